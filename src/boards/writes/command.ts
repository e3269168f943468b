import type { z } from 'zod';
import type { Change } from '../../changes/events.js';
import type { Wanted } from './draft.js';
import type { Edit, Target } from './edit.js';
import type { Subject } from './receipts.js';

export interface CommandInput {
  mutationId?: string | undefined;
  expectedVersion?: number | undefined;
  /** HTTP's If-Match: the target's own list must be at exactly one of these versions. */
  listVersions?: number[] | undefined;
}

/** A mutation. Access, receipts, versions and events are not its business: see run-command.ts. */
export interface Command<Input extends CommandInput, Answer> {
  /** Part of stored fingerprints, so it must not change. */
  name: string;
  input: z.ZodType<Input>;
  createsOrDeletesBoard?: true;
  /** What tells which board the command is for. */
  target(input: NoInfer<Input>): Target;
  /** Other rows to read with the batch. `created` are ids that the caller chose for new things. */
  reads?(input: NoInfer<Input>): Wanted & { created?: readonly (string | undefined)[] };
  /** Checks, and only then changes, the draft. Returns what the answer is about. */
  run(edit: Edit, input: NoInfer<Input>): Promise<Subject[]>;
  /** Describes the subjects as the draft now has them. Also answers a retry. */
  answer(edit: Edit, subjects: Subject[]): Promise<Answer>;
}

export interface Outcome {
  boardId: string;
  version: number;
  changes: Change[];
}

export function defineCommand<Input extends CommandInput, Answer>(
  command: Command<Input, Answer>,
): Command<Input, Answer> {
  return command;
}
