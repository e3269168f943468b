import { queryFromInfo } from '@pothos/plugin-prisma';
import type { BoardEvent } from '../../changes/events.js';
import { EVENT_COLUMNS, historyOf, recentHistoryOf } from '../../reads/history.js';
import { builder } from './builder.js';
import { Change, changesOn } from './changes.js';

const Kind = builder.enumType('BoardEventKind', {
  description: 'What a BoardEvent says.',
  values: {
    CHANGED: { description: 'A mutation changed the board.' },
    CAUGHT_UP: { description: 'Everything up to `version` has been sent, and the subscription is live.' },
    RESET: {
      description:
        'The events asked for are pruned, too many to replay, or ahead of the board, or the one at `version` is too large for this selection or cannot be answered: read the board again. The stream goes on, live, after `version`.',
    },
  },
});

builder.prismaObject('Event', {
  name: 'BoardEvent',
  select: EVENT_COLUMNS,
  description: 'One version of a board, or a mark in the stream of them.',
});

// Declared as plain fields: the plugin would read a live event again for a field of its own that has a `select`.
builder.objectFields('BoardEvent', (t) => ({
  kind: t.expose('kind', { type: Kind, description: 'A change, or a mark.' }),
  boardId: t.exposeID('boardId', { description: "The board's id." }),
  version: t.expose('version', { type: 'Version', description: "The board's version after this event." }),
  changes: t.field({
    description: 'Applied one after another to the state at version - 1, they give the state at version.',
    type: [Change],
    extensions: { cost: { kind: 'typical', length: 1 }, pothosPrismaSelect: { changes: true } },
    resolve: changesOn,
  }),
  mutationId: t.exposeID('mutationId', { description: 'The one that the mutation gave.', nullable: true }),
  actor: t.exposeString('actor', { description: "The subject of the writer's token.", nullable: true }),
  undoes: t.expose('undoes', {
    type: 'Version',
    description: 'The version that this event took back.',
    nullable: true,
  }),
  at: t.expose('at', { type: 'DateTime', description: 'When it happened.' }),
}));

builder.prismaObjectField('Board', 'events', (t) =>
  t.field({
    description: 'The kept history, oldest first.',
    type: ['BoardEvent'],
    extensions: { cost: { kind: 'paged' } },
    args: {
      afterVersion: t.arg({ description: 'Only events after this version.', type: 'Version', defaultValue: 0 }),
      first: t.arg.int({ description: 'How many to give: 1,000 at most.', defaultValue: 100 }),
    },
    resolve: (board, args, context, info) =>
      historyOf(context.read(), board, args, queryFromInfo({ context, info, select: EVENT_COLUMNS }).select),
  }),
);

builder.prismaObjectField('Board', 'recentEvents', (t) =>
  t.field({
    description: 'The kept history, newest first.',
    type: ['BoardEvent'],
    extensions: { cost: { kind: 'paged' } },
    args: {
      beforeVersion: t.arg({ description: 'Only events before this version.', type: 'Version' }),
      first: t.arg.int({ description: 'How many to give: 1,000 at most.', defaultValue: 100 }),
    },
    resolve: (board, args, context, info) =>
      recentHistoryOf(context.read(), board, args, queryFromInfo({ context, info, select: EVENT_COLUMNS }).select),
  }),
);

builder.subscriptionType({
  description: 'Over graphql-ws, or as server-sent events.',
  fields: (t) => ({
    boardEvents: t.field({
      description: 'Every event after `afterVersion`, once each and in order, then one CAUGHT_UP, then live events.',
      type: 'BoardEvent',
      args: {
        boardId: t.arg.id({ description: 'The board to watch.', required: true }),
        afterVersion: t.arg({
          description:
            'The version that you have. Without it, the stream starts with CAUGHT_UP at the current version.',
          type: 'Version',
        }),
      },
      subscribe: async (_, args, { service, caller }) => service.watch(caller, args),
      resolve: (event: BoardEvent) => event,
    }),
  }),
});
