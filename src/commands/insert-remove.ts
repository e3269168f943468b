// How items and lists join a board and leave it. Each function updates the order, the row and the changes together.
import { elementAt } from '../collections/element-at.js';
import { piecesOf } from '../collections/pieces-of.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { COST } from '../sharing/effort.js';
import type { DraftItem, DraftList, WithData } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';
import { contentOf } from './item-rules.js';
import { deletionOf, UNPLACED } from './placing.js';

/** How a thing arrives or leaves. With `rank`, a restored thing takes that rank again if it fits there. */
interface PlacingOptions {
  restored?: boolean;
  transferred?: true | undefined;
  rank?: number | null;
}

export async function itemsArrive(
  edit: Edit,
  list: DraftList,
  items: readonly DraftItem[],
  position: number,
  options: PlacingOptions = {},
): Promise<void> {
  const { draft, changes, now } = edit;
  const { restored = false, transferred, rank = null } = options;
  if (items.length === 0) return;
  const isStored = Boolean(restored || transferred);
  for (const [nth, item] of (await withContent(edit, items, isStored)).entries()) {
    if (isStored) draft.items.patch(item.id, { ...UNPLACED, formerRank: rank, listId: list.id, updatedAt: now });
    const to = { listId: list.id, position: position + nth };
    if (list.deletedAt) expireCursors(edit, list);
    else
      changes.push({
        __typename: 'ItemInserted',
        itemId: item.id,
        content: contentOf(item),
        to,
        restored,
        ...(transferred && { transferred }),
      });
  }
  await draft.itemOrder.insert(
    list,
    position,
    items.map(({ id }) => id),
    rank,
  );
}

/** Takes a live item out of its list's order. */
export async function itemLeaves(
  edit: Edit,
  { id, listId }: DraftItem,
  { transferred }: PlacingOptions = {},
): Promise<void> {
  const list = edit.anyList(listId);
  const from = { listId, position: await edit.draft.itemOrder.remove(list, id) };
  edit.draft.effort.spend(COST.rowWritten);
  if (list.deletedAt) expireCursors(edit, list);
  else edit.changes.push({ __typename: 'ItemDeleted', itemId: id, from, ...(transferred && { transferred }) });
}

/** Neighbours are noted before any item leaves, so that each remembers the list as it was. */
export async function binItems(edit: Edit, live: readonly DraftItem[]): Promise<void> {
  const { items, itemOrder } = edit.draft;
  for (const { id, listId } of live) {
    const list = edit.list(listId);
    items.patch(id, await deletionOf(edit, itemOrder, list, id, list.shift));
  }
  for (const item of live) await itemLeaves(edit, item);
}

export async function listArrives(
  edit: Edit,
  list: DraftList,
  position: number,
  options: PlacingOptions = {},
): Promise<void> {
  const { draft, boardId, now } = edit;
  const { restored = false, transferred, rank = null } = options;
  if (restored) {
    const shift = transferred ? shiftAfterTransfer(list, edit.nextVersion) : list.shift;
    draft.lists.patch(list.id, { ...UNPLACED, formerRank: rank, boardId, shift, updatedAt: now });
  }
  await draft.listOrder.insert(edit.board(), position, [list.id], rank);
  const { id: listId, name, data, capacity } = elementAt(await draft.withData(draft.lists, [list]), 0);
  edit.changes.push({
    __typename: 'ListInserted',
    listId,
    name,
    data,
    capacity,
    position,
    restored,
    ...(transferred && { transferred }),
  });
}

/** A list's tag is its version plus its shift. It must go on rising, even if the new board's version is lower. */
function shiftAfterTransfer({ version, shift }: DraftList, newVersion: number): number {
  const nextTag = version + shift + 1;
  return Math.max(shift + 1, nextTag - newVersion);
}

/** Takes a list out of its board's order, because it is deleted or transferred. */
export async function listLeaves(edit: Edit, { id }: DraftList, { transferred }: PlacingOptions = {}): Promise<void> {
  const { lists, listOrder } = edit.draft;
  if (!transferred) lists.patch(id, await deletionOf(edit, listOrder, edit.board(), id, 0));
  const position = await listOrder.remove(edit.board(), id);
  edit.changes.push({ __typename: 'ListDeleted', listId: id, position, ...(transferred && { transferred }) });
}

/** No event tells of a change within a deleted list, so its cursors must expire. */
function expireCursors({ draft }: Edit, { id, shift }: DraftList): void {
  draft.lists.patch(id, { shift: shift + 1 });
}

/** Reads the items' data. Stored content goes into the event, so its size is checked while it is read. */
async function withContent(edit: Edit, items: readonly DraftItem[], isStored: boolean): Promise<WithData<DraftItem>[]> {
  const loaded: WithData<DraftItem>[] = [];
  for (const piece of piecesOf(items, 64)) {
    for (const item of await edit.draft.withData(edit.draft.items, piece)) {
      loaded.push(item);
      if (isStored && !edit.isFromTable) edit.carriedBytes += Buffer.byteLength(JSON.stringify(contentOf(item)));
    }
    if (edit.carriedBytes > LIMITS.inputBytes) {
      throw limitExceeded('The event would carry too much content', LIMITS.inputBytes, 'bytes (8 MB)');
    }
  }
  return loaded;
}
