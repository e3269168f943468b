// Where things stand. A row from a page or from a mutation's payload carries its own place.
import { z } from 'zod';
import { isPlacedItem, isPlacedList } from '../database/placed-rows.js';
import type { Item, List } from '../database/rows.js';
import { type RefKey, selectByRefs } from '../database/select-by-refs.js';
import { countOf, optional, parseInput, position, positionOrRef } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { readItems } from './item-rows.js';
import { batched, type Snapshot } from './snapshot.js';

type Maybe<Value> = Promise<Value> | Value;

const idRange = z.object({ startAt: optional(position), first: optional(countOf(LIMITS.idPage)) });

export async function itemsFrom(snapshot: Snapshot, list: List, start: number, count: number): Promise<Item[]> {
  const range = await snapshot.itemOrder.rangeAt(list.id, start, count);
  return range ? readItems(snapshot, list, range, start) : [];
}

export async function itemIdsOf(snapshot: Snapshot, list: List, args: unknown): Promise<string[]> {
  const { startAt = 1, first = LIMITS.idPage } = parseInput(idRange, args);
  const range = (await snapshot.list(list.id)) && (await snapshot.itemOrder.rangeAt(list.id, startAt, first));
  if (!range) return [];
  snapshot.budget.spend(range.count);
  return snapshot.itemOrder.idsIn(range);
}

const idWithRef = batched(async ({ sql, caller }, keys: readonly RefKey[]) => {
  const rows = await selectByRefs<RefKey & { id: string }>(sql, 'id, "listId", ref', caller.tenant, keys);
  const ids = new Map(rows.map(({ id, listId, ref }) => [listId + ref, id]));
  return keys.map(({ listId, ref }) => ids.get(listId + ref));
});

export async function findItem(snapshot: Snapshot, given: List, args: unknown): Promise<Item | null> {
  const { position = 0, ref } = parseInput(positionOrRef, args);
  const list = await snapshot.list(given.id);
  if (!list) return null;
  if (ref === undefined) return (await itemsFrom(snapshot, list, position, 1))[0] ?? null;
  const id = await idWithRef(snapshot, { listId: list.id, ref });
  return id === undefined ? null : snapshot.item(id);
}

export function positionOfList(read: () => Snapshot, list: List): Maybe<number | null> {
  return isPlacedList(list) ? list.position : read().listOrder.positionOf(list.boardId, list);
}

export function itemCountOf(read: () => Snapshot, list: List): Maybe<number> {
  return isPlacedList(list) ? list.itemCount : read().itemOrder.size(list.id);
}

export function positionOfItem(read: () => Snapshot, item: Item): Maybe<number | null> {
  return isPlacedItem(item) ? item.position : read().itemOrder.positionOf(item.listId, item);
}

export function isFirstItem(read: () => Snapshot, item: Item): Maybe<boolean> {
  const position = positionOfItem(read, item);
  return position instanceof Promise ? position.then((found) => found === 1) : position === 1;
}

export function isLastItem(read: () => Snapshot, item: Item): Maybe<boolean> {
  if (isPlacedItem(item)) return item.isLast;
  const place = read().places.get(item.id);
  if (place) return place.nextId === null;
  return Promise.all([positionOfItem(read, item), read().itemOrder.size(item.listId)]).then(
    ([at, size]) => at === size,
  );
}

/** The item just before (-1) or after (1) this one, wherever that is now. */
export async function neighbourOf(snapshot: Snapshot, given: Item, step: -1 | 1): Promise<Item | null> {
  // A row from a payload has no rank, and may be older than the snapshot.
  const item = given.rank === null ? await snapshot.item(given.id) : given;
  const list = item && (await snapshot.list(item.listId));
  if (!list || item.rank === null) return null;
  const side = step === 1 ? { start: Number(item.rank) + 1 } : { below: Number(item.rank) };
  const position = Promise.resolve(positionOfItem(() => snapshot, item)).then((own) => (own ?? 0) + step);
  position.catch(() => {});
  return (await readItems(snapshot, list, { scopeId: list.id, ...side, skip: 0, count: 1 }, position))[0] ?? null;
}

export async function idOfNeighbour(snapshot: Snapshot, item: Item, step: -1 | 1): Promise<string | null> {
  const place = snapshot.places.get(item.id);
  if (place) return step === 1 ? place.nextId : place.previousId;
  return (await neighbourOf(snapshot, item, step))?.id ?? null;
}
