import { isBoundId } from '../changes/bound-id.js';
import type { Caller } from '../requests/caller.js';
import { COST } from '../sharing/effort.js';
import type { CommandInput, Outcome, Reads, Write } from './command.js';
import type { Attempt, Draft } from './draft/draft.js';
import type { Target } from './draft/edit.js';
import { fingerprintOf, type ReceiptKey } from './draft/receipts.js';
import { JobTiming } from './job-timing.js';
import { runCommand } from './run-command.js';

const HEAVY_WEIGHT = 128;
const MAX_WAIT_MS = 15_000;

/** Who asks for a command, and what it names. */
export interface JobDescription {
  readonly caller: Caller;
  readonly tenant: string;
  readonly target: Target;
  readonly reads: Reads;
  readonly receipt: ReceiptKey | undefined;
}

/** A checked command on its way to a transaction. */
export interface Job extends JobDescription {
  /** Roughly, its share of memory and time: a plain move weighs 4, and each KB or ten rows named add 1. */
  readonly weight: number;
  /** Whether its input alone makes it heavy. Planning may find a job heavy too. */
  readonly isHeavy: boolean;
  readonly onlyMovesItems: boolean;
  /** When it has waited too long, by `performance.now()`. */
  readonly deadline: number;
  /** The ids of bound boards, lists and items that it names, if the tables' rules apply to it. */
  readonly boundIds: readonly string[];
  readonly timing: JobTiming;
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

export function describeJob<Input extends CommandInput>(
  write: Write<Input, unknown>,
): JobDescription & { input: Input } {
  const { caller, command } = write;
  const input = write.completedInput ?? command.complete?.(write.input, caller) ?? write.input;
  const { mutationId } = input;
  const target = command.target(input);
  const receipt =
    mutationId === undefined
      ? undefined
      : { mutationId, fingerprint: fingerprintOf(command.name, input), targetId: target.id };
  return { caller, tenant: caller.tenant, input, target, reads: command.reads?.(input) ?? {}, receipt };
}

export function createJob<Input extends CommandInput, Answer>(
  write: Write<Input, Answer>,
  resolve: (outcome: Answer & Outcome) => void,
  reject: (error: unknown) => void,
): Job {
  const { caller, command, wantsData, tableRules } = write;
  const { input, target, reads, receipt } = describeJob(write);
  const fingerprint = receipt?.fingerprint ?? '';
  const rowsNamed = (reads.items?.length ?? 0) + (reads.created?.length ?? 0);
  const weight = 4 + Math.floor(JSON.stringify(input).length / 1024 + rowsNamed / 10);
  const isHeavy = weight > HEAVY_WEIGHT;
  const boundIds = tableRules ? boundIdsOf(target, reads) : [];
  const cost = isHeavy ? COST.unbounded : 0;
  const submission = { caller, command, wantsData, input, fingerprint, cost, tableRules, boundIds };
  const timing = new JobTiming();
  return {
    caller,
    tenant: caller.tenant,
    target,
    weight,
    isHeavy,
    onlyMovesItems: command.onlyMovesItems ?? false,
    deadline: performance.now() + MAX_WAIT_MS,
    reads,
    boundIds,
    receipt,
    timing,
    async plan(draft) {
      timing.planning();
      const outcome = await runCommand(draft, submission);
      return () => resolve(outcome);
    },
    reject,
  };
}

export function boundIdsOf(target: Target, { other, items = [], lists = [] }: Reads): string[] {
  return [target.id, other?.id, ...items, ...lists].filter((id): id is string => id !== undefined && isBoundId(id));
}
