// Positions, counts and neighbours are copied from a cached order, or evicted. They are never counted on from their
// cached values, which an answer may have brought forward already.
import { type BoardEvent, type Change, listsChangedBy } from '../../changes/events.js';
import { board, type CachedPage, type Fields, item, list, type NormalisedCache } from './normalised-cache.js';
import { isFromTheTop, listSizeBy, patchPage, type Step, stepsIn, takeSteps } from './patch-page.js';
import type { Whereabouts } from './whereabouts.js';
import { forgetPlaces, NEIGHBOURS, PLACE } from './write-change.js';

/** What is known of one list after some events. */
interface Order {
  listId: string;
  steps: Step[];
  /** The longest run of items from the top. */
  ids: string[];
  size: number | undefined;
  /** The items whose neighbours no event changed. */
  undisturbed: Set<string>;
}

/** With `isBehind` false, the pages show the events already, and are only read. */
export function updatePages(cache: NormalisedCache, listId: string, all: BoardEvent[], isBehind: boolean): Order {
  const events = all
    .filter(({ changes }) => listsChangedBy(changes).includes(listId))
    .map((event) => ({ version: event.version, steps: stepsIn(listId, event) }));
  const steps = events.flatMap((event) => event.steps);
  const order: Order = { listId, steps, ids: [], size: undefined, undisturbed: new Set() };
  const listVersion = Number(cache.read(list(listId), 'version'));

  cache.updatePages(list(listId), (cached) => {
    let page: CachedPage | null = cached;
    let undisturbed = cached.ids ?? [];
    for (const { version, steps } of events) {
      const shown: number = page.version ?? Number.NaN;
      const old = page.ids ?? [];
      if (isBehind && !(shown >= version)) {
        const hasMissedOne: boolean = shown < listVersion && listVersion < (events[0]?.version ?? 0);
        page = hasMissedOne ? null : patchPage(page, steps, version);
        if (!page) return null;
        if (steps.length > 0) undisturbed = withSameNeighbours(undisturbed, old, page.ids ?? []);
      } else if (steps.length > 0) undisturbed = [];
    }
    if (isFromTheTop(page) && page.ids && page.ids.length > order.ids.length) {
      Object.assign(order, { ids: page.ids, size: listSizeBy(page), undisturbed: new Set(undisturbed) });
    } else if (order.ids.length === 0) order.size ??= listSizeBy(page);
    return page;
  });
  return order;
}

/** The last one never counts, since what follows a partial page is not known. */
function withSameNeighbours(candidates: string[], old: string[], ids: string[]): string[] {
  const around = (order: string[]): Map<string, string> =>
    new Map(order.slice(0, -1).map((id, index) => [id, `${order[index - 1]} ${order[index + 1]}`]));
  const [before, after] = [around(old), around(ids)];
  return candidates.filter((id) => after.has(id) && before.get(id) === after.get(id));
}

/** Evicts the places that the orders do not tell, and then writes those that they do. */
export function placeItems(
  cache: NormalisedCache,
  known: Whereabouts,
  orders: Order[],
  arrivals: Map<string, string>,
): void {
  const changed = orders.filter(({ steps }) => steps.length > 0);
  const paged = new Set(orders.flatMap(({ ids }) => ids));
  const siblings = known.itemsOf(changed.map(({ listId }) => listId));
  forgetPlaces(
    cache,
    siblings.filter((id) => !paged.has(id)),
  );
  for (const id of arrivals.keys()) if (!paged.has(id)) cache.forget(item(id), PLACE);

  for (const { listId, steps, ids, size, undisturbed } of changed) {
    const last = steps.at(-1);
    if (last?.to && !paged.has(last.id) && arrivals.get(last.id) === listId)
      cache.write(item(last.id), { position: last.to, isFirst: last.to === 1 });
    for (const [index, id] of ids.entries()) {
      const place: Fields = { position: index + 1, isFirst: index === 0 };
      if (size !== undefined || index < ids.length - 1) place.isLast = index + 1 === size;
      else cache.forget(item(id), ['isLast']);
      if (arrivals.has(id)) cache.write(item(id), place);
      else cache.patch(item(id), place);
      if (!undisturbed.has(id)) cache.forget(item(id), NEIGHBOURS);
    }
    if (size !== undefined) cache.write(list(listId), { itemCount: size });
    else if (steps.some(({ from, to }) => !from || !to)) cache.forget(list(listId), ['itemCount']);
  }
}

export function placeLists(
  cache: NormalisedCache,
  known: Whereabouts,
  boardId: string,
  changes: Change[],
  isBehind: boolean,
): void {
  const steps = changes.flatMap(stepsAmongLists);
  if (steps.length === 0) return;
  const old = cache.readLists(board(boardId));
  const ids = old && isBehind ? takeSteps(old, steps, true) : old;
  if (ids) {
    cache.writeLists(board(boardId), ids);
    for (const [index, id] of ids.entries()) cache.write(list(id), { position: index + 1 });
    return;
  }
  cache.forget(board(boardId), ['lists']);
  for (const id of [...known.lists, ...steps.map((step) => step.id)]) cache.forget(list(id), ['position']);
}

function stepsAmongLists(change: Change): Step[] {
  switch (change.__typename) {
    case 'ListInserted':
      return [{ id: change.listId, to: change.position }];
    case 'ListMoved':
      return [{ id: change.listId, from: change.fromPosition, to: change.toPosition }];
    case 'ListDeleted':
      return [{ id: change.listId, from: change.position }];
    default:
      return [];
  }
}
