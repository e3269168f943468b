// Changes applied to a board of which only the start of each list may be known. Nothing is mutated, and whatever
// a change does not touch keeps its identity. Positions are not stored: an item's is its index + 1.
import { type Change, type ItemContent, type Json, summaryOf } from './events.js';

export interface ItemState<Data = Json> extends Readonly<Omit<ItemContent, 'data'>> {
  readonly id: string;
  readonly data: Data;
  /** False for a moment after it has moved in from a part that was not loaded; its content is then blank. */
  readonly isLoaded: boolean;
}

/** An item with the fields of a `select` fragment, which it is sure to have only once it is loaded. */
export type SelectedItem<Data = Json, Fields = unknown> = unknown extends Fields
  ? ItemState<Data>
  : ItemState<Data> &
      (
        | ({ readonly isLoaded: true } & Omit<Fields, keyof ItemState>)
        | ({ readonly isLoaded: false } & Partial<Omit<Fields, keyof ItemState>>)
      );

/** Some neighbouring items of one list. */
export interface ListSlice {
  /** How many items come before the first. */
  readonly offset: number;
  readonly items: readonly ItemState[];
  /** In the whole list. */
  readonly itemCount: number;
}

export interface ListState<ItemData = Json, Data = Json, Fields = unknown> {
  readonly id: string;
  readonly name: string;
  readonly data: Data;
  /** The most items that it takes; null for no such limit. */
  readonly capacity?: number | null;
  /** The items loaded so far, from position 1. */
  readonly items: readonly SelectedItem<ItemData, Fields>[];
  readonly itemCount: number;
  /** False for a moment after it has been restored, while its items and their count are unknown. */
  readonly isLoaded: boolean;
}

export interface BoardState<ItemData = Json, ListData = Json, Data = Json, Fields = unknown> {
  readonly id: string;
  readonly name: string;
  readonly data: Data;
  readonly version: number;
  readonly lists: readonly ListState<ItemData, ListData, Fields>[];
}

export function itemFrom(id: string, { ref, title, data }: ItemContent): ItemState {
  return { id, ref, title, data, isLoaded: true };
}

/** `known` is the item that the change moves, if the caller has it. Returns `slice` itself if nothing changes. */
export function applyToSlice(listId: string, slice: ListSlice, change: Change, known?: ItemState): ListSlice {
  let { offset, items, itemCount } = slice;
  let arriving = known;
  const { id, from, to } = summaryOf(change);
  if (change.__typename === 'ItemUpdated' && change.listId === listId) {
    const index = items.findIndex(({ id }) => id === change.itemId);
    if (index >= 0) items = items.with(index, itemFrom(change.itemId, change.content));
  }
  if (from?.listId === listId) {
    const index = from.position - 1 - offset;
    arriving ??= items[index];
    itemCount -= 1;
    if (index < 0) offset -= 1;
    else if (index < items.length) items = items.toSpliced(index, 1);
  }
  if (id !== undefined && to?.listId === listId) {
    const index = to.position - 1 - offset;
    if (change.__typename === 'ItemInserted') arriving = itemFrom(change.itemId, change.content);
    arriving ??= { id, ref: null, title: '', data: null, isLoaded: false };
    itemCount += 1;
    if (index < 0) offset += 1;
    else if (index <= items.length) items = items.toSpliced(index, 0, arriving);
  }
  const isSame = offset === slice.offset && items === slice.items && itemCount === slice.itemCount;
  return isSame ? slice : { offset, items, itemCount };
}

export function applyChange(board: BoardState, change: Change): BoardState {
  if (change.__typename === 'BoardUpdated') return { ...board, name: change.name, data: change.data };
  return { ...board, lists: applyToLists(board.lists, change) };
}

function applyToLists(lists: readonly ListState[], change: Change): readonly ListState[] {
  switch (change.__typename) {
    case 'ListInserted': {
      const { listId: id, name, data, capacity = null, restored } = change;
      return lists.toSpliced(change.position - 1, 0, {
        id,
        name,
        data,
        capacity,
        items: [],
        itemCount: 0,
        isLoaded: !restored,
      });
    }
    case 'ListMoved': {
      const moved = lists.slice(change.fromPosition - 1, change.fromPosition);
      return lists.toSpliced(change.fromPosition - 1, 1).toSpliced(change.toPosition - 1, 0, ...moved);
    }
    case 'ListUpdated':
      return lists.map((list) =>
        list.id === change.listId
          ? { ...list, name: change.name, data: change.data, capacity: change.capacity ?? null }
          : list,
      );
    case 'ListDeleted':
      return lists.toSpliced(change.position - 1, 1);
    case 'BoardUpdated':
    case 'BoardDeleted':
      return lists;
    case 'ItemInserted':
    case 'ItemMoved':
    case 'ItemUpdated':
    case 'ItemDeleted': {
      const { from } = summaryOf(change);
      const known = from && lists.find(({ id }) => id === from.listId)?.items[from.position - 1];
      return lists.map((list) => {
        const before = { offset: 0, items: list.items, itemCount: list.itemCount };
        const after = list.isLoaded ? applyToSlice(list.id, before, change, known) : before;
        return after === before ? list : { ...list, items: after.items, itemCount: after.itemCount };
      });
    }
  }
}
