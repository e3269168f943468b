import { randomUUID } from 'node:crypto';
import type { Checked } from '../changes/input-fields.js';
import type { NEW_LIST } from '../changes/input-objects.js';
import { defineCommand } from '../writes/command.js';
import type { DraftList, WithData } from '../writes/draft/draft-rows.js';
import type { Edit, Target } from '../writes/draft/edit.js';
import { answerList, subjectOn } from './answers.js';
import { editList, patchFault } from './edit-fields.js';
import { prepareToErase } from './erasing.js';
import { formerPosition } from './former-place.js';
import { listArrives, listLeaves } from './insert-remove.js';
import { requireRoomForList } from './item-rules.js';
import { anchorsOf, moved, positionFor, UNPLACED } from './placing.js';

const theList = (input: { id: string }): Target => ({ kind: 'list', id: input.id });

export const insertList = defineCommand({
  name: 'insertList',
  target: ({ boardId }) => ({ kind: 'board', id: boardId }),
  reads: ({ id, to }) => ({ lists: anchorsOf(to), created: [id] }),
  async run(edit, input) {
    await requireRoomForList(edit);
    const list = createList(edit, input);
    await listArrives(edit, list, await positionFor(edit.draft.listOrder, edit.board(), input.to));
    return subjectOn(edit, list.id);
  },
  answer: answerList,
});

export const moveList = defineCommand({
  name: 'moveList',
  target: theList,
  reads: ({ to }) => ({ lists: anchorsOf(to) }),
  async run(edit, { id, to }) {
    const { listOrder } = edit.draft;
    const list = edit.list(id);
    const position = await positionFor(listOrder, edit.board(), to, [id]);
    if (position !== (await listOrder.positionOf(edit.board(), id))) await shiftList(edit, list, async () => position);
    return subjectOn(edit, id);
  },
  answer: answerList,
});

export const updateList = defineCommand({
  name: 'updateList',
  findFault: patchFault,
  target: theList,
  async run(edit, { id, name, data, dataPatch, capacity }) {
    await editList(edit, edit.list(id), { name, data, dataPatch, capacity });
    return subjectOn(edit, id);
  },
  answer: answerList,
});

export const deleteList = defineCommand({
  name: 'deleteList',
  target: theList,
  async run(edit, { id, permanent = false }) {
    const list = edit.anyList(id);
    if (!list.deletedAt) await listLeaves(edit, list);
    if (permanent) {
      edit.draft.lists.patch(id, { erased: true });
      await prepareToErase(edit, id);
    }
    return subjectOn(edit, id);
  },
  answer: answerList,
});

export const restoreList = defineCommand({
  name: 'restoreList',
  target: theList,
  reads: ({ to }) => ({ lists: anchorsOf(to) }),
  async run(edit, { id, to }) {
    const list = edit.anyList(id);
    if (!list.deletedAt) return subjectOn(edit, id);
    await requireRoomForList(edit);
    const board = edit.board();
    const position = await (to
      ? positionFor(edit.draft.listOrder, board, to)
      : formerPosition(edit, 'lists', board, list));
    await listArrives(edit, list, position, { restored: true, rank: to ? null : list.formerRank });
    return subjectOn(edit, id);
  },
  answer: answerList,
});

/** A list that has no place yet. */
export function createList(
  edit: Edit,
  { id, name, data = null, capacity = null }: Checked<typeof NEW_LIST.fields>,
): DraftList {
  edit.requireFreeId(id);
  return addList(edit, { id: id ?? randomUUID(), key: null, name, data, capacity });
}

/** Like `createList`, for an id that is known to be free. */
export function addList(
  { draft, boardId, now }: Edit,
  given: WithData<Pick<DraftList, 'id' | 'key' | 'name' | 'capacity'>>,
): DraftList {
  const state = { version: 0, shift: 0, erased: false, createdAt: now, updatedAt: now };
  const list = { ...UNPLACED, ...state, ...given, boardId };
  draft.lists.create(list);
  draft.itemOrder.create(list);
  return list;
}

/** `findPosition` is asked once the list is out of the order. */
export async function shiftList(edit: Edit, list: DraftList, findPosition: () => Promise<number>): Promise<void> {
  const { lists, listOrder } = edit.draft;
  const fromPosition = await listOrder.remove(edit.board(), list.id);
  const toPosition = await findPosition();
  await listOrder.insert(edit.board(), toPosition, [list.id]);
  lists.patch(list.id, moved(edit, list));
  edit.changes.push({ __typename: 'ListMoved', listId: list.id, fromPosition, toPosition });
}
