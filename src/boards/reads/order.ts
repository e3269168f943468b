// Where things stand. A row from a mutation's payload carries its own place, as of that mutation.
import { z } from 'zod';
import type { Board, Item, List } from '../../database/rows.js';
import type { PositionReader } from '../../positions/position-reader.js';
import { countOf, optional, parseInput, position, positionOrRef } from '../inputs.js';
import { LIMITS } from '../limits.js';
import { isPlacedItem, isPlacedList } from '../placed.js';
import { type RefKey, selectByRefs } from '../select-by-refs.js';
import { batched, rowsOf, type Snapshot } from './snapshot.js';

const idRange = z.object({ startAt: optional(position), first: optional(countOf(LIMITS.idPage)) });

/** The ids are counted against the answer's budget before they are read. */
async function idsFrom(
  snapshot: Snapshot,
  order: PositionReader,
  scopeId: string,
  start: number,
  count: number,
): Promise<string[]> {
  snapshot.budget.spend(Math.max(0, Math.min(count, (await order.size(scopeId)) - start + 1)));
  return order.idsFrom(scopeId, start, count);
}

export async function listsOf(snapshot: Snapshot, board: Board): Promise<List[]> {
  return rowsOf(snapshot.lists, await idsFrom(snapshot, snapshot.listOrder, board.id, 1, LIMITS.listsPerBoard));
}

export async function itemsFrom(snapshot: Snapshot, listId: string, start: number, count: number): Promise<Item[]> {
  return rowsOf(snapshot.items, await idsFrom(snapshot, snapshot.itemOrder, listId, start, count));
}

export async function itemIdsOf(snapshot: Snapshot, list: List, args: unknown): Promise<string[]> {
  const { startAt = 1, first = LIMITS.idPage } = parseInput(idRange, args);
  return (await snapshot.list(list.id)) ? idsFrom(snapshot, snapshot.itemOrder, list.id, startAt, first) : [];
}

const idWithRef = batched(async ({ sql, caller }, keys: readonly RefKey[]) => {
  const rows = await selectByRefs<RefKey & { id: string }>(sql, 'id, "listId", ref', caller.tenant, keys);
  const ids = new Map(rows.map(({ id, listId, ref }) => [listId + ref, id]));
  return keys.map(({ listId, ref }) => ids.get(listId + ref));
});

export async function findItem(snapshot: Snapshot, list: List, args: unknown): Promise<Item | null> {
  const { position = 0, ref } = parseInput(positionOrRef, args);
  if (!(await snapshot.list(list.id))) return null;
  if (ref === undefined) return (await itemsFrom(snapshot, list.id, position, 1))[0] ?? null;
  const id = await idWithRef(snapshot, { listId: list.id, ref });
  return id === undefined ? null : snapshot.items.load(id);
}

export function positionOfList(read: () => Snapshot, list: List): Promise<number | null> | number | null {
  return isPlacedList(list) ? list.position : read().listOrder.positionOf(list.boardId, list);
}

export function itemCountOf(read: () => Snapshot, list: List): Promise<number> | number {
  return isPlacedList(list) ? list.itemCount : read().itemOrder.size(list.id);
}

export function positionOfItem(read: () => Snapshot, item: Item): Promise<number | null> | number | null {
  return isPlacedItem(item) ? item.position : read().itemOrder.positionOf(item.listId, item);
}

export async function isLastItem(read: () => Snapshot, item: Item): Promise<boolean> {
  if (isPlacedItem(item)) return item.isLast;
  const [position, size] = await Promise.all([positionOfItem(read, item), read().itemOrder.size(item.listId)]);
  return position === size;
}

/** The item just before (-1) or after (1) this one, wherever that is now. */
export async function neighbourOf(snapshot: Snapshot, { id }: Item, step: -1 | 1): Promise<Item | null> {
  const item = await snapshot.item(id);
  const position = item && (await snapshot.itemOrder.positionOf(item.listId, item));
  return item && position ? ((await itemsFrom(snapshot, item.listId, position + step, 1))[0] ?? null) : null;
}
