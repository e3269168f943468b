// The rule: an event writes the true value of every field that it changes, or evicts the field. So an answer that
// comes before its events does no lasting harm, and one that comes after them is mended by applying them again.
import { type BoardEvent, listsChangedBy, summaryOf } from '../../changes/events.js';
import { board, type Entity, list, type NormalisedCache } from './normalised-cache.js';
import { placeItems, placeLists, updatePages } from './update-orders.js';
import { whereabouts } from './whereabouts.js';
import { writeChange } from './write-change.js';

/** `isBehind` tells whether a board's lists, or a list's pages, may not show these events yet. */
export function applyEvents(
  cache: NormalisedCache,
  boardId: string,
  events: BoardEvent[],
  isBehind: (owner: Entity) => boolean = () => true,
): void {
  const changes = events.flatMap((event) => event.changes);
  const known = whereabouts(cache, boardId);
  const arrivals = new Map<string, string>();
  const [inserted, removed] = [new Set<string>(), new Set<string>()];
  for (const event of events) {
    for (const change of event.changes) {
      writeChange(cache, known, change, event);
      const { id = boardId, action, from, to, listIds } = summaryOf(change);
      if (to) arrivals.set(id, to.listId);
      else if (from) arrivals.delete(id);
      if (action === 'inserted') inserted.add(id);
      if (action !== 'deleted' && action !== 'transferredOut') continue;
      for (const each of [id, ...(from ? [] : known.itemsOf(listIds))]) removed.add(each);
    }
  }
  // A change does not say whether what it removed was erased too, and so is no longer found by its id.
  cache.forgetLookups((key, isNull) => [...(isNull ? inserted : removed)].some((id) => key.includes(id)));
  if (changes.at(-1)?.__typename === 'BoardDeleted') return;

  const orders = listsChangedBy(changes).map((id) => updatePages(cache, id, events, isBehind(list(id))));
  placeItems(cache, known, orders, arrivals);
  placeLists(cache, known, boardId, changes, isBehind(board(boardId)));

  const versions = new Map<string, number | undefined>();
  for (const event of events)
    for (const { listIds, action, from } of event.changes.map(summaryOf))
      for (const id of listIds) versions.set(id, action === 'transferredOut' && !from ? undefined : event.version);
  for (const [id, version] of versions) {
    cache.forget(list(id), ['item', 'itemIds', 'deletedItems']);
    if (version === undefined) cache.forget(list(id));
    else raiseVersion(cache, list(id), version);
  }
  raiseVersion(cache, board(boardId), events.at(-1)?.version ?? 0);
  cache.forget(board(boardId), ['events', 'recentEvents', 'search']);
}

function raiseVersion(cache: NormalisedCache, entity: Entity, version: number): void {
  if (!(Number(cache.read(entity, 'version')) >= version)) cache.write(entity, { version });
}
