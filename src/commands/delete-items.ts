import { elementAt } from '../collections/element-at.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerItem, answerItems, itemSubject } from './answers.js';
import { binItems } from './insert-remove.js';
import { findItemId, namingFault, readsOfNaming, targetOfNaming } from './item-rules.js';

export const deleteItem = defineCommand({
  name: 'deleteItem',
  findFault: namingFault,
  target: targetOfNaming,
  reads: readsOfNaming,
  run: async (edit, input) => deleteAll(edit, [await findItemId(edit, input)], input.permanent),
  answer: answerItem,
});

export const deleteItems = defineCommand({
  name: 'deleteItems',
  target: ({ ids }) => ({ kind: 'item', id: elementAt(ids, 0) }),
  reads: ({ ids }) => ({ items: ids }),
  run: (edit, { ids, permanent }) => deleteAll(edit, ids, permanent),
  answer: answerItems,
});

async function deleteAll(edit: Edit, ids: string[], isPermanent: boolean | undefined): Promise<Subject[]> {
  const named = ids.map((id) => edit.anyItem(id));
  await binItems(
    edit,
    named.filter(({ deletedAt }) => !deletedAt),
  );
  if (isPermanent) for (const id of ids) edit.draft.items.erase(edit.anyItem(id));
  return named.map(itemSubject);
}
