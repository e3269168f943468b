import { createHash, randomUUID } from 'node:crypto';
import type { Json } from '../changes/events.js';
import type { Caller } from '../requests/caller.js';
import { repeatAmong } from '../requests/inputs.js';
import { defineCommand } from '../writes/command.js';
import type { Edit, Target } from '../writes/draft/edit.js';
import { fingerprintOf } from '../writes/draft/receipts.js';
import { answerBoard } from './answers.js';
import { editBoard, patchFault } from './edit-fields.js';
import { prepareToErase } from './erasing.js';
import { createList } from './lists.js';
import { UNBOUND } from './placing.js';

const theBoard = (input: { id: string }): Target => ({ kind: 'board', id: input.id });

/**
 * An id for a board whose maker chose none. It is the same for every try of one request, so that they meet at one
 * lock and one primary key; and as part of the fingerprint, it keeps different actors' requests apart.
 */
export function proposedIdFor({ tenant, actor }: Caller, input: { mutationId?: string | undefined }): string {
  if (input.mutationId === undefined) return randomUUID();
  const hex = createHash('sha256')
    .update(fingerprintOf('', [tenant, actor, input]))
    .digest('hex');
  return hex.replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-4$3-8$4-$5');
}

/**
 * Without an `id`, the board takes the proposed one. If a board has that id already, the same request came before and
 * its receipt has been pruned, so the new board takes a random id.
 */
export function startBoard(
  edit: Edit,
  { id, name, data = null }: { id?: string | undefined; name: string; data?: Json | undefined },
): void {
  const { draft, now, boardId } = edit;
  id ??= draft.boards.get(boardId) ? randomUUID() : boardId;
  edit.startBoard({ ...UNBOUND, id, name, data, version: 0, createdAt: now, updatedAt: now, deletedAt: null });
}

export const createBoard = defineCommand({
  name: 'createBoard',
  findFault: ({ id, lists = [] }) => repeatAmong([id, ...lists.map((list) => list.id)], 'id'),
  createsOrDeletesBoard: true,
  // Stored fingerprints have `lists` even where none was given.
  complete: (input, caller) => ({
    ...input,
    lists: input.lists ?? [],
    proposedId: input.id ? undefined : proposedIdFor(caller, input),
  }),
  target: ({ id, proposedId = '' }) => theBoard({ id: id ?? proposedId }),
  reads: ({ id, proposedId, lists = [] }) => ({ created: [id ?? proposedId, ...lists.map((list) => list.id)] }),
  async run(edit, { lists = [], ...given }) {
    startBoard(edit, given);
    const listIds = lists.map((list) => createList(edit, list).id);
    await edit.draft.listOrder.insert(edit.board(), 1, listIds);
    return [];
  },
  answer: answerBoard,
});

export const updateBoard = defineCommand({
  name: 'updateBoard',
  findFault: patchFault,
  target: theBoard,
  async run(edit, { name, data, dataPatch }) {
    await editBoard(edit, { name, data, dataPatch });
    return [];
  },
  answer: answerBoard,
});

export const deleteBoard = defineCommand({
  name: 'deleteBoard',
  createsOrDeletesBoard: true,
  target: theBoard,
  async run(edit, { id }) {
    const { boards } = edit.draft;
    if (!boards.get(id)?.deletedAt) {
      boards.patch(edit.board().id, { name: '', data: null, deletedAt: edit.now });
      await prepareToErase(edit);
      edit.changes.push({ __typename: 'BoardDeleted', boardId: id });
    }
    return [];
  },
  answer: answerBoard,
});
