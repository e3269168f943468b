// The objects that appear within the inputs of inputs.ts.

import { placementFault } from '../ordering/placement.js';
import { clearable, inputObject, optional, required } from './input-fields.js';
import { isJsonObject } from './merge-patch.js';

export const PLACEMENT = inputObject({
  name: 'Placement',
  description: [
    'Where to put something. The first of these that still holds is used: `after`, `before`, then the one of',
    '`position`, `edge` and `offset` that is given (two of those three, or an empty Placement, is an error).',
    'An anchor holds while it is live in the target list; one that is itself being moved marks the place where it',
    'stood. So {after, before, position} from a drag still lands when somebody has just taken a neighbour away.',
  ].join('\n'),
  fields: {
    after: optional('id', 'Directly after this one.'),
    before: optional('id', 'Directly before this one.'),
    position: optional(
      'integer',
      "The position that it ends at (for several items, the first one's). Past the end means last; below 1 is an error.",
    ),
    edge: optional('edge', 'At this end.'),
    offset: optional(
      'integer',
      'Steps from where it is, stopping at the ends: -1 is one up. Only for one thing moving within its own list.',
    ),
  },
  findFault: placementFault,
});

export function locatorFault({ position, ref }: { position?: number; ref?: string }): string | null {
  return (position === undefined) === (ref === undefined) ? 'give either position or ref' : null;
}

export const ITEM_LOCATOR = inputObject({
  name: 'ItemLocator',
  description: 'Names a live item without its id: give `position` or `ref`.',
  fields: {
    position: optional('position', 'Its position.'),
    ref: optional('key', 'Its ref.'),
    listId: required('id', 'The list to look in.'),
  },
  findFault: locatorFault,
});

const NEW_ID = optional('id', 'A UUID of your choice; by default, a random one.');
const FIRST_DATA = clearable('data', 'Any JSON, up to 64 KB.');

/** The fields that a new board and a new list have in common. */
export const NEW_BOARD_OR_LIST = { id: NEW_ID, name: required('text', 'What people call it.'), data: FIRST_DATA };

export const NEW_LIST = inputObject({
  name: 'NewList',
  description: 'A list to create.',
  fields: {
    ...NEW_BOARD_OR_LIST,
    capacity: clearable('capacity', 'The most live items that it takes; by default, no such limit.'),
  },
});

export const NEW_ITEM = inputObject({
  name: 'NewItem',
  description: 'An item to create.',
  fields: {
    id: NEW_ID,
    ref: optional('key', "Your own key for it, unique among the list's live items."),
    title: optional('text', 'Its text; empty by default.'),
    data: FIRST_DATA,
  },
});

export const ITEM_POSITION = inputObject({
  name: 'ItemPosition',
  description: 'An item, and the position that it is to have.',
  fields: { id: required('id', "The item's id."), position: required('position', 'Within 1..n.') },
});

export const EXPECTED_CONTENT = inputObject({
  name: 'ExpectedContent',
  description: 'What an editor saw of an item. A part that is left out is not compared.',
  fields: {
    title: optional('text', 'The title that it saw.'),
    data: optional(
      'data',
      'An object. Only its top-level keys are compared, and null stands for a key that is absent.',
    ),
  },
  findFault: ({ data }) => (data === undefined || isJsonObject(data) ? null : 'data must be an object'),
});
