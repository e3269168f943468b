import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { arrayOf, data, id, optional, refusing, repeatAmong, retry, text } from '../inputs.js';
import { LIMITS } from '../limits.js';
import { defineCommand } from '../writes/command.js';
import type { Target } from '../writes/edit.js';
import { answerBoard } from './answers.js';
import { edited } from './edited.js';
import { listFrom, newList } from './lists.js';

const theBoard = (input: { id: string }): Target => ({ kind: 'board', id: input.id });

export const createBoard = defineCommand({
  name: 'createBoard',
  input: z
    .strictObject({
      id: optional(id),
      name: text,
      data,
      lists: optional(arrayOf(newList, LIMITS.listsPerBoard)),
      ...retry,
    })
    // Receipts belong to a board, so without an id of the caller's, a retry is a command for another board.
    .transform(({ id = randomUUID(), lists = [], ...rest }) => ({ id, lists, ...rest }))
    .superRefine(refusing(({ id, lists }) => repeatAmong([id, ...lists.map((list) => list.id)], 'id'))),
  createsOrDeletesBoard: true,
  target: theBoard,
  reads: ({ id, lists }) => ({ created: [id, ...lists.map((list) => list.id)] }),
  async run(edit, { id, name, data = null, lists: given }) {
    const { draft, now } = edit;
    for (const each of [{ id }, ...given]) edit.requireFreeId(each.id);

    const times = { createdAt: now, updatedAt: now, deletedAt: null };
    draft.boards.save({ tenant: draft.tenant, id, name, data, version: 0n, layout: randomUUID(), ...times });
    const lists = given.map((list) => listFrom(edit, list));
    for (const list of lists) draft.lists.save(list);
    await draft.listOrder.insert(
      edit.board(),
      1,
      lists.map((list) => list.id),
    );
    return [];
  },
  answer: answerBoard,
});

export const updateBoard = defineCommand({
  name: 'updateBoard',
  input: z.strictObject({ id, name: text.optional(), data, ...retry }),
  target: theBoard,
  async run(edit, { name, data }) {
    const board = edited(edit.board(), { name, data }, edit.now);
    if (board) {
      edit.draft.boards.save(board);
      edit.changes.push({ __typename: 'BoardUpdated', name: board.name, data: board.data });
    }
    return [];
  },
  answer: answerBoard,
});

export const deleteBoard = defineCommand({
  name: 'deleteBoard',
  input: z.strictObject({ id, ...retry }),
  createsOrDeletesBoard: true,
  target: theBoard,
  async run(edit, { id }) {
    const { boards } = edit.draft;
    if (!boards.get(id)?.deletedAt) {
      boards.save({ ...edit.board(), name: '', data: null, deletedAt: edit.now });
      edit.changes.push({ __typename: 'BoardDeleted', boardId: id });
    }
    return [];
  },
  answer: answerBoard,
});
