import { createBoard, deleteBoard, updateBoard } from '../../commands/boards.js';
import type { Board as BoardRow } from '../../database/rows.js';
import type { Outcome } from '../../writes/command.js';
import { builder } from './builder.js';
import { defineMutation, payloadOf } from './define-mutation.js';
import { Board } from './stored.js';

export const BoardPayload = payloadOf<{ board: BoardRow }>('BoardPayload', 'a board');
builder.objectField(BoardPayload, 'board', (t) => t.expose('board', { type: Board, description: 'The board.' }));

const DeleteBoardPayload = builder.objectRef<{ board: BoardRow } & Outcome>('DeleteBoardPayload').implement({
  description: 'What `deleteBoard` did.',
  fields: (t) => ({ deletedBoardId: t.exposeID('boardId', { description: 'The id, which is never used again.' }) }),
});

defineMutation(
  createBoard,
  BoardPayload,
  'Creates a board, at version 0. Without `id`, a retry is known by its tenant, actor, `mutationId` and input, and gives the same board; a different input makes a new one.',
);

defineMutation(updateBoard, BoardPayload, 'Edits a board. An omitted field stays as it is.');

defineMutation(
  deleteBoard,
  DeleteBoardPayload,
  'Permanent. Subscribers get BoardDeleted, and their subscriptions complete.',
);
