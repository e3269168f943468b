import { z } from 'zod';
import type { Item } from '../../database/rows.js';
import { elementAt } from '../../ordering/element-at.js';
import type { Placement } from '../../ordering/placement.js';
import { id, idsOf, optional, placement, refusing, retryAndPrecondition } from '../inputs.js';
import { LIMITS } from '../limits.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/edit.js';
import type { Subject } from '../writes/receipts.js';
import { answerItem, answerItems } from './answers.js';
import { arrange } from './arrange.js';
import { findItemId, naming, namingFault, requireRoomFor, targetOfNaming } from './item-rules.js';
import { anchorsOf, positionFor } from './placing.js';

export const destination = { listId: optional(id), to: optional(placement), ...retryAndPrecondition };

export const moveItem = defineCommand({
  name: 'moveItem',
  input: z.strictObject({ ...naming, ...destination }).superRefine(refusing(namingFault)),
  target: targetOfNaming,
  reads: ({ listId, to }) => ({ items: anchorsOf(to), lists: [listId] }),
  async run(edit, input) {
    const item = edit.item(await findItemId(edit, input));
    return (await checkMove(edit, [item], input.listId ?? item.listId, input.to))();
  },
  answer: answerItem,
});

export const moveItems = defineCommand({
  name: 'moveItems',
  input: z
    .strictObject({ ids: idsOf(LIMITS.bulkItems), ...destination })
    .superRefine(
      refusing(({ ids, listId }) => (ids.length === 0 && !listId ? 'ids cannot be empty without listId' : null)),
    ),
  target: ({ ids: [first], listId = '' }) => (first ? { kind: 'item', id: first } : { kind: 'list', id: listId }),
  reads: ({ ids, listId, to }) => ({ items: [...ids, ...anchorsOf(to)], lists: [listId] }),
  async run(edit, { ids, listId, to }) {
    const items = ids.map((id) => edit.item(id));
    return (await checkMove(edit, items, listId ?? elementAt(items, 0).listId, to))();
  },
  answer: answerItems,
});

/** Checks that the items can go there side by side, and returns the function that moves them. */
export async function checkMove(
  edit: Edit,
  items: Item[],
  listId: string,
  to: Placement | undefined,
): Promise<() => Promise<Subject[]>> {
  const list = edit.list(listId);
  await requireRoomFor(
    edit,
    list,
    items.filter((item) => item.listId !== listId),
  );
  const ids = items.map(({ id }) => id);
  const first = await positionFor(edit.draft.itemOrder, list, to, ids);
  return async () => {
    await arrange(
      edit,
      list,
      ids.map((id, nth) => ({ id, position: first + nth })),
      false,
    );
    return ids.map((id) => ({ id, parentId: listId }));
  };
}
