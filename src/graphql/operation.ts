import type { ExecutionResult } from 'graphql';
import { afterCommit, InorderError } from '../changes/errors.js';
import type { Snapshot } from '../reads/snapshot.js';
import type { Caller } from '../requests/caller.js';
import type { AnswerBudget } from '../requests/limits.js';
import type { BoardService } from '../service/board-service.js';
import { Session } from '../service/session.js';
import type { Pacer } from '../sharing/pacer.js';
import type { Shape } from './shape.js';

type AnswerKey = string | number | undefined;

/** What a request's mutations have done. It outlasts an attempt at the answer, so that no mutation runs twice. */
export class MutationRecord {
  /** What each mutation's resolver gave, by its key in the answer. */
  readonly payloads = new Map<AnswerKey, unknown>();
  /** The version that each successful mutation left its board at, by its key in the answer. */
  readonly commits = new Map<AnswerKey, number>();
  #earlierAnswers: Record<string, unknown> = {};

  /**
   * Gives each mutation before the last the answer that it had in the first attempt. Made again, that answer would
   * show the work of the mutations after it.
   */
  withFirstAnswers(result: ExecutionResult): ExecutionResult {
    if (this.payloads.size < 2 || !result.data) return result;
    const data = { ...result.data, ...this.#earlierAnswers };
    const failedKeys = new Set(result.errors?.map(({ path }) => path?.[0]));
    const earlierKeys = [...this.payloads.keys()].slice(0, -1).filter((key) => !failedKeys.has(key));
    this.#earlierAnswers = Object.fromEntries(earlierKeys.map((key) => [key, data[String(key)]]));
    return { ...result, data };
  }

  /** For an error that replaces the whole answer, which alone would have shown which mutations succeeded. */
  namingCommits(error: InorderError): InorderError {
    if (this.commits.size === 0) return error;
    const message = `${error.message} These mutations have taken effect: ${[...this.commits.keys()].join(', ')}.`;
    return afterCommit(new InorderError(error.code, message, error.version), [...this.commits.values()].at(-1));
  }
}

/** The context of one query, one mutation, or one event of a subscription. */
export class Operation extends Session {
  constructor(
    service: BoardService,
    caller: Caller,
    readonly shape: Shape,
    /** For the answer itself, where aliases can repeat what was read only once. */
    readonly budget: AnswerBudget,
    readonly pacer: Pacer,
    readonly mutations: MutationRecord,
  ) {
    super(service, caller, budget.roomBytes);
  }

  get commits(): Map<AnswerKey, number> {
    return this.mutations.commits;
  }

  override get isOutgrown(): boolean {
    return this.budget.isOutgrown || super.isOutgrown;
  }

  /** When set, it replaces the whole answer. */
  override get refusal(): InorderError | undefined {
    return this.budget.refusal ?? super.refusal;
  }

  /** Null while the database is away, so that an event can still be delivered. */
  ifReadable<Row>(find: (snapshot: Snapshot) => Promise<Row | null>): Promise<Row | null> {
    return find(this.read()).catch((error: unknown) => {
      const told = this.service.publicError(error);
      return told.code === 'UNAVAILABLE' ? null : Promise.reject(told);
    });
  }
}
