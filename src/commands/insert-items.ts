import { randomUUID } from 'node:crypto';
import type { Checked } from '../changes/input-fields.js';
import type { NEW_ITEM } from '../changes/input-objects.js';
import type { Placement } from '../ordering/placement.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerItem, answerItems, itemSubject } from './answers.js';
import { formerPosition } from './former-place.js';
import { itemLeaves, itemsArrive } from './insert-remove.js';
import { refsIn, requireRoomFor } from './item-rules.js';
import { anchorsOf, positionFor, UNPLACED } from './placing.js';

export const insertItem = defineCommand({
  name: 'insertItem',
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  reads: (input) => ({ items: anchorsOf(input.to), created: [input.id], refs: refsIn(input.listId, [input]) }),
  run: (edit, input) => insertNew(edit, input.listId, [input], input.to),
  answer: answerItem,
});

export const insertItems = defineCommand({
  name: 'insertItems',
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  reads: ({ listId, items, to }) => ({
    items: anchorsOf(to),
    created: items.map(({ id }) => id),
    refs: refsIn(listId, items),
  }),
  run: (edit, { listId, items, to }) => insertNew(edit, listId, items, to),
  answer: answerItems,
});

export const restoreItem = defineCommand({
  name: 'restoreItem',
  target: ({ id }) => ({ kind: 'item', id }),
  reads: ({ id, listId, to }) => ({ items: anchorsOf(to), lists: [listId], refs: [{ itemId: id, listId }] }),
  async run(edit, { id, listId, to }) {
    const item = listId ? edit.storedItem(id) : edit.anyItem(id);
    if (!item.deletedAt && !edit.anyList(item.listId).deletedAt) return [itemSubject(item)];
    const list = edit.list(listId ?? item.listId);
    const isReturning = !to && edit.anyList(item.listId).id === list.id;
    await requireRoomFor(edit, list, [item]);
    const position = await (isReturning
      ? formerPosition(edit, 'items', list, item)
      : positionFor(edit.draft.itemOrder, list, to));
    if (!item.deletedAt) await itemLeaves(edit, item);
    await itemsArrive(edit, list, [item], position, { restored: true, rank: isReturning ? item.formerRank : null });
    return [{ id, parentId: list.id }];
  },
  answer: answerItem,
});

export async function insertNew(
  edit: Edit,
  listId: string,
  given: Checked<typeof NEW_ITEM.fields>[],
  to: Placement | undefined,
): Promise<Subject[]> {
  const list = edit.list(listId);
  for (const { id } of given) edit.requireFreeId(id);
  await requireRoomFor(edit, list, given);
  const common = { ...UNPLACED, listId, digest: null, createdAt: edit.now, updatedAt: edit.now };
  const items = given.map(({ id = randomUUID(), ref = null, title = '', data = null }) => ({
    ...common,
    id,
    ref,
    title,
    data,
  }));
  for (const item of items) edit.draft.items.create(item);
  await itemsArrive(edit, list, items, await positionFor(edit.draft.itemOrder, list, to));
  return items.map(itemSubject);
}
