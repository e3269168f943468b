import { deleteItem, deleteItems } from '../../commands/delete-items.js';
import { insertItem, insertItems, restoreItem } from '../../commands/insert-items.js';
import { moveItem, moveItems } from '../../commands/move-items.js';
import { updateItem } from '../../commands/update-item.js';
import type { PlacedItem } from '../../database/placed-rows.js';
import { LIMITS } from '../../requests/limits.js';
import { builder } from './builder.js';
import { defineMutation, payloadOf } from './define-mutation.js';
import { NewItem, naming, newData, newItem, permanence, placing, precondition } from './inputs.js';
import { Item } from './stored.js';

const ItemPayload = payloadOf<{ item: PlacedItem }>('ItemPayload', 'an item');
builder.objectField(ItemPayload, 'item', (t) => t.expose('item', { type: Item, description: 'The item.' }));

const ItemsPayload = payloadOf<{ items: PlacedItem[] }>('ItemsPayload', 'several items');
builder.objectField(ItemsPayload, 'items', (t) =>
  t.expose('items', {
    type: [Item],
    extensions: { cost: { kind: 'sized', atMost: LIMITS.bulkItems } },
    description: 'The items, in the order given.',
  }),
);

const OTHER_LIST = { description: 'The list that it goes to, on the same board; by default, its own.' };

defineMutation(insertItem, ItemPayload, 'Creates an item, and the others make room.', (t) => ({
  listId: t.id({ description: 'The list that it goes into.', required: true }),
  ...placing(t),
  ...newItem(t),
  ...precondition(t),
}));

defineMutation(moveItem, ItemPayload, 'Moves an item within its list, or to another on the same board.', (t) => ({
  ...naming(t),
  listId: t.id(OTHER_LIST),
  ...placing(t),
  ...precondition(t),
}));

defineMutation(
  updateItem,
  ItemPayload,
  'Edits an item and, given `listId` or `to`, moves it in the same transaction. An omitted field stays as it is.',
  (t) => ({
    ...naming(t),
    ref: t.string({ description: 'The new ref; null clears it.' }),
    title: t.string({ description: 'The new title.' }),
    ...newData(t),
    listId: t.id(OTHER_LIST),
    ...placing(t, 'where it is, or the bottom of another list'),
    ...precondition(t),
  }),
);

defineMutation(deleteItem, ItemPayload, 'Takes the item out of the order and keeps it, unless `permanent`.', (t) => ({
  ...naming(t),
  ...permanence(t),
  ...precondition(t),
}));

defineMutation(
  restoreItem,
  ItemPayload,
  'Puts a deleted item back or, given `listId`, takes an item out of a deleted list. Restoring a live one changes nothing.',
  (t) => ({
    id: t.id({ description: "The item's id.", required: true }),
    listId: t.id(OTHER_LIST),
    ...placing(
      t,
      'back between the nearest that are left of those that stood around it, or the bottom of another list',
    ),
    ...precondition(t),
  }),
);

defineMutation(insertItems, ItemsPayload, 'Creates items side by side, in the order given.', (t) => ({
  listId: t.id({ description: 'The list that they go into.', required: true }),
  items: t.field({ description: 'Up to 1,000 items.', type: [NewItem], required: true }),
  ...placing(t),
  ...precondition(t),
}));

defineMutation(
  moveItems,
  ItemsPayload,
  'Moves items from any lists of one board to one place, side by side, in the order given.',
  (t) => ({
    ids: t.idList({ description: 'Up to 1,000 items, each once.', required: true }),
    listId: t.id({ description: "The list that they go to; by default, the first item's." }),
    ...placing(t),
    ...precondition(t),
  }),
);

defineMutation(deleteItems, ItemsPayload, 'Deletes items from any lists of one board.', (t) => ({
  ids: t.idList({ description: 'From 1 to 1,000 items, each once.', required: true }),
  ...permanence(t),
  ...precondition(t),
}));
