import { type Caller, requireWrite } from '../caller.js';
import { parseInput } from '../inputs.js';
import type { Command, CommandInput, Outcome } from './command.js';
import type { Draft, Wanted } from './draft.js';
import type { Target } from './edit.js';
import { fingerprintOf } from './receipts.js';
import { runCommand } from './run-command.js';

/** A checked command on its way through the write lane. */
export interface Job {
  tenant: string;
  target: Target;
  /** Whose turn it takes in the queue; unset if its board was not looked up. */
  boardId?: string;
  /** Roughly, its share of memory and time: a plain move weighs 4, and each KB or ten rows named add 1. */
  weight: number;
  queuedAt: number;
  wanted: Required<Wanted>;
  mutationId: string | undefined;
  /** Plans the command. The function returned tells the caller, and is for after the commit. */
  run(draft: Draft): Promise<() => void>;
  reject(error: unknown): void;
}

export function createJob<Input extends CommandInput, Answer>(
  caller: Caller,
  command: Command<Input, Answer>,
  rawInput: unknown,
  resolve: (outcome: Answer & Outcome) => void,
  reject: (error: unknown) => void,
): Job {
  requireWrite(caller, command.createsOrDeletesBoard ?? false);
  const input = parseInput(command.input, rawInput);
  const fingerprint = input.mutationId === undefined ? '' : fingerprintOf(command.name, input);
  const target = command.target(input);
  const { items = [], lists = [], created = [] } = command.reads?.(input) ?? {};
  const also = (kind: Target['kind']): (string | undefined)[] =>
    target.kind === kind ? [target.id, ...created] : [...created];
  return {
    tenant: caller.tenant,
    target,
    weight: 4 + Math.floor(JSON.stringify(input).length / 1024 + (items.length + created.length) / 10),
    queuedAt: performance.now(),
    wanted: { items: also('item').concat(items), lists: also('list').concat(lists), boards: also('board') },
    mutationId: input.mutationId,
    async run(draft) {
      const outcome = await runCommand(draft, { caller, command, input, fingerprint });
      return () => resolve(outcome);
    },
    reject,
  };
}
