import { InorderError, notFound } from '../changes/errors.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerList, subjectOn } from './answers.js';
import { arrange, type ItemPosition } from './arrange.js';

export const reorderList = defineCommand({
  name: 'reorderList',
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  run: (edit, { listId, ids }) =>
    assignPositions(
      edit,
      listId,
      ids.map((id, index) => ({ id, position: index + 1 })),
    ),
  answer: answerList,
});

export const setPositions = defineCommand({
  name: 'setPositions',
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  run: (edit, { listId, positions }) => assignPositions(edit, listId, positions),
  answer: answerList,
});

/** Only the items' ranks are read, not their content. */
async function assignPositions(edit: Edit, listId: string, wanted: ItemPosition[]): Promise<Subject[]> {
  const { itemOrder } = edit.draft;
  const list = edit.list(listId);
  const origins = await itemOrder.positionsOf(
    list,
    wanted.map(({ id }) => id),
  );
  const notInList = wanted[origins.indexOf(null)];
  if (notInList) throw notFound('item', notInList.id, `is not live in the list ${listId}`);
  const size = await itemOrder.size(list);
  const outside = wanted.find(({ position }) => position > size);
  if (outside)
    throw new InorderError('BAD_USER_INPUT', `positions: position ${outside.position} is outside 1..${size}.`);

  await arrange(edit, list, wanted, true);
  return subjectOn(edit, listId);
}
