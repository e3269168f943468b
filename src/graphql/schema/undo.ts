import type { Skipped } from '../../changes/events.js';
import { undo } from '../../commands/undo/undo.js';
import { builder } from './builder.js';
import { defineMutation, payloadOf } from './define-mutation.js';

const SkipReason = builder.enumType('SkipReason', {
  description: 'Why an undo left something alone.',
  values: {
    CHANGED_SINCE: { description: 'Taking it back would overwrite later work.' },
    ERASED: { description: 'It has been deleted for good.' },
    NO_ROOM: { description: 'Its old list is deleted or full, or its ref is taken there.' },
  },
});

const SkippedType = builder.objectRef<Skipped>('Skipped').implement({
  description: 'Something that an undo left alone, wholly or in part.',
  fields: (t) => ({
    id: t.exposeID('id', { description: 'The id of the item, list or board.' }),
    reason: t.expose('reason', { type: SkipReason, description: 'Why.' }),
  }),
});

const UndoPayload = payloadOf<{ skipped: Skipped[] }>('UndoPayload', 'the things of an earlier event');
builder.objectField(UndoPayload, 'skipped', (t) =>
  t.expose('skipped', {
    type: [SkippedType],
    extensions: { cost: { kind: 'typical', length: 1 } },
    description: 'What was left alone. The rest was done.',
  }),
);

defineMutation(
  undo,
  UndoPayload,
  'Takes back what one event did, as a new event, and never overwrites later work. To redo, undo that new event.',
);
