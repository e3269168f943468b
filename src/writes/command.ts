import { z } from 'zod';
import type { Change } from '../changes/events.js';
import type { Fields } from '../changes/input-fields.js';
import { type CheckedInput, INPUTS, type MutationName } from '../changes/inputs.js';
import { type Caller, requireWrite } from '../requests/caller.js';
import { checksOf } from '../requests/input-checks.js';
import { parseInput, refusing, version } from '../requests/inputs.js';
import type { Wanted } from './draft/draft.js';
import type { Edit, Target } from './draft/edit.js';
import type { Subject } from './draft/receipts.js';
import type { TableRules } from './table-rules.js';

export interface CommandInput {
  mutationId?: string | undefined;
  expectedVersion?: number | undefined;
  /** HTTP's If-Match: the target's own list must be at exactly one of these versions. */
  listVersions?: number[] | undefined;
  /** The id for a new board whose maker chose none. A command's `complete` adds it; a caller cannot. */
  proposedId?: string | undefined;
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
  /** It changes nothing but the places of live items on one board, so it may be planned from a remembered board. */
  onlyMovesItems?: true;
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

/** What the command of this name runs with. */
type InputOf<Name extends MutationName> = CheckedInput<Name> & CommandInput;

interface Definition<Name extends MutationName, Answer> extends Omit<Command<InputOf<Name>, Answer>, 'input'> {
  name: Name;
  /** Says what is wrong with the input's fields taken together, or returns null. Each is already valid by itself. */
  findFault?(input: NoInfer<InputOf<Name>>): string | null;
}

/** Gives a command the check of the input that changes/inputs.ts declares under its name. */
export function defineCommand<Name extends MutationName, Answer>({
  findFault,
  ...command
}: Definition<Name, Answer>): Command<InputOf<Name>, Answer> & { name: Name } {
  const check = checkOfInput(command.name);
  return { ...command, input: findFault ? check.superRefine(refusing(findFault)) : check };
}

/** The compiler cannot follow a check that is built in a loop, so the first signature states what it lets through. */
function checkOfInput<Name extends MutationName>(name: Name): z.ZodType<InputOf<Name>>;
function checkOfInput(name: MutationName): z.ZodType {
  const fields: Fields = INPUTS[name];
  const check = z.strictObject(checksOf(fields));
  return 'expectedVersion' in fields ? check.extend({ listVersions: z.array(version).optional() }) : check;
}

/** A command with its checked input, and who asks for it. */
export interface Write<Input extends CommandInput, Answer> {
  caller: Caller;
  command: Command<Input, Answer>;
  input: Input;
  /** False if nobody will look at the `data` in the answer. */
  wantsData: boolean;
  /** The input after the command's `complete`, if that has been called already. */
  completedInput?: Input | undefined;
  /** The caller as it signed in, if `caller` has been narrowed since. */
  signedIn?: Caller;
  /** Every caller's write has them. Taking in a table's changes does not. */
  tableRules?: TableRules | undefined;
}

/** Takes a checked write to wherever it is to run. */
export type Submit = <Input extends CommandInput, Answer>(write: Write<Input, Answer>) => Promise<Answer & Outcome>;

/** Refuses what can be refused without a look at the database. */
export async function checkInput<Input extends CommandInput>(
  caller: Caller,
  command: Command<Input, unknown>,
  input: unknown,
): Promise<Input> {
  requireWrite(caller, command.createsOrDeletesBoard ?? false);
  return parseInput(command.input, command.prepare ? await command.prepare(input) : input);
}
