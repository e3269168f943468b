import { z } from 'zod';
import { InorderError } from '../changes/errors.js';
import type { Json } from '../changes/events.js';
import type { Placement } from '../ordering/placement.js';
import { data, dataPatch, id, key, refusing, text } from '../requests/inputs.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerItem, itemSubject } from './answers.js';
import { editItem, patchFault } from './edit-fields.js';
import { insertNew } from './insert-items.js';
import { findItemId, naming, namingFault, requireFreeRefs, targetOfNaming } from './item-rules.js';
import { destination, move, readsOfMoving } from './move-items.js';
import { anchorsOf } from './placing.js';

export const content = z.strictObject({ ref: key.nullish(), title: text.optional(), data });

export const updateItem = defineCommand({
  name: 'updateItem',
  input: content
    .extend({ dataPatch, ...naming, ...destination })
    .superRefine(refusing((input) => namingFault(input) ?? patchFault(input))),
  target: targetOfNaming,
  reads: readsOfMoving,
  run: async (edit, input) => update(edit, await findItemId(edit, input), input),
  answer: answerItem,
});

/** Updates the item that holds a ref, or creates it. Given `exists`, it does only the one or the other. */
export const putItem = defineCommand({
  name: 'putItem',
  input: content.extend({ ...destination, listId: id, ref: key, exists: z.boolean().optional() }),
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  reads: ({ listId, ref, to }) => ({ items: anchorsOf(to), refs: [{ listId, ref }] }),
  async run(edit, input) {
    const [item] = await edit.draft.itemsWithRefs(edit.list(input.listId).id, [input.ref]);
    if (input.exists === !item) {
      const message = `The ref ${JSON.stringify(input.ref)} is ${item ? 'already' : 'not'} in the list ${input.listId}.`;
      throw new InorderError('VERSION_CONFLICT', message, edit.board().version);
    }
    return item ? update(edit, item.id, input) : insertNew(edit, input.listId, [input], input.to);
  },
  answer: answerItem,
});

type Update = z.output<typeof content> & {
  dataPatch?: Json | undefined;
  listId?: string | undefined;
  to?: Placement | undefined;
};

async function update(edit: Edit, id: string, { ref, title, data, dataPatch, listId, to }: Update): Promise<Subject[]> {
  const item = edit.item(id);
  const isStaying = listId === undefined || listId === item.listId;
  if (isStaying && ref !== item.ref) await requireFreeRefs(edit, edit.list(item.listId), [ref]);
  const updated = await editItem(edit, item, { ref, title, data, dataPatch });
  return isStaying && !to ? [itemSubject(item)] : move(edit, [updated], listId ?? item.listId, to);
}
