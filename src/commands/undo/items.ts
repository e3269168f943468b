import type { ItemChange, ItemContent } from '../../changes/events.js';
import { elementAt } from '../../collections/element-at.js';
import type { DraftItem, DraftList } from '../../writes/draft/draft-rows.js';
import { editItem } from '../edit-fields.js';
import { binItems, itemLeaves, itemsArrive } from '../insert-remove.js';
import { moved } from '../placing.js';
import { Reservations } from './reservations.js';
import type { Undoing } from './undoing.js';
import { valuesBack } from './values.js';

/** What an event did to one item. */
interface ItemEffect {
  id: string;
  listId: string;
  left?: 'live' | 'deleted';
  content?: ItemContent;
  /** The content that it arrived with. */
  arrived?: ItemContent;
}

function effectsOf(changes: readonly ItemChange[]): ItemEffect[] {
  const effects = new Map<string, ItemEffect>();
  for (const change of changes)
    effects.set(change.itemId, { ...effects.get(change.itemId), id: change.itemId, ...effectOf(change) });
  return [...effects.values()];
}

function effectOf(change: ItemChange): Omit<ItemEffect, 'id'> {
  switch (change.__typename) {
    case 'ItemInserted':
      return { listId: change.to.listId, left: 'live', arrived: change.content };
    case 'ItemMoved':
      return { listId: change.to.listId, left: 'live' };
    case 'ItemDeleted':
      return { listId: change.from.listId, left: 'deleted' };
    case 'ItemUpdated':
      return { listId: change.listId, content: change.content };
  }
}

export async function undoItems(undoing: Undoing, changes: readonly ItemChange[]): Promise<void> {
  const { record, here, skipped, pending } = undoing;
  const { draft } = here.edit;
  const effects = effectsOf(changes).sort((a, b) => (record.places[a.id]?.[1] ?? 0) - (record.places[b.id]?.[1] ?? 0));
  const ids = effects.map(({ id }) => id);
  await draft.loadItems(ids);
  await draft.load({ lists: Object.values(record.places).map(([listId]) => listId) });
  const room = await Reservations.of(undoing, ids);

  const inserted: DraftItem[] = [];
  for (const { id, listId, left, content, arrived } of effects) {
    const item = draft.items.get(id);
    const list = item && draft.lists.get(item.listId);
    if (!item || !list || list.erased || list.boardId !== here.edit.boardId) {
      skipped.set(id, here.since.whyGone(id, listId));
      continue;
    }
    const isShown = !item.deletedAt && !list.deletedAt;
    const place = record.places[id];
    const isAsLeft =
      isShown === (left === 'live') && (place ? undoing.hasStayedPut(id) : here.since.isUntouched(id, arrived));
    const old = isShown && content && record.values?.[id];
    const back = old ? valuesBack(old, content, elementAt(await draft.withData(draft.items, [item]), 0)) : undefined;
    if ((left && !isAsLeft) || (content && !back?.isWhole)) skipped.set(id, 'CHANGED_SINCE');

    // Its old ref if that is free where it ends, and otherwise the one that it has.
    const refs = back?.values.ref === undefined ? [item.ref] : [back.values.ref, item.ref];
    const isReturning = left && isAsLeft && place;
    const refAtHome = isReturning
      ? await room.take(item, place, refs, left === 'live' && !undoing.transferred && isRestore(changes))
      : undefined;
    const ref = refAtHome === undefined ? refs.find((each) => room.isFree(item, list.id, each)) : refAtHome;
    if ((isReturning && refAtHome === undefined) || (refs.length > 1 && ref !== refs[0])) skipped.set(id, 'NO_ROOM');

    if (back) await editItem(here.edit, item, { ...back.values, ref });
    if (refAtHome !== undefined) pending.add(id);
    else if (left && isAsLeft && !place) inserted.push(item);
  }
  await binItems(here.edit, inserted);
  for (const id of pending) await putBack(undoing, id);
}

/** An insert has a former place only if it took the item out of a deleted list, to which it may then return. */
function isRestore(changes: readonly ItemChange[]): boolean {
  return changes[0]?.__typename === 'ItemInserted';
}

async function putBack(undoing: Undoing, id: string): Promise<void> {
  const { record, here, home, transferred } = undoing;
  const { items, itemOrder } = here.edit.draft;
  const [item, place] = [items.get(id), record.places[id]];
  if (!item || !place) return;
  const [source, list]: [DraftList, DraftList] = [here.edit.anyList(item.listId), home.edit.anyList(place[0])];
  undoing.pending.delete(id);
  if (item.deletedAt || source.deletedAt || list.deletedAt || transferred) {
    if (!item.deletedAt) await itemLeaves(here.edit, item, { transferred });
    const way = {
      transferred,
      restored: !transferred,
      rank: item.deletedAt && source.id === list.id ? item.formerRank : null,
    };
    await itemsArrive(home.edit, list, [item], await undoing.positionBack(itemOrder, place), way);
  } else {
    const from = { listId: source.id, position: await itemOrder.remove(source, id) };
    const to = { listId: list.id, position: await undoing.positionBack(itemOrder, place) };
    await itemOrder.insert(list, to.position, [id]);
    items.patch(id, { listId: list.id, ...moved(here.edit, item) });
    here.edit.changes.push({ __typename: 'ItemMoved', itemId: id, from, to });
  }
  undoing.returned.add(id);
}
