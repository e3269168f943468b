import { InorderError } from '../changes/errors.js';
import type { CheckedInput } from '../changes/inputs.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerItem, itemSubject } from './answers.js';
import { editItem, patchFault } from './edit-fields.js';
import { requireExpected } from './expected-content.js';
import { insertNew } from './insert-items.js';
import { findItemId, namingFault, requireFreeRefs, targetOfNaming } from './item-rules.js';
import { move, readsOfMoving } from './move-items.js';
import { anchorsOf } from './placing.js';

export const updateItem = defineCommand({
  name: 'updateItem',
  findFault: (input) => namingFault(input) ?? patchFault(input),
  target: targetOfNaming,
  reads: readsOfMoving,
  async run(edit, input) {
    const id = await findItemId(edit, input);
    if (input.expected) await requireExpected(edit, edit.item(id), input.expected);
    return update(edit, id, input);
  },
  answer: answerItem,
});

/** Updates the item that holds a ref, or creates it. With `exists` true it only updates, and with false it only creates. */
export const putItem = defineCommand({
  name: 'putItem',
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  reads: ({ listId, ref, to }) => ({ items: anchorsOf(to), refs: [{ listId, ref }] }),
  async run(edit, input) {
    const [item] = await edit.draft.itemsWithRefs(edit.list(input.listId).id, [input.ref]);
    const isFound = item !== undefined;
    if (input.exists !== undefined && input.exists !== isFound) {
      const message = `The ref ${JSON.stringify(input.ref)} is ${isFound ? 'already' : 'not'} in the list ${input.listId}.`;
      throw new InorderError('VERSION_CONFLICT', message, edit.board().version);
    }
    return item ? update(edit, item.id, input) : insertNew(edit, input.listId, [input], input.to);
  },
  answer: answerItem,
});

type Update = CheckedInput<'updateItem'>;

async function update(edit: Edit, id: string, { ref, title, data, dataPatch, listId, to }: Update): Promise<Subject[]> {
  const item = edit.item(id);
  const isStaying = listId === undefined || listId === item.listId;
  if (isStaying && ref !== item.ref) await requireFreeRefs(edit, edit.list(item.listId), [ref]);
  const updated = await editItem(edit, item, { ref, title, data, dataPatch });
  return isStaying && !to ? [itemSubject(item)] : move(edit, [updated], listId ?? item.listId, to);
}
