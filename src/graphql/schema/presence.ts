import type { Presence, PresenceEvent } from '../../live/presence/frame.js';
import { builder } from './builder.js';

const STATE = 'Any JSON of up to 2 KB, such as a cursor or a selection. Absent means null.';
const SESSION = "The client's own key for one tab.";

const PresenceType = builder.objectRef<Presence>('Presence').implement({
  description: 'One session on a board.',
  fields: (t) => ({
    id: t.exposeID('id', { description: "Comes from `sessionId` and the caller's subject, so a reconnect keeps it." }),
    actor: t.exposeString('actor', { description: "The subject of the session's token.", nullable: true }),
    state: t.expose('state', { type: 'JSON', description: 'The latest that the session gave.', nullable: true }),
  }),
});

const PresenceEventType = builder.objectRef<PresenceEvent>('PresenceEvent').implement({
  description: 'Who came, changed or left. A slow reader gets the latest states, not each one.',
  fields: (t) => ({
    self: t.exposeID('self', { description: "The subscriber's own Presence.id." }),
    present: t.field({
      description: 'In the first event, all who are known to be there; later, those who came or changed.',
      type: [PresenceType],
      extensions: { cost: { kind: 'typical', length: 100 } },
      resolve: ({ difference }) => difference.present,
    }),
    left: t.idList({
      description: 'The ids of those who have gone.',
      extensions: { cost: { kind: 'typical', length: 1 } },
      resolve: ({ difference }) => difference.left,
    }),
  }),
});

const SetPresenceInput = builder.inputType('SetPresenceInput', {
  description: 'The input of `setPresence`.',
  fields: (t) => ({
    boardId: t.id({ description: 'The board that the session is on.', required: true }),
    sessionId: t.id({ description: SESSION, required: true }),
    state: t.field({ description: STATE, type: 'JSON' }),
  }),
});

builder.mutationField('setPresence', (t) =>
  t.boolean({
    description:
      "Replaces the state of the caller's own session. Any token that may see the board may call it. It stores nothing, makes no BoardEvent, and gives true even if the session is not there.",
    nullable: true,
    args: { input: t.arg({ description: 'What to do.', type: SetPresenceInput, required: true }) },
    async resolve(_, { input }, { service, caller }) {
      await service.setPresence(caller, input);
      return true;
    },
  }),
);

builder.subscriptionField('boardPresence', (t) =>
  t.field({
    description: 'Who is on the board. The caller is present for as long as this subscription lasts.',
    type: PresenceEventType,
    args: {
      boardId: t.arg.id({ description: 'The board to be on.', required: true }),
      sessionId: t.arg.id({ description: SESSION, required: true }),
      state: t.arg({ description: STATE, type: 'JSON' }),
    },
    subscribe: async (_, args, { service, caller }) => service.attend(caller, args),
    resolve: (event: PresenceEvent) => event,
  }),
);
