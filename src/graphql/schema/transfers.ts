import { transferItems, transferList } from '../../commands/transfer.js';
import { LIMITS } from '../../requests/limits.js';
import type { BoardChanges as Changes, Outcome } from '../../writes/command.js';
import { builder } from './builder.js';
import { Change, changesOn } from './changes.js';
import { defineMutation } from './define-mutation.js';
import { placing } from './inputs.js';

const BoardChanges = builder.objectRef<Changes>('BoardChanges').implement({
  description: 'What a mutation did to one of two boards.',
  fields: (t) => ({
    boardId: t.exposeID('boardId', { description: "The board's id." }),
    version: t.expose('version', { type: 'Version', description: 'Its version after the mutation.' }),
    changes: t.field({
      description: 'The same as in its event.',
      type: [Change],
      extensions: { cost: { kind: 'sized', atMost: LIMITS.bulkItems } },
      resolve: changesOn,
    }),
  }),
});

const TransferPayload = builder.objectRef<{ from: Changes; to: Changes } & Outcome>('TransferPayload').implement({
  description: 'What a transfer did. Each board has an event of its own, which tells nothing of the other.',
  fields: (t) => ({
    from: t.expose('from', {
      type: BoardChanges,
      extensions: { cost: { kind: 'through' } },
      description: 'The board that was left.',
    }),
    to: t.expose('to', {
      type: BoardChanges,
      extensions: { cost: { kind: 'through' } },
      description: 'The board that was joined.',
    }),
  }),
});

defineMutation(
  transferItems,
  TransferPayload,
  'Moves items to a list on another board, side by side. They keep their ids, refs and content.',
  (t) => ({
    ids: t.idList({ description: 'From 1 to 1,000 items of one board, each once.', required: true }),
    listId: t.id({ description: 'The list that they go to, on another board.', required: true }),
    ...placing(t),
  }),
);

defineMutation(
  transferList,
  TransferPayload,
  'Moves a list to another board, with its items and its bin. Its earlier cursors expire.',
  (t) => ({
    id: t.id({ description: "The list's id.", required: true }),
    boardId: t.id({ description: 'The board that it goes to.', required: true }),
    ...placing(t, 'the end'),
  }),
);
