import type { ItemChange, ItemContent } from '../../changes/events.js';
import { elementAt } from '../../collections/element-at.js';
import type { DraftItem } from '../../writes/draft/draft-rows.js';
import { editItem } from '../edit-fields.js';
import { binItems, itemLeaves, itemsArrive } from '../insert-remove.js';
import { moved } from '../placing.js';
import { Reservations } from './reservations.js';
import type { Undoing } from './undoing.js';
import { valuesBack } from './values.js';

/** What an event did to one item. */
interface ItemEffect {
  id: string;
  /** The list in which the event left the item, or from which it deleted it. */
  listId: string;
  /** The state in which the event left the item. It is missing if the event only edited it. */
  leftAs?: 'live' | 'deleted';
  /** The item's content after the event, if the event edited it. */
  editedContent?: ItemContent;
  /** The item's content, if the event inserted it. */
  insertedContent?: ItemContent;
}

function effectsOf(changes: readonly ItemChange[]): ItemEffect[] {
  const effects = new Map<string, ItemEffect>();
  for (const change of changes) {
    const earlier = effects.get(change.itemId);
    // A second edit is not the caller's: it followed a bound row, whose copied columns the move had changed.
    if (earlier?.editedContent && change.__typename === 'ItemUpdated') continue;
    effects.set(change.itemId, { ...earlier, id: change.itemId, ...effectOf(change) });
  }
  return [...effects.values()];
}

function effectOf(change: ItemChange): Omit<ItemEffect, 'id'> {
  switch (change.__typename) {
    case 'ItemInserted':
      return { listId: change.to.listId, leftAs: 'live', insertedContent: change.content };
    case 'ItemMoved':
      return { listId: change.to.listId, leftAs: 'live' };
    case 'ItemDeleted':
      return { listId: change.from.listId, leftAs: 'deleted' };
    case 'ItemUpdated':
      return { listId: change.listId, editedContent: change.content };
  }
}

/** Takes back an event's changes to items. It first decides about every item, and only then moves any. */
export async function undoItems(undoing: Undoing, changes: readonly ItemChange[]): Promise<void> {
  const { record, here, skipped, pending } = undoing;
  const { draft } = here.edit;
  const formerPositionOf = ({ id }: ItemEffect): number => record.places[id]?.[1] ?? 0;
  // An edit with no old values only followed a bound row, whose copied columns a move had changed.
  const own = changes.filter((change) => change.__typename !== 'ItemUpdated' || record.values?.[change.itemId]);
  const effects = effectsOf(own).sort((a, b) => formerPositionOf(a) - formerPositionOf(b));
  const ids = effects.map(({ id }) => id);
  await draft.loadItems(ids);
  await draft.load({ lists: Object.values(record.places).map(([listId]) => listId) });
  const reservations = await Reservations.load(undoing, ids);

  const toDelete: DraftItem[] = [];
  for (const effect of effects) {
    const { id, listId, leftAs, editedContent } = effect;
    const item = draft.items.get(id);
    const list = item && draft.lists.get(item.listId);
    if (!item || !list || list.erased || list.boardId !== here.edit.boardId) {
      skipped.set(id, here.laterChanges.whyGone(id, listId));
      continue;
    }
    const isLive = !item.deletedAt && !list.deletedAt;
    const mayChangePlace = leftAs !== undefined && isAsLeft(undoing, effect, isLive);
    const oldValues = isLive && editedContent && record.values?.[id];
    const editBack = oldValues
      ? valuesBack(oldValues, editedContent, elementAt(await draft.withData(draft.items, [item]), 0))
      : undefined;
    if ((leftAs && !mayChangePlace) || (editedContent && !editBack?.isComplete)) skipped.set(id, 'CHANGED_SINCE');

    // The item gets its old ref if that is free in the list where it ends up. Otherwise it keeps the one that it has.
    const oldRef = editBack?.values.ref;
    const refs = oldRef === undefined ? [item.ref] : [oldRef, item.ref];
    const formerPlace = record.places[id];
    const shouldReturn = mayChangePlace && formerPlace;
    const mayListBeDeleted = leftAs === 'live' && !undoing.transferred && isRestore(changes);
    const reservation = shouldReturn
      ? await reservations.reserve(item, formerPlace, refs, mayListBeDeleted)
      : undefined;
    const ref = reservation ? reservation.ref : refs.find((each) => reservations.isRefFree(item, list.id, each));
    const isOldRefTaken = oldRef !== undefined && ref !== oldRef;
    if ((shouldReturn && !reservation) || isOldRefTaken) skipped.set(id, 'NO_ROOM');

    if (editBack) await editItem(here.edit, item, { ...editBack.values, ref });
    if (reservation) pending.add(id);
    else if (mayChangePlace && !formerPlace) toDelete.push(item);
  }
  await binItems(here.edit, toDelete);
  for (const id of pending) await putBack(undoing, id);
}

/** True if the item is still as the event left it, so that moving it back or deleting it loses nobody's work. */
function isAsLeft(undoing: Undoing, { id, listId, leftAs, insertedContent }: ItemEffect, isLive: boolean): boolean {
  if (isLive !== (leftAs === 'live')) return false;
  // What happens to a list that is still on another board is not read. But the item is here, so it has left that list.
  if (undoing.here.laterChanges.isAway(listId)) return false;
  // An item with no former place was inserted by the event. The undo deletes it, so a later edit counts too.
  return undoing.record.places[id]
    ? undoing.hasStayedPut(id)
    : undoing.here.laterChanges.isUntouched(id, insertedContent);
}

/** An insert has a former place only if it took the item out of a deleted list, to which it may then return. */
function isRestore(changes: readonly ItemChange[]): boolean {
  return changes[0]?.__typename === 'ItemInserted';
}

async function putBack(undoing: Undoing, id: string): Promise<void> {
  const { record, here, home, transferred } = undoing;
  const { items, itemOrder } = here.edit.draft;
  const item = items.get(id);
  const place = record.places[id];
  if (!item || !place) return;
  const [formerListId] = place;
  const source = here.edit.anyList(item.listId);
  const list = home.edit.anyList(formerListId);
  undoing.pending.delete(id);
  // Subscribers see a move only between two live lists of one board. Anything else is a delete and an insert.
  if (item.deletedAt || source.deletedAt || list.deletedAt || transferred) {
    if (!item.deletedAt) await itemLeaves(here.edit, item, { transferred });
    const options = {
      transferred,
      restored: !transferred,
      rank: item.deletedAt && source.id === list.id ? item.formerRank : null,
    };
    await itemsArrive(home.edit, list, [item], await undoing.positionBack(itemOrder, place), options);
  } else {
    const from = { listId: source.id, position: await itemOrder.remove(source, id) };
    const to = { listId: list.id, position: await undoing.positionBack(itemOrder, place) };
    await itemOrder.insert(list, to.position, [id]);
    items.patch(id, { listId: list.id, ...moved(here.edit, item) });
    here.edit.changes.push({ __typename: 'ItemMoved', itemId: id, from, to });
  }
  undoing.returned.add(id);
}
