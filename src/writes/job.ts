import { isBoundId } from '../changes/bound-id.js';
import type { Caller } from '../requests/caller.js';
import { COST } from '../sharing/effort.js';
import type { CommandInput, Outcome, Reads, Write } from './command.js';
import type { Attempt, Draft } from './draft/draft.js';
import type { Target } from './draft/edit.js';
import { fingerprintOf, type ReceiptKey } from './draft/receipts.js';
import { runCommand } from './run-command.js';

const HEAVY_WEIGHT = 128;
const MAX_WAIT_MS = 15_000;

/** A checked command on its way to a transaction. */
export interface Job {
  readonly caller: Caller;
  readonly tenant: string;
  readonly target: Target;
  /** Roughly, its share of memory and time: a plain move weighs 4, and each KB or ten rows named add 1. */
  readonly weight: number;
  /** Whether its input alone makes it heavy. Planning may find a job heavy too. */
  readonly isHeavy: boolean;
  /** When it has waited too long, by `performance.now()`. */
  readonly deadline: number;
  readonly reads: Reads;
  /** The ids of bound boards, lists and items that it names, if the tables' rules apply to it. */
  readonly boundIds: readonly string[];
  readonly receipt: ReceiptKey | undefined;
  /** Changes the draft. The function returned gives the caller the outcome, and is for after the commit. */
  plan(draft: Draft): Promise<() => void>;
  reject(error: unknown): void;
}

/** What became of a job in one transaction. Even a refusal holds only if that transaction committed. */
export type JobOutcome =
  | Attempt
  /** Another transaction got in the way of the whole batch, so nothing was stored. */
  | { kind: 'interrupted' }
  /** The transaction failed. After an outage, it may have committed all the same. */
  | { kind: 'failed'; error: unknown };

export function createJob<Input extends CommandInput, Answer>(
  write: Write<Input, Answer>,
  resolve: (outcome: Answer & Outcome) => void,
  reject: (error: unknown) => void,
): Job {
  const { caller, command, wantsData, tableRules } = write;
  const input = command.complete?.(write.input, caller) ?? write.input;
  const { mutationId } = input;
  const fingerprint = mutationId === undefined ? '' : fingerprintOf(command.name, input);
  const target = command.target(input);
  const reads = command.reads?.(input) ?? {};
  const rowsNamed = (reads.items?.length ?? 0) + (reads.created?.length ?? 0);
  const weight = 4 + Math.floor(JSON.stringify(input).length / 1024 + rowsNamed / 10);
  const isHeavy = weight > HEAVY_WEIGHT;
  const boundIds = tableRules ? boundIdsOf(target, reads) : [];
  const cost = isHeavy ? COST.unbounded : 0;
  const submission = { caller, command, wantsData, input, fingerprint, cost, tableRules, boundIds };
  return {
    caller,
    tenant: caller.tenant,
    target,
    weight,
    isHeavy,
    deadline: performance.now() + MAX_WAIT_MS,
    reads,
    boundIds,
    receipt: mutationId === undefined ? undefined : { mutationId, fingerprint, targetId: target.id },
    async plan(draft) {
      const outcome = await runCommand(draft, submission);
      return () => resolve(outcome);
    },
    reject,
  };
}

export function boundIdsOf(target: Target, { other, items = [], lists = [] }: Reads): string[] {
  return [target.id, other?.id, ...items, ...lists].filter((id): id is string => id !== undefined && isBoundId(id));
}
