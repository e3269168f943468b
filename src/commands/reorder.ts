import { z } from 'zod';
import { InorderError, notFound } from '../changes/errors.js';
import { arrayOf, id, idsOf, position, refusing, repeatAmong, retryAndPrecondition } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { defineCommand } from '../writes/command.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { answerList, subjectOn } from './answers.js';
import { arrange, type ItemPosition } from './arrange.js';

export const reorderList = defineCommand({
  name: 'reorderList',
  input: z.strictObject({ listId: id, ids: idsOf(LIMITS.reorderedItems), ...retryAndPrecondition }),
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  run: (edit, { listId, ids }) =>
    assign(
      edit,
      listId,
      ids.map((id, index) => ({ id, position: index + 1 })),
    ),
  answer: answerList,
});

export const positions = arrayOf(z.strictObject({ id, position }), LIMITS.reorderedItems).superRefine(
  refusing(
    (all) =>
      repeatAmong(
        all.map(({ id }) => id),
        'id',
      ) ??
      repeatAmong(
        all.map(({ position }) => position),
        'position',
      ),
  ),
);

export const setPositions = defineCommand({
  name: 'setPositions',
  input: z.strictObject({ listId: id, positions, ...retryAndPrecondition }),
  target: ({ listId }) => ({ kind: 'list', id: listId }),
  run: (edit, { listId, positions }) => assign(edit, listId, positions),
  answer: answerList,
});

/** Only the items' ranks are read, not their content. */
async function assign(edit: Edit, listId: string, wanted: ItemPosition[]): Promise<Subject[]> {
  const { itemOrder } = edit.draft;
  const list = edit.list(listId);
  const origins = await itemOrder.positionsOf(
    list,
    wanted.map(({ id }) => id),
  );
  const stranger = wanted[origins.indexOf(null)];
  if (stranger) throw notFound('item', stranger.id, `is not live in the list ${listId}`);
  const size = await itemOrder.size(list);
  const outside = wanted.find(({ position }) => position > size);
  if (outside)
    throw new InorderError('BAD_USER_INPUT', `positions: position ${outside.position} is outside 1..${size}.`);

  await arrange(edit, list, wanted, true);
  return subjectOn(edit, listId);
}
