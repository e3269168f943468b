import { isBoundId } from '../../changes/bound-id.js';
import { InorderError, notFound } from '../../changes/errors.js';
import type { Change } from '../../changes/events.js';
import { type Caller, maySee, requireWriteOn } from '../../requests/caller.js';
import type { Draft } from './draft.js';
import type { DraftBoard, DraftItem, DraftList, WithData } from './draft-rows.js';
import type { UndoRecord } from './undo-record.js';

export interface Target {
  kind: 'board' | 'list' | 'item';
  id: string;
}

/** The board that something is on, if the caller may see it and neither has been erased. */
export function boardOf(draft: Draft, caller: Caller, { kind, id }: Target): DraftBoard | undefined {
  if (kind === 'item') {
    const item = draft.items.get(id);
    return item && boardOf(draft, caller, { kind: 'list', id: item.listId });
  }
  const list = kind === 'list' ? draft.lists.get(id) : { boardId: id, erased: false };
  const board = list && !list.erased ? draft.boards.get(list.boardId) : undefined;
  return board && !board.deletedAt && maySee(caller, board.id) ? board : undefined;
}

export function requireUnreserved(id: string): void {
  if (isBoundId(id))
    throw new InorderError('BAD_USER_INPUT', `The id ${id} has the pattern that is reserved for bound tables.`);
}

/**
 * One command's work on one board, whose lock is held. Commands get their rows only from here, so access and
 * `expectedVersion` are checked for every id.
 */
export class Edit {
  readonly changes: Change[] = [];
  /** For undo: what the edited fields held. */
  oldValues: UndoRecord['values'];
  undoes: number | null = null;
  /** The stored content that the changes carry. */
  carriedBytes = 0;
  /** Its changes only follow a bound table, so they cannot be undone. */
  isFromTable = false;
  /** The same command's work on other boards. */
  readonly others: Edit[] = [];

  constructor(
    readonly draft: Draft,
    readonly caller: Caller,
    public boardId: string,
    readonly options: { wantsData: boolean; expectedVersion: number | undefined },
    readonly now = new Date().toISOString(),
  ) {
    draft.claim(boardId);
  }

  /** The version that the command makes, if it changes anything. */
  get nextVersion(): number {
    return this.board().version + 1;
  }

  alsoOn(boardId: string): Edit {
    requireWriteOn(this.caller, boardId);
    const other = new Edit(this.draft, this.caller, boardId, this.options, this.now);
    other.isFromTable = this.isFromTable;
    this.others.push(other);
    return other;
  }

  /** Makes a new board the one that is being edited. Nobody else can see it yet, so it needs no lock. */
  startBoard(board: WithData<DraftBoard>): void {
    this.requireFreeId(board.id);
    this.draft.boards.create(board);
    this.draft.listOrder.create(board);
    this.boardId = board.id;
  }

  board(): DraftBoard {
    return this.#require({ kind: 'board', id: this.boardId }, this.draft.boards.get(this.boardId));
  }

  /** A list, live or deleted. */
  anyList(id: string): DraftList {
    const list = this.#require({ kind: 'list', id }, this.draft.lists.get(id));
    if (list.version > (this.options.expectedVersion ?? list.version)) throw this.#conflictOn(list);
    return list;
  }

  list(id: string): DraftList {
    const list = this.anyList(id);
    if (list.deletedAt) throw notFound('list', id, 'is deleted');
    return list;
  }

  /** An item, even in a deleted list. */
  storedItem(id: string): DraftItem {
    return this.#require({ kind: 'item', id }, this.draft.items.get(id));
  }

  /** An item, live or deleted, in a live list. */
  anyItem(id: string): DraftItem {
    const item = this.storedItem(id);
    this.list(item.listId);
    return item;
  }

  item(id: string): DraftItem {
    const item = this.anyItem(id);
    if (item.deletedAt) throw notFound('item', id, 'is deleted');
    return item;
  }

  requireListVersion({ kind, id }: Target, versions: readonly number[]): void {
    const list = this.anyList(kind === 'item' ? this.anyItem(id).listId : id);
    if (!versions.includes(list.version + list.shift)) throw this.#conflictOn(list);
  }

  /** Boards, lists and items share one set of ids. */
  requireFreeId(id: string | undefined): void {
    if (id === undefined) return;
    requireUnreserved(id);
    const { boards, lists, items } = this.draft;
    const list = lists.get(items.get(id)?.listId ?? id);
    if (list && (list.erased || boards.get(list.boardId)?.deletedAt)) {
      throw new InorderError('UNAVAILABLE', `The id ${id} belongs to something that is still being erased; try again.`);
    }
    if (list || boards.get(id)) throw new InorderError('ALREADY_EXISTS', `The id ${id} is taken.`);
  }

  #conflictOn({ id, version }: DraftList): InorderError {
    const message = `The list ${id} is not as expected: it last changed at version ${version}.`;
    return new InorderError('VERSION_CONFLICT', message, this.board().version);
  }

  #require<Row>(target: Target, row: Row | undefined): Row {
    const board = boardOf(this.draft, this.caller, target);
    if (!row || !board) throw notFound(target.kind, target.id);
    if (board.id !== this.boardId) {
      throw new InorderError(
        'BAD_USER_INPUT',
        `The ${target.kind} ${target.id} is on another board; use transferItems or transferList to cross.`,
      );
    }
    return row;
  }
}
