import { InorderError, notFound } from '../../changes/errors.js';
import type { Change } from '../../changes/events.js';
import type { Board, Item, List } from '../../database/rows.js';
import { type Caller, maySee } from '../caller.js';
import type { Draft } from './draft.js';

export interface Target {
  kind: 'board' | 'list' | 'item';
  id: string;
}

/** The board that something is on, if the caller may see it and neither has been erased. */
export function boardOf(draft: Draft, caller: Caller, { kind, id }: Target): Board | undefined {
  if (kind === 'item') {
    const item = draft.items.get(id);
    return item && boardOf(draft, caller, { kind: 'list', id: item.listId });
  }
  const list = kind === 'list' ? draft.lists.get(id) : { boardId: id, erased: false };
  const board = list && !list.erased ? draft.boards.get(list.boardId) : undefined;
  return board && !board.deletedAt && maySee(caller, board.id) ? board : undefined;
}

/**
 * One command's work on one board. Commands get their rows only from here, so access and `expectedVersion` are
 * checked for every id. A command must make all its checks before its first change to the draft.
 */
export class Edit {
  readonly changes: Change[] = [];
  readonly now = new Date();

  constructor(
    readonly draft: Draft,
    readonly caller: Caller,
    readonly boardId: string,
    private readonly expectedVersion: number | undefined,
  ) {}

  /** The version that the command makes, if it changes anything. */
  get nextVersion(): bigint {
    return this.board().version + 1n;
  }

  board(): Board {
    return this.#require({ kind: 'board', id: this.boardId }, this.draft.boards.get(this.boardId));
  }

  /** A list, live or deleted. */
  anyList(id: string): List {
    const list = this.#require({ kind: 'list', id }, this.draft.lists.get(id));
    if (this.expectedVersion !== undefined && list.version > this.expectedVersion) throw this.#conflictOn(list);
    return list;
  }

  list(id: string): List {
    const list = this.anyList(id);
    if (list.deletedAt) throw notFound('list', id, 'is deleted');
    return list;
  }

  /** An item, live or deleted, in a live list. */
  anyItem(id: string): Item {
    const item = this.#require({ kind: 'item', id }, this.draft.items.get(id));
    this.list(item.listId);
    return item;
  }

  item(id: string): Item {
    const item = this.anyItem(id);
    if (item.deletedAt) throw notFound('item', id, 'is deleted');
    return item;
  }

  requireListVersion({ kind, id }: Target, versions: readonly number[]): void {
    const list = this.anyList(kind === 'item' ? this.anyItem(id).listId : id);
    if (!versions.includes(Number(list.version))) throw this.#conflictOn(list);
  }

  /** Boards, lists and items share one set of ids. */
  requireFreeId(id: string | undefined): void {
    if (id === undefined) return;
    const { boards, lists, items } = this.draft;
    const list = lists.get(items.get(id)?.listId ?? id);
    if (list && (list.erased || boards.get(list.boardId)?.deletedAt)) {
      throw new InorderError('UNAVAILABLE', `The id ${id} belongs to something that is still being erased; try again.`);
    }
    if (list || boards.get(id)) throw new InorderError('ALREADY_EXISTS', `The id ${id} is taken.`);
  }

  #conflictOn({ id, version }: List): InorderError {
    const message = `The list ${id} is not as expected: it last changed at version ${version}.`;
    return new InorderError('VERSION_CONFLICT', message, Number(this.board().version));
  }

  #require<Row>(target: Target, row: Row | undefined): Row {
    const board = boardOf(this.draft, this.caller, target);
    if (!row || !board) throw notFound(target.kind, target.id);
    if (board.id !== this.boardId) {
      throw new InorderError('BAD_USER_INPUT', `The ${target.kind} ${target.id} is on another board.`);
    }
    return row;
  }
}
