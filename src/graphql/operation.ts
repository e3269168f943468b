import { afterCommit, InorderError } from '../changes/errors.js';
import type { Snapshot } from '../reads/snapshot.js';
import type { Caller } from '../requests/caller.js';
import type { AnswerBudget } from '../requests/limits.js';
import type { BoardService } from '../service/board-service.js';
import { Session } from '../service/session.js';
import type { Pacer } from '../sharing/pacer.js';
import type { Shape } from './shape.js';

/** The context of one query, one mutation, or one event of a subscription. */
export class Operation extends Session {
  /** The version that each successful mutation left its board at, by its key in the answer. */
  readonly commits = new Map<string | number | undefined, number>();

  constructor(
    service: BoardService,
    caller: Caller,
    readonly shape: Shape,
    /** For the answer itself, where aliases can repeat what was read only once. */
    readonly budget: AnswerBudget,
    readonly pacer: Pacer,
  ) {
    super(service, caller);
  }

  /** When set, it replaces the whole answer. */
  override get refusal(): InorderError | undefined {
    return this.budget.refusal ?? super.refusal;
  }

  /** For an error that replaces the whole answer, which alone would have shown which mutations succeeded. */
  namingCommits(error: InorderError): InorderError {
    if (this.commits.size === 0) return error;
    const message = `${error.message} These mutations have taken effect: ${[...this.commits.keys()].join(', ')}.`;
    return afterCommit(new InorderError(error.code, message, error.version), this.committedVersion);
  }

  /** Null while the database is away, so that an event can still be delivered. */
  ifReadable<Row>(find: (snapshot: Snapshot) => Promise<Row | null>): Promise<Row | null> {
    return find(this.read()).catch((error: unknown) => {
      const told = this.service.publicError(error);
      return told.code === 'UNAVAILABLE' ? null : Promise.reject(told);
    });
  }
}
