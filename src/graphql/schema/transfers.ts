import { transferItems, transferList } from '../../commands/transfer.js';
import { LIMITS } from '../../requests/limits.js';
import type { BoardChanges as Changes, Outcome } from '../../writes/command.js';
import { builder } from './builder.js';
import { Change, changesOn } from './changes.js';
import { defineMutation } from './define-mutation.js';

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
);

defineMutation(
  transferList,
  TransferPayload,
  'Moves a list to another board, with its items and its bin. Its earlier cursors expire.',
);
