import type { Item, List } from './rows.js';

/** An item with its place as of some version, which a later snapshot could not tell. */
export interface PlacedItem extends Item {
  position: number | null;
  isLast: boolean;
  listTag: bigint;
}

export interface PlacedList extends List {
  position: number | null;
  itemCount: number;
}

/** A list's version, in a form that never repeats even when the list changes boards. It is REST's ETag. */
export function tagOf({ version, shift }: Pick<List, 'version' | 'shift'>): bigint {
  return version + shift;
}

export function isPlacedItem(item: Item): item is PlacedItem {
  return 'position' in item;
}

export function isPlacedList(list: List): list is PlacedList {
  return 'position' in list;
}
