import { type Placement, placementFault, resolvePlacement } from './placement.js';

/** Null sorts last. */
export interface Positioned {
  position: number | null;
}

/** The item itself, or anything with the same `id`. */
export type Match<T> = T | (T extends { id: infer Id } ? { id: Id } : never);

/** Both are in the list's original order. Saving `changed` leaves the positions 1..n, whatever they were. */
export interface Reordering<T> {
  unchanged: T[];
  changed: { item: T; position: number }[];
}

/** Moves the item there, or adds it if it is not in the list. Past the end means last; below 1 throws. */
export function insertAt<T extends Positioned>(list: readonly T[], item: NoInfer<T>, position: number): Reordering<T> {
  const fault = Number.isInteger(position)
    ? placementFault({ position })
    : `position must be a whole number, not ${position}`;
  if (fault) throw new RangeError(fault);
  const found = find(list, item);
  return found ? place(list, found, { position }) : place([...list, item], item, { position }, item);
}

export function moveHigher<T extends Positioned>(list: readonly T[], item: NoInfer<Match<T>>): Reordering<T> {
  return place(list, required(list, item), { offset: -1 });
}

export function moveLower<T extends Positioned>(list: readonly T[], item: NoInfer<Match<T>>): Reordering<T> {
  return place(list, required(list, item), { offset: 1 });
}

export function moveToTop<T extends Positioned>(list: readonly T[], item: NoInfer<Match<T>>): Reordering<T> {
  return place(list, required(list, item), { edge: 'TOP' });
}

export function moveToBottom<T extends Positioned>(list: readonly T[], item: NoInfer<Match<T>>): Reordering<T> {
  return place(list, required(list, item), { edge: 'BOTTOM' });
}

export function removeFromList<T extends Positioned>(
  list: readonly T[],
  item: NoInfer<Match<T>>,
): Reordering<T> & { removed: T } {
  const removed = required(list, item);
  const rest = list.filter((each) => each !== removed);
  return { ...compare(rest, sorted(rest)), removed };
}

export function isFirst<T extends Positioned>(list: readonly T[], item: NoInfer<Match<T>>): boolean {
  return list.length > 0 && sorted(list)[0] === find(list, item);
}

export function isLast<T extends Positioned>(list: readonly T[], item: NoInfer<Match<T>>): boolean {
  return list.length > 0 && sorted(list).at(-1) === find(list, item);
}

function find<T extends object>(list: readonly T[], item: object): T | undefined {
  const id = 'id' in item ? item.id : undefined;
  const hasSameId = (each: T): boolean => id !== undefined && id !== null && 'id' in each && each.id === id;
  return list.find((each) => each === item) ?? list.find(hasSameId);
}

function required<T extends object>(list: readonly T[], item: object): T {
  const found = find(list, item);
  if (!found) throw new RangeError(`The item ${'id' in item ? `with id ${String(item.id)} ` : ''}is not in the list`);
  return found;
}

function sorted<T extends Positioned>(list: readonly T[]): T[] {
  return list.toSorted((a, b) => (a.position ?? Number.MAX_VALUE) - (b.position ?? Number.MAX_VALUE));
}

function place<T extends Positioned>(list: readonly T[], item: T, to: Placement, added?: T): Reordering<T> {
  const order = sorted(list);
  const from = order.indexOf(item) + 1;
  const position = resolvePlacement(to, { size: list.length, moving: [from], after: null, before: null }) ?? from;
  return compare(list, order.toSpliced(from - 1, 1).toSpliced(position - 1, 0, item), added);
}

/** An item that is being added always needs saving. */
function compare<T extends Positioned>(list: readonly T[], order: readonly T[], added?: T): Reordering<T> {
  const positions = new Map(order.map((item, index) => [item, index + 1]));
  const result: Reordering<T> = { unchanged: [], changed: [] };
  for (const item of list) {
    const position = positions.get(item) ?? 0;
    if (position === item.position && item !== added) result.unchanged.push(item);
    else result.changed.push({ item, position });
  }
  return result;
}
