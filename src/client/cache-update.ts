// Applies an event to a normalised cache. Rows are found by id, not by position, so that it does no harm if a
// mutation's own result has been written first.
import { type BoardEvent, type Change, listsChangedBy } from '../changes/events.js';

export interface Entity {
  __typename: 'Board' | 'List' | 'Item';
  id: string;
}

/** One cached `List.items(…)`. What the application did not select is undefined. */
export interface CachedPage {
  /** The field's name in the cache, which holds its arguments as JSON. */
  key: string;
  ids: string[] | undefined;
  totalCount: unknown;
  hasNextPage: unknown;
  version: unknown;
}

export type PageUpdate = { ids: string[]; totalCount: number | undefined; version: number } | 'stale' | 'current';

export interface NormalisedCache {
  read(entity: Entity, field: string): unknown;
  write(entity: Entity, fields: Record<string, unknown>): void;
  evict(entity: Entity): void;
  /** Evicts fields that an event cannot patch, whatever their arguments, so that they are asked for again. */
  forget(entity: Entity, fields: readonly string[]): void;
  /** Calls `update` only if the board's lists are cached. */
  updateLists(board: Entity, update: (ids: string[]) => string[]): void;
  updatePages(list: Entity, update: (page: CachedPage) => PageUpdate): void;
}

/** Such a page cannot be patched, since items that the cache has never seen may have slid into it. */
const NOT_FROM_THE_TOP = /"(after|before|last)":(?!null)|"startAt":(?!null|1\b)/;

const NEIGHBOURS = ['previous', 'next'];

type Write = [Entity, Record<string, unknown>];

const item = (id: string): Entity => ({ __typename: 'Item', id });
const list = (id: string): Entity => ({ __typename: 'List', id });

export function applyEventTo(cache: NormalisedCache, event: BoardEvent): void {
  const board: Entity = { __typename: 'Board', id: event.boardId };
  if (event.kind === 'CAUGHT_UP') return;
  if (event.kind === 'RESET' || event.changes[0]?.__typename === 'BoardDeleted') {
    for (const id of reorderLists(cache, board, (ids) => ids)) cache.evict(list(id));
    cache.evict(board);
    return;
  }
  // Another query may have brought the board's version forward and left these pages behind, so they judge for themselves.
  const isBoardCurrent = isAtLeast(cache.read(board, 'version'), event.version);
  const places: Write[] = [];
  const alreadyShown = listsChangedBy(event.changes).filter((id) => !updateItems(cache, id, event, places));
  for (const change of event.changes) {
    const isShown =
      'itemId' in change ? listsChangedBy([change]).some((id) => alreadyShown.includes(id)) : isBoardCurrent;
    if (!isShown) writeChange(cache, board, change, event.at);
  }
  // Last, since a change gives an item's position at that step, and a page gives it after them all.
  for (const [entity, fields] of places) cache.write(entity, fields);
  if (!isBoardCurrent) cache.write(board, { version: event.version });
  cache.forget(board, ['events']);
}

function isAtLeast(cached: unknown, version: number): boolean {
  return typeof cached === 'number' && cached >= version;
}

function writeChange(cache: NormalisedCache, board: Entity, change: Change, at: string): void {
  if ('content' in change) {
    const { ref, title, data } = change.content;
    cache.write(item(change.itemId), { ref, title, data });
  }
  if ('to' in change)
    cache.write(item(change.itemId), {
      listId: change.to.listId,
      position: change.to.position,
      isFirst: change.to.position === 1,
      deletedAt: null,
    });
  if ('itemId' in change) cache.write(item(change.itemId), { updatedAt: at });
  if ('name' in change)
    cache.write('listId' in change ? list(change.listId) : board, { name: change.name, data: change.data });
  if (change.__typename === 'ItemDeleted') cache.write(item(change.itemId), { position: null, deletedAt: at });
  if ('from' in change || 'to' in change) cache.forget(item(change.itemId), NEIGHBOURS);
  if (change.__typename === 'ListDeleted') cache.write(list(change.listId), { position: null, deletedAt: at });

  if (
    change.__typename === 'ListInserted' ||
    change.__typename === 'ListMoved' ||
    change.__typename === 'ListDeleted'
  ) {
    const index = ('toPosition' in change ? change.toPosition : change.position) - 1;
    const arriving = change.__typename === 'ListDeleted' ? [] : [change.listId];
    const ids = reorderLists(cache, board, (old) =>
      old.filter((id) => id !== change.listId).toSpliced(index, 0, ...arriving),
    );
    for (const [nth, id] of ids.entries()) cache.write(list(id), { position: nth + 1, deletedAt: null });
    cache.forget(board, ['deletedLists']);
  }
}

function reorderLists(cache: NormalisedCache, board: Entity, reorder: (ids: string[]) => string[]): string[] {
  let result: string[] = [];
  cache.updateLists(board, (ids) => {
    result = reorder(ids);
    return result;
  });
  return result;
}

