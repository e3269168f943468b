import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import type { List } from '../../database/rows.js';
import type { Placement } from '../../ordering/placement.js';
import { data, id, optional, placement, retry, retryAndPrecondition, text } from '../inputs.js';
import { LIMITS, limitExceeded } from '../limits.js';
import { defineCommand } from '../writes/command.js';
import type { Edit, Target } from '../writes/edit.js';
import type { Subject } from '../writes/receipts.js';
import { answerList, subjectOn } from './answers.js';
import { edited } from './edited.js';
import { anchorsOf, deletionOf, formerPlaceOf, positionFor, UNPLACED } from './placing.js';

export const newList = z.strictObject({ id: optional(id), name: text, data });

const theList = (input: { id: string }): Target => ({ kind: 'list', id: input.id });

export const insertList = defineCommand({
  name: 'insertList',
  input: newList.extend({ boardId: id, to: optional(placement), ...retry }),
  target: ({ boardId }) => ({ kind: 'board', id: boardId }),
  reads: ({ id, to }) => ({ lists: anchorsOf(to), created: [id] }),
  run(edit, input) {
    edit.board();
    edit.requireFreeId(input.id);
    return place(edit, listFrom(edit, input), input.to, false);
  },
  answer: answerList,
});

export const moveList = defineCommand({
  name: 'moveList',
  input: z.strictObject({ id, to: placement, ...retry }),
  target: theList,
  reads: ({ to }) => ({ lists: anchorsOf(to) }),
  async run(edit, { id, to }) {
    const { lists, listOrder } = edit.draft;
    const board = edit.board();
    const fromPosition = await listOrder.positionOf(board, edit.list(id).id);
    const toPosition = await positionFor(listOrder, board, to, [id]);
    if (toPosition !== fromPosition) {
      await listOrder.remove(board, id);
      await listOrder.insert(board, toPosition, [id]);
      lists.patch(id, { updatedAt: edit.now });
      edit.changes.push({ __typename: 'ListMoved', listId: id, fromPosition, toPosition });
    }
    return subjectOn(edit, id);
  },
  answer: answerList,
});

export const updateList = defineCommand({
  name: 'updateList',
  input: z.strictObject({ id, name: text.optional(), data, ...retryAndPrecondition }),
  target: theList,
  async run(edit, { id, name, data }) {
    const list = edited(edit.list(id), { name, data }, edit.now);
    if (list) {
      edit.draft.lists.save(list);
      edit.changes.push({ __typename: 'ListUpdated', listId: id, name: list.name, data: list.data });
    }
    return subjectOn(edit, id);
  },
  answer: answerList,
});

export const deleteList = defineCommand({
  name: 'deleteList',
  input: z.strictObject({ id, permanent: optional(z.boolean()), ...retryAndPrecondition }),
  target: theList,
  async run(edit, { id, permanent = false }) {
    const { lists, listOrder } = edit.draft;
    const list = edit.anyList(id);
    if (!list.deletedAt) {
      const deletion = await deletionOf(edit, listOrder, edit.board(), id);
      const position = await listOrder.remove(edit.board(), id);
      lists.save({ ...list, ...deletion, erased: permanent });
      edit.changes.push({ __typename: 'ListDeleted', listId: id, position });
    } else if (permanent) {
      lists.save({ ...list, erased: true });
    }
    return subjectOn(edit, id);
  },
  answer: answerList,
});

export const restoreList = defineCommand({
  name: 'restoreList',
  input: z.strictObject({ id, to: optional(placement), ...retry }),
  target: theList,
  reads: ({ to }) => ({ lists: anchorsOf(to) }),
  async run(edit, { id, to }) {
    const list = edit.anyList(id);
    if (!list.deletedAt) return subjectOn(edit, id);
    return place(edit, { ...list, ...UNPLACED, updatedAt: edit.now }, to ?? formerPlaceOf(list), true);
  },
  answer: answerList,
});

export function listFrom(
  { draft, boardId, now }: Edit,
  { id = randomUUID(), name, data = null }: z.output<typeof newList>,
): List {
  const state = { version: 0n, layout: randomUUID(), erased: false, createdAt: now, updatedAt: now };
  return { ...UNPLACED, ...state, tenant: draft.tenant, id, boardId, name, data };
}

async function place(edit: Edit, list: List, to: Placement | undefined, restored: boolean): Promise<Subject[]> {
  const { lists, listOrder } = edit.draft;
  const board = edit.board();
  if ((await listOrder.size(board)) >= LIMITS.listsPerBoard) {
    throw limitExceeded(`The board ${board.id} is full`, LIMITS.listsPerBoard, 'lists a board');
  }
  const position = await positionFor(listOrder, board, to);

  lists.save(list);
  await listOrder.insert(board, position, [list.id]);
  edit.changes.push({
    __typename: 'ListInserted',
    listId: list.id,
    name: list.name,
    data: list.data,
    position,
    restored,
  });
  return subjectOn(edit, list.id);
}
