import { deleteList, insertList, moveList, restoreList, updateList } from '../../commands/lists.js';
import { moveAllItems } from '../../commands/move-items.js';
import { reorderList, setPositions } from '../../commands/reorder.js';
import type { PlacedList } from '../../database/placed-rows.js';
import { builder } from './builder.js';
import { defineMutation, payloadOf } from './define-mutation.js';
import { List } from './stored.js';

export const ListPayload = payloadOf<{ list: PlacedList }>('ListPayload', 'a list');
builder.objectField(ListPayload, 'list', (t) => t.expose('list', { type: List, description: 'The list.' }));

defineMutation(
  reorderList,
  ListPayload,
  'The ids given come first, in that order; the other items follow in their present order.',
);

defineMutation(
  setPositions,
  ListPayload,
  'Each item named ends at its position; the others fill the rest in their present order.',
);

defineMutation(
  moveAllItems,
  ListPayload,
  'Moves every item of one list, up to 10,000, to one place in another, which the payload gives.',
);

defineMutation(insertList, ListPayload, 'Creates a list on a board.');

defineMutation(moveList, ListPayload, 'Moves a list among the others on its board.');

defineMutation(updateList, ListPayload, 'Edits a list. An omitted field stays as it is.');

defineMutation(
  deleteList,
  ListPayload,
  'Takes the list off the board and keeps it with its items, which cannot change until it is restored.',
);

defineMutation(
  restoreList,
  ListPayload,
  'Puts a deleted list back, with its items. Restoring a live one changes nothing.',
);
