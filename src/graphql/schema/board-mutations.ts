import { createBoard, deleteBoard, updateBoard } from '../../commands/boards.js';
import type { Board as BoardRow } from '../../database/rows.js';
import type { Outcome } from '../../writes/command.js';
import { builder } from './builder.js';
import { defineMutation, payloadOf } from './define-mutation.js';
import { NewList, newNamed, renaming } from './inputs.js';
import { Board } from './stored.js';

export const BoardPayload = payloadOf<{ board: BoardRow }>('BoardPayload', 'a board');
builder.objectField(BoardPayload, 'board', (t) => t.expose('board', { type: Board, description: 'The board.' }));

const DeleteBoardPayload = builder.objectRef<{ board: BoardRow } & Outcome>('DeleteBoardPayload').implement({
  description: 'What `deleteBoard` did.',
  fields: (t) => ({ deletedBoardId: t.exposeID('boardId', { description: 'The id, which is never used again.' }) }),
});

const THE_BOARD = { description: "The board's id.", required: true } as const;

defineMutation(
  createBoard,
  BoardPayload,
  'Creates a board, at version 0. Without `id`, a retry is known by its tenant, actor, `mutationId` and input, and gives the same board; a different input makes a new one.',
  (t) => ({
    ...newNamed(t),
    lists: t.field({ description: 'The lists that it starts with, in order.', type: [NewList] }),
  }),
);

defineMutation(updateBoard, BoardPayload, 'Edits a board. An omitted field stays as it is.', (t) => ({
  id: t.id(THE_BOARD),
  ...renaming(t),
}));

defineMutation(
  deleteBoard,
  DeleteBoardPayload,
  'Permanent. Subscribers get BoardDeleted, and their subscriptions complete.',
  (t) => ({
    id: t.id(THE_BOARD),
  }),
);