/** Returns false if the cached pages show this event already. */
function updateItems(cache: NormalisedCache, listId: string, event: BoardEvent, places: Write[]): boolean {
  const { changes, version } = event;
  const count = (side: 'from' | 'to'): number =>
    changes.filter((change) => placeOn(change, side)?.listId === listId).length;
  const [arrivals, departures] = [count('to'), count('from')];
  const growth = arrivals - departures;
  const named = new Set(changes.map((change) => 'itemId' in change && change.itemId));
  const listVersion = cache.read(list(listId), 'version');
  const isListCurrent = isAtLeast(listVersion, version);
  const pages: { current: number; behind: number; size?: number } = { current: 0, behind: 0 };

  cache.updatePages(list(listId), (page) => {
    if (isAtLeast(page.version, version)) {
      pages.current++;
      return 'current';
    }
    pages.behind++;
    // It was on its way from the server while an earlier event was applied.
    if (!isListCurrent && typeof page.version === 'number' && isAtLeast(listVersion, page.version + 1)) return 'stale';
    const old = page.ids ?? [];
    if (arrivals + departures > 0 && NOT_FROM_THE_TOP.test(page.key)) return 'stale';
    const isWhole = page.ids !== undefined && isWholeList(page, old.length);
    const ids = changes.reduce((soFar, change) => moveWithin(soFar, listId, change, isWhole), old);
    const size = isWhole ? ids.length : typeof page.totalCount === 'number' ? page.totalCount + growth : undefined;
    pages.size ??= size;
    // An item that the cache has never seen would have to slide in.
    if (page.ids && !isWhole && ids.length < Math.min(old.length, sizeAskedFor(page))) return 'stale';
    if (ids !== old) places.push(...placesOf(cache, { old, ids, size }, named));
    return { ids, totalCount: typeof page.totalCount === 'number' ? size : undefined, version };
  });
  cache.forget(list(listId), ['item', 'itemIds', 'deletedItems']);

  const isNews = pages.current === 0 || pages.behind > 0;
  if (isNews && !isListCurrent) {
    // Never counted on from its cached value, which a mutation's own result may have raised already.
    if (pages.size === undefined && growth !== 0) cache.forget(list(listId), ['itemCount']);
    cache.write(list(listId), { version, ...(pages.size !== undefined && { itemCount: pages.size }) });
  }
  return isNews;
}

/** What to write of the items that a page's change has touched. `size` is the list's, if the page tells it. */
function placesOf(
  cache: NormalisedCache,
  { old, ids, size }: { old: string[]; ids: string[]; size: number | undefined },
  named: ReadonlySet<unknown>,
): Write[] {
  for (const id of withNewNeighbours(old, ids)) cache.forget(item(id), NEIGHBOURS);
  return ids.flatMap((id, index): Write[] => {
    const isNearEnd = index >= Math.min(old.length, ids.length) - 1;
    if (id === old[index] && !isNearEnd && !named.has(id)) return [];
    const place = { position: index + 1, isFirst: index === 0 };
    if (size !== undefined || index < ids.length - 1) return [[item(id), { ...place, isLast: index + 1 === size }]];
    cache.forget(item(id), ['isLast']);
    return [[item(id), place]];
  });
}

/** The last one always counts, since what follows a partial page is not known. */
function withNewNeighbours(old: readonly string[], ids: readonly string[]): string[] {
  const around = new Map(old.map((id, index) => [id, `${old[index - 1]} ${old[index + 1]}`]));
  return ids.filter(
    (id, index) => index === ids.length - 1 || around.get(id) !== `${ids[index - 1]} ${ids[index + 1]}`,
  );
}

function placeOn(change: Change, side: 'from' | 'to'): { listId: string; position: number } | undefined {
  if (side === 'from') return 'from' in change ? change.from : undefined;
  return 'to' in change ? change.to : undefined;
}

function sizeAskedFor({ key }: CachedPage): number {
  return Number(/"first":(\d+)/.exec(key)?.[1] ?? 100);
}

function isWholeList(page: CachedPage, length: number): boolean {
  const { totalCount, hasNextPage } = page;
  if (typeof totalCount === 'number') return length >= totalCount;
  if (typeof hasNextPage === 'boolean') return !hasNextPage;
  return length < sizeAskedFor(page);
}

/** An item that lands just past a partial page is left for the next page to bring. */
function moveWithin(ids: string[], listId: string, change: Change, isWhole: boolean): string[] {
  const to = placeOn(change, 'to');
  if (!('itemId' in change) || (to?.listId !== listId && placeOn(change, 'from')?.listId !== listId)) return ids;
  const rest = ids.filter((id) => id !== change.itemId);
  return to?.listId === listId && (isWhole || to.position <= ids.length)
    ? rest.toSpliced(to.position - 1, 0, change.itemId)
    : rest;
}
