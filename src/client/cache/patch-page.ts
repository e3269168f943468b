// Carries one cached order through events. A page may be newer than an event without saying so, so each change must
// find its item where it says that it was. If all do, the result is right wherever the page began.
import { type BoardEvent, summaryOf } from '../../changes/events.js';
import type { CachedPage } from './normalised-cache.js';

const NOT_FROM_THE_TOP = /"(after|before|last)":(?!null)|"startAt":(?!null|1\b)/;

/** A thing leaves one position of an order, or arrives at one, or both. */
export interface Step {
  id: string;
  from?: number | undefined;
  to?: number | undefined;
}

export function stepsIn(listId: string, { changes }: BoardEvent): Step[] {
  return changes.flatMap((change) => {
    const { id, ...places } = summaryOf(change);
    const [from, to] = [places.from, places.to].map((place) => (place?.listId === listId ? place.position : undefined));
    return id && (from || to) ? [{ id, from, to }] : [];
  });
}

/** Undefined if the steps do not fit. What lands just past a partial order is left for the next page to bring. */
export function takeSteps(old: readonly string[], steps: Step[], isWhole: boolean): string[] | undefined {
  const ids = [...old];
  for (const { id, from, to } of steps) {
    const { length } = ids;
    const expected = from !== undefined && (isWhole || from <= length) ? from - 1 : -1;
    if (ids.indexOf(id) !== expected) return undefined;
    if (expected >= 0) ids.splice(expected, 1);
    if (to !== undefined && isWhole && to > ids.length + 1) return undefined;
    if (to !== undefined && (isWhole || to <= length)) ids.splice(to - 1, 0, id);
  }
  return ids;
}

export function isFromTheTop({ key }: CachedPage): boolean {
  return !NOT_FROM_THE_TOP.test(key);
}

/** The list's length, if the page tells it. */
export function listSizeBy(page: CachedPage): number | undefined {
  const { ids, totalCount, hasNextPage } = page;
  if (totalCount !== undefined || !ids || !isFromTheTop(page)) return totalCount;
  return (hasNextPage ?? ids.length >= sizeAskedFor(page)) ? undefined : ids.length;
}

function sizeAskedFor({ key }: CachedPage): number {
  return Number(/"first":(\d+)/.exec(key)?.[1] ?? 100);
}

/** The page after an event's steps, or null if only the server can tell. */
export function patchPage(page: CachedPage, steps: Step[], eventVersion: number): CachedPage | null {
  const version = page.version === undefined ? undefined : eventVersion;
  if (steps.length === 0) return { ...page, version };
  if (!isFromTheTop(page)) return null;
  const oldSize = listSizeBy(page);
  const isWhole = page.ids !== undefined && oldSize === page.ids.length;
  const growth = steps.reduce((sum, { from, to }) => sum + (to ? 1 : 0) - (from ? 1 : 0), 0);
  const size = oldSize === undefined ? undefined : oldSize + growth;
  // Nothing shows whether such a page has counted these steps already.
  if (version === undefined && !isWhole && growth !== 0 && size !== undefined) return null;
  if (size === undefined && page.hasNextPage !== undefined && growth < 0) return null;
  const totalCount = page.totalCount === undefined ? undefined : size;
  if (!page.ids) return page.cursors || page.hasNextPage !== undefined ? null : { ...page, version, totalCount };

  // A field policy may have joined several pages into a longer one, which is not cut back.
  const room = page.ids.length > sizeAskedFor(page) ? Infinity : sizeAskedFor(page);
  const ids = takeSteps(page.ids, steps, isWhole)?.slice(0, room);
  // An item that the cache has never seen would have to slide in.
  if (!ids || (!isWhole && ids.length < page.ids.length) || !cursorsHold(page, ids, steps)) return null;
  const hasNextPage = page.hasNextPage === undefined ? undefined : size === undefined || size > ids.length;
  return { ...page, ids, version, totalCount, hasNextPage };
}

/** A cursor stays good while its item stays put, and only the server can make a new one. */
function cursorsHold({ cursors, ids: old = [] }: CachedPage, ids: string[], steps: Step[]): boolean {
  if (!cursors) return true;
  const moved = new Set(steps.map(({ id }) => id));
  const isSameAt = (end: number): boolean => ids.at(end) === old.at(end) && !moved.has(ids.at(end) ?? '');
  return isSameAt(0) && isSameAt(-1) && (cursors === 'ends' || !ids.some((id) => moved.has(id)));
}
