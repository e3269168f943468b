import type { Item, List } from '../database/rows.js';

/** An item with its place as of some version, which a later snapshot could not tell. */
export interface PlacedItem extends Item {
  position: number | null;
  isLast: boolean;
  listVersion: bigint;
}

export interface PlacedList extends List {
  position: number | null;
  itemCount: number;
}

export function isPlacedItem(item: Item): item is PlacedItem {
  return 'position' in item;
}

export function isPlacedList(list: List): list is PlacedList {
  return 'position' in list;
}
