import type { z } from 'zod';
import type { Change } from '../changes/events.js';
import type { MutationName } from '../changes/inputs.js';
import { type Caller, requireWrite } from '../requests/caller.js';
import { parseInput } from '../requests/inputs.js';
import type { Agreeing } from './agreeing.js';
import type { Wanted } from './draft/draft.js';
import type { Edit, Target } from './draft/edit.js';
import type { Subject } from './draft/receipts.js';

export interface CommandInput {
  mutationId?: string | undefined;
  expectedVersion?: number | undefined;
  /** HTTP's If-Match: the target's own list must be at exactly one of these versions. */
  listVersions?: number[] | undefined;
}

/** What to read with the batch, beside the target. */
export interface Reads extends Omit<Wanted, 'boards'> {
  /** The ids that the caller chose for new things. */
  created?: readonly (string | undefined)[];
  /** What tells the second board, of a command that changes two. */
  other?: Target;
  /** The event that it undoes, which has a second board if it was a transfer. */
  undoes?: number;
  /** An item that is named by its position. */
  at?: { listId: string; position: number } | undefined;
}

/** A mutation. Access, receipts, versions and events are not its business: see run-command.ts. */
export interface Command<Input extends CommandInput, Answer> {
  /** Part of stored fingerprints, so it must not change. */
  name: string;
  /** Checks, before `input` does, a part that is too large to check at once or to copy. */
  prepare?(input: unknown): Promise<unknown>;
  input: z.ZodType<Input>;
  createsOrDeletesBoard?: true;
  /** Adds to the input what depends on the caller. */
  complete?(input: NoInfer<Input>, caller: Caller): NoInfer<Input>;
  /** What tells which board the command is for. */
  target(input: NoInfer<Input>): Target;
  reads?(input: NoInfer<Input>): Reads;
  /** Changes the draft, and returns what the answer is about. It may refuse at any point: nothing is then kept. */
  run(edit: Edit, input: NoInfer<Input>): Promise<Subject[]>;
  /** Describes the subjects as the draft now has them. Also answers a retry. */
  answer(edit: Edit, subjects: Subject[]): Promise<Answer>;
}

export interface BoardChanges {
  boardId: string;
  version: number;
  changes: Change[];
}

export interface Outcome extends BoardChanges {
  /** What it did to each board: none if nothing changed, as on a retry, and two for a transfer. */
  events: BoardChanges[];
  /** True when a mutationId was recognised, and nothing was done again. */
  isRetry: boolean;
}

/** Without the fields that only Inorder itself fills in. */
export type PublicPart<Input> = Omit<Input, 'listVersions' | 'proposedId'>;

export function defineCommand<Name extends MutationName, Input extends CommandInput, Answer>(
  command: Command<Input, Answer> & { name: Name } & NoInfer<Agreeing<Name, PublicPart<Input>>>,
): Command<Input, Answer> & { name: Name } {
  return command;
}

/** A command with its checked input, and who asks for it. */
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
