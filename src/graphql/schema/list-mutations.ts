import { deleteList, insertList, moveList, restoreList, updateList } from '../../commands/lists.js';
import { moveAllItems } from '../../commands/move-items.js';
import { reorderList, setPositions } from '../../commands/reorder.js';
import type { PlacedList } from '../../database/placed-rows.js';
import { builder } from './builder.js';
import { defineMutation, payloadOf } from './define-mutation.js';
import { ItemPosition, newList, Placement, permanence, placing, precondition, renaming } from './inputs.js';
import { List } from './stored.js';

export const ListPayload = payloadOf<{ list: PlacedList }>('ListPayload', 'a list');
builder.objectField(ListPayload, 'list', (t) => t.expose('list', { type: List, description: 'The list.' }));

const THE_LIST = { description: "The list's id.", required: true } as const;

defineMutation(
  reorderList,
  ListPayload,
  'The ids given come first, in that order; the other items follow in their present order.',
  (t) => ({
    listId: t.id(THE_LIST),
    ids: t.idList({ description: 'Up to 10,000 live items of the list, each once.', required: true }),
    ...precondition(t),
  }),
);

defineMutation(
  setPositions,
  ListPayload,
  'Each item named ends at its position; the others fill the rest in their present order.',
  (t) => ({
    listId: t.id(THE_LIST),
    positions: t.field({
      description: 'Up to 10,000 live items of the list, at distinct positions.',
      type: [ItemPosition],
      required: true,
    }),
    ...precondition(t),
  }),
);

defineMutation(
  moveAllItems,
  ListPayload,
  'Moves every item of one list, up to 10,000, to one place in another, which the payload gives.',
  (t) => ({
    fromListId: t.id({ description: 'The list to empty.', required: true }),
    listId: t.id({ description: 'The list that they go to, on the same board.', required: true }),
    ...placing(t),
    ...precondition(t),
  }),
);

defineMutation(insertList, ListPayload, 'Creates a list on a board.', (t) => ({
  boardId: t.id({ description: 'The board that it goes on.', required: true }),
  ...placing(t, 'the end'),
  ...newList(t),
}));

defineMutation(moveList, ListPayload, 'Moves a list among the others on its board.', (t) => ({
  id: t.id(THE_LIST),
  to: t.field({ description: 'Where it goes.', type: Placement, required: true }),
}));

defineMutation(updateList, ListPayload, 'Edits a list. An omitted field stays as it is.', (t) => ({
  id: t.id(THE_LIST),
  ...renaming(t),
  capacity: t.int({
    description: 'The most live items that it takes; null for no such limit. It may be below the present count.',
  }),
  ...precondition(t),
}));

defineMutation(
  deleteList,
  ListPayload,
  'Takes the list off the board and keeps it with its items, which cannot change until it is restored.',
  (t) => ({
    id: t.id(THE_LIST),
    ...permanence(t),
    ...precondition(t),
  }),
);

defineMutation(
  restoreList,
  ListPayload,
  'Puts a deleted list back, with its items. Restoring a live one changes nothing.',
  (t) => ({
    id: t.id(THE_LIST),
    ...placing(t, 'back between its old neighbours'),
  }),
);
