import { InorderError } from '../changes/errors.js';
import { type Caller, requireWrite } from '../requests/caller.js';
import { parseInput } from '../requests/inputs.js';
import { COST } from '../sharing/effort.js';
import type { Command, CommandInput, Outcome, Reads } from './command.js';
import type { Draft } from './draft/draft.js';
import type { Target } from './draft/edit.js';
import { fingerprintOf, type ReceiptKey } from './draft/receipts.js';
import { runCommand } from './run-command.js';

/** In job weights. */
export const BATCH_WEIGHT = 512;
export const QUEUE_WEIGHT = { board: 16_000, tenant: 32_000, process: 64_000 };
const HEAVY_WEIGHT = 128;
const MAX_WAIT_MS = 15_000;

/** A checked command on its way to a transaction. */
export interface Job {
  caller: Caller;
  tenant: string;
  target: Target;
  /** The boards that it is known to need; none until they have been looked up. */
  boardIds: readonly string[];
  /** Roughly, its share of memory and time: a plain move weighs 4, and each KB or ten rows named add 1. */
  weight: number;
  isHeavy: boolean;
  deadline: number;
  reads: Reads;
  receipt: ReceiptKey | undefined;
  /** Plans the command. The function returned tells the caller, and is for after the commit. */
  run(draft: Draft): Promise<() => void>;
  reject(error: unknown): void;
}

export interface Write<Input extends CommandInput, Answer> {
  caller: Caller;
  command: Command<Input, Answer>;
  input: Input;
  /** False if nobody will look at the `data` in the answer. */
  wantsData: boolean;
}

/** Refuses what can be refused without a look at the database. */
export async function checkInput<Input extends CommandInput>(
  caller: Caller,
  command: Command<Input, unknown>,
  input: unknown,
): Promise<Input> {
  requireWrite(caller, command.createsOrDeletesBoard ?? false);
  return parseInput(command.input, command.prepare ? await command.prepare(input) : input);
}

export function createJob<Input extends CommandInput, Answer>(
  write: Write<Input, Answer>,
  resolve: (outcome: Answer & Outcome) => void,
  reject: (error: unknown) => void,
): Job {
  const { caller, command } = write;
  const input = command.complete?.(write.input, caller) ?? write.input;
  const { mutationId } = input;
  const fingerprint = mutationId === undefined ? '' : fingerprintOf(command.name, input);
  const target = command.target(input);
  const reads = command.reads?.(input) ?? {};
  const named = (reads.items?.length ?? 0) + (reads.created?.length ?? 0);
  const weight = 4 + Math.floor(JSON.stringify(input).length / 1024 + named / 10);
  const isHeavy = weight > HEAVY_WEIGHT;
  const submission = {
    caller,
    command,
    wantsData: write.wantsData,
    input,
    fingerprint,
    cost: isHeavy ? COST.unbounded : 0,
  };
  return {
    caller,
    tenant: caller.tenant,
    target,
    boardIds: [],
    weight,
    isHeavy,
    deadline: performance.now() + MAX_WAIT_MS,
    reads,
    receipt: mutationId === undefined ? undefined : { mutationId, fingerprint, targetId: target.id },
    async run(draft) {
      const outcome = await runCommand(draft, submission);
      return () => resolve(outcome);
    },
    reject,
  };
}

/** Refuses a job that has waited too long. */
export function hasExpired(job: Job): boolean {
  if (performance.now() <= job.deadline) return false;
  job.reject(new InorderError('UNAVAILABLE', 'The write waited too long for its turn; try again.'));
  return true;
}

export function queueFull(): InorderError {
  return new InorderError('UNAVAILABLE', 'The write queue is full; try again.');
}
