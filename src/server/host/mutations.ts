// Mutations as a host sees them. The inputs follow from changes/inputs.ts, and the outcomes from the commands' answers.

import type { Json } from '../../changes/events.js';
import type { CheckedInput, MutationInput, MutationName } from '../../changes/inputs.js';
import type { COMMANDS } from '../../commands/index.js';
import type { PlacedItem, PlacedList } from '../../database/placed-rows.js';
import type { Board as BoardRow } from '../../database/rows.js';
import type { Outcome as Written } from '../../writes/command.js';
import type { HostTransaction } from '../../writes/schedule/host-transaction.js';
import type { Identity } from './identity.js';

export type { MutationInput, MutationName };

type AnswerOf<Name extends MutationName> = Awaited<ReturnType<(typeof COMMANDS)[Name]['answer']>>;

/** A union over the mutations' names, so that `input` narrows. It has been checked: a null that means nothing is gone. */
export type Mutation = {
  [Name in MutationName]: { name: Name; input: CheckedInput<Name>; identity: Identity };
}[MutationName];

export interface RunOptions {
  /**
   * An open transaction on the same database, at any isolation level. The write, its version and its event commit
   * or roll back with it. A refusal leaves it usable. Outside a transaction, the call is refused.
   */
  transaction?: HostTransaction;
}

interface Stored {
  id: string;
  data: Json;
  createdAt: Date;
  updatedAt: Date;
  deletedAt: Date | null;
}

interface Named extends Stored {
  name: string;
  version: number;
}

export interface Board extends Named {
  /** Null, as `key` is, unless the board is bound. */
  binding: string | null;
  key: string | null;
}

export interface List extends Named {
  /** The value of the table's list column. Null unless the board is bound. */
  key: string | null;
  boardId: string;
  position: number | null;
  itemCount: number;
  capacity: number | null;
}

export interface Item extends Stored {
  listId: string;
  ref: string | null;
  title: string;
  position: number | null;
}

interface Rows {
  board: BoardRow;
  list: PlacedList;
  item: PlacedItem;
  items: PlacedItem[];
}

interface Views {
  board: Board;
  list: List;
  item: Item;
  items: Item[];
}

type Viewed<Answer> = { [Key in keyof Answer]: Key extends keyof Views ? Views[Key] : Answer[Key] };

/** What a mutation did. Given its name, with that mutation's own payload. */
export type Outcome<Name extends MutationName = never> = Written &
  ([Name] extends [never] ? Partial<Views> : Viewed<AnswerOf<Name>>);

function viewStored({ id, data, createdAt, updatedAt, deletedAt }: Rows['board' | 'list' | 'item']): Stored {
  return { id, data, createdAt, updatedAt, deletedAt };
}

function viewNamed(row: Rows['board' | 'list']): Named {
  return { ...viewStored(row), name: row.name, version: Number(row.version) };
}

function viewItem(item: PlacedItem): Item {
  const { listId, ref, title, position } = item;
  return { ...viewStored(item), listId, ref, title, position };
}

/** Without the rows' private columns. */
export function outcomeOf({ board, list, item, items, ...rest }: Written & Partial<Rows>): Outcome {
  return {
    ...rest,
    ...(board && {
      board: { ...viewNamed(board), binding: board.binding, key: board.binding === null ? null : board.key },
    }),
    ...(list && {
      list: {
        ...viewNamed(list),
        key: list.key,
        boardId: list.boardId,
        position: list.position,
        itemCount: list.itemCount,
        capacity: list.capacity,
      },
    }),
    ...(item && { item: viewItem(item) }),
    ...(items && { items: items.map(viewItem) }),
  };
}
