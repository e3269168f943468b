import type { CheckedInput } from '../changes/inputs.js';
import { elementAt } from '../collections/element-at.js';
import type { Placement } from '../ordering/placement.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { defineCommand, type Reads } from '../writes/command.js';
import type { DraftItem } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerItem, answerItems, answerList, subjectOn } from './answers.js';
import { arrange } from './arrange.js';
import { findItemId, namingFault, readsOfNaming, requireRoomFor, targetOfNaming } from './item-rules.js';
import { anchorsOf, positionFor } from './placing.js';

/** What to read for a command that may take one item to another list, or give it another ref. */
export function readsOfMoving(input: CheckedInput<'moveItem'> & { ref?: string | null | undefined }): Reads {
  const { id, find, listId, ref, to } = input;
  const { at, refs = [] } = readsOfNaming(input);
  const refToCheck = listId || ref ? [{ itemId: id, listId: listId ?? find?.listId, ref: ref ?? find?.ref }] : [];
  return { at, items: anchorsOf(to), lists: [listId], refs: [...refs, ...refToCheck] };
}

export const moveItem = defineCommand({
  name: 'moveItem',
  onlyMovesItems: true,
  findFault: namingFault,
  target: targetOfNaming,
  reads: readsOfMoving,
  async run(edit, input) {
    const item = edit.item(await findItemId(edit, input));
    return move(edit, [item], input.listId ?? item.listId, input.to);
  },
  answer: answerItem,
});

export const moveItems = defineCommand({
  name: 'moveItems',
  onlyMovesItems: true,
  findFault: ({ ids, listId }) => (ids.length === 0 && !listId ? 'ids cannot be empty without listId' : null),
  target: ({ ids: [first], listId = '' }) => (first ? { kind: 'item', id: first } : { kind: 'list', id: listId }),
  reads: ({ ids, listId, to }) => ({ items: [...ids, ...anchorsOf(to)], lists: [listId] }),
  async run(edit, { ids, listId, to }) {
    const items = ids.map((id) => edit.item(id));
    return move(edit, items, listId ?? elementAt(items, 0).listId, to);
  },
  answer: answerItems,
});

export const moveAllItems = defineCommand({
  name: 'moveAllItems',
  findFault: ({ fromListId, listId }) => (fromListId === listId ? 'fromListId and listId must differ' : null),
  target: ({ fromListId }) => ({ kind: 'list', id: fromListId }),
  reads: ({ listId, to }) => ({ items: anchorsOf(to), lists: [listId] }),
  async run(edit, { fromListId, listId, to }) {
    const { draft } = edit;
    const source = edit.list(fromListId);
    const length = await draft.itemOrder.size(source);
    if (length > LIMITS.reorderedItems)
      throw limitExceeded(`The list ${fromListId} is too long to move`, LIMITS.reorderedItems, 'items');
    const positions = Array.from({ length }, (_, index) => index + 1);
    const ids = (await draft.itemOrder.idsAt(source, positions)).filter((id) => id !== null);
    await draft.loadItems(ids);
    await move(
      edit,
      ids.map((id) => edit.item(id)),
      listId,
      to,
    );
    return subjectOn(edit, listId);
  },
  answer: answerList,
});

/** Moves the items to one place in the list, side by side. */
export async function move(
  edit: Edit,
  items: DraftItem[],
  listId: string,
  to: Placement | undefined,
): Promise<Subject[]> {
  const list = edit.list(listId);
  const arrivals = items.filter((item) => item.listId !== listId);
  await requireRoomFor(edit, list, arrivals);
  const ids = items.map(({ id }) => id);
  const first = await positionFor(edit.draft.itemOrder, list, to, ids);
  const wanted = ids.map((id, nth) => ({ id, position: first + nth }));
  await arrange(edit, list, wanted, false);
  return ids.map((id) => ({ id, parentId: listId }));
}
