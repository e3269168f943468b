import { deleteItem, deleteItems } from '../../commands/delete-items.js';
import { insertItem, insertItems, restoreItem } from '../../commands/insert-items.js';
import { moveItem, moveItems } from '../../commands/move-items.js';
import { updateItem } from '../../commands/update-item.js';
import type { PlacedItem } from '../../database/placed-rows.js';
import { LIMITS } from '../../requests/limits.js';
import { builder } from './builder.js';
import { defineMutation, payloadOf } from './define-mutation.js';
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

defineMutation(insertItem, ItemPayload, 'Creates an item, and the others make room.');

defineMutation(moveItem, ItemPayload, 'Moves an item within its list, or to another on the same board.');

defineMutation(
  updateItem,
  ItemPayload,
  'Edits an item and, given `listId` or `to`, moves it in the same transaction. An omitted field stays as it is.',
);

defineMutation(deleteItem, ItemPayload, 'Takes the item out of the order and keeps it, unless `permanent`.');

defineMutation(
  restoreItem,
  ItemPayload,
  'Puts a deleted item back or, given `listId`, takes an item out of a deleted list. Restoring a live one changes nothing.',
);

defineMutation(insertItems, ItemsPayload, 'Creates items side by side, in the order given.');

defineMutation(
  moveItems,
  ItemsPayload,
  'Moves items from any lists of one board to one place, side by side, in the order given.',
);

defineMutation(deleteItems, ItemsPayload, 'Deletes items from any lists of one board.');
