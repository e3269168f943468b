import { z } from 'zod';
import { elementAt } from '../collections/element-at.js';
import { idsOf, optional, refusing, retryAndPrecondition } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerItem, answerItems, itemSubject } from './answers.js';
import { binItems } from './insert-remove.js';
import { findItemId, naming, namingFault, readsOfNaming, targetOfNaming } from './item-rules.js';

const options = { permanent: optional(z.boolean()), ...retryAndPrecondition };

export const deleteItem = defineCommand({
  name: 'deleteItem',
  input: z.strictObject({ ...naming, ...options }).superRefine(refusing(namingFault)),
  target: targetOfNaming,
  reads: readsOfNaming,
  run: async (edit, input) => deleteAll(edit, [await findItemId(edit, input)], input.permanent),
  answer: answerItem,
});

export const deleteItems = defineCommand({
  name: 'deleteItems',
  input: z.strictObject({
    ids: idsOf(LIMITS.bulkItems).refine((ids) => ids.length > 0, 'cannot be empty'),
    ...options,
  }),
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
