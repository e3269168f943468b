import { notFound } from '../../changes/errors.js';
import type { Item as ItemRow } from '../../database/rows.js';
import { copiedFields, hasCopiedTitles } from '../../reads/copied-columns.js';
import { deletedItemsPage, deletedListsOf } from '../../reads/deleted.js';
import { bindingOfItem } from '../../reads/item-binding.js';
import { itemsPage } from '../../reads/items-page.js';
import { listsOf } from '../../reads/lists.js';
import {
  findItem,
  isFirstItem,
  isLastItem,
  itemCountOf,
  itemIdsOf,
  neighbourOf,
  positionOfItem,
  positionOfList,
} from '../../reads/order.js';
import type { VersionedPage } from '../../reads/paging.js';
import { builder } from './builder.js';
import { connectionOf, forwardArguments, pageArguments } from './connections.js';

const DATA = { type: 'JSON', nullable: true, description: 'Whatever the application keeps here.' } as const;
const CREATED_AT = { type: 'DateTime', description: 'When it was created.' } as const;
const DELETED_AT = {
  type: 'DateTime',
  nullable: true,
  description: 'When it was deleted; null while it is live.',
} as const;

export const Node = builder.interfaceRef<{ id: string }>('Node').implement({
  description: 'Something that `node` finds by its id alone.',
  fields: (t) => ({ id: t.exposeID('id', { description: 'A UUID.' }) }),
});

export const Board = builder.prismaObject('Board', {
  interfaces: [Node],
  description: 'A set of ordered lists, with one history.',
  fields: (t) => ({
    name: t.exposeString('name', { description: 'What people call the board.' }),
    data: t.expose('data', DATA),
    version: t.expose('version', {
      type: 'Version',
      description: '0 when created; each mutation that changes something adds 1.',
    }),
    binding: t.exposeString('binding', {
      description: 'The name of the binding whose table it shows; null for an ordinary board.',
      nullable: true,
    }),
    copiedFields: t.stringList({
      description: "The keys of its items' `data` that are copied from a bound table, and so cannot be edited here.",
      extensions: { cost: { kind: 'typical', length: 5 } },
      resolve: (board, _, { read }) => copiedFields(read(), board),
    }),
    hasCopiedTitles: t.boolean({
      description: "Whether its items' titles are copied from a bound table, and so cannot be edited here.",
      resolve: (board, _, { read }) => hasCopiedTitles(read(), board),
    }),
    key: t.string({
      description: "On a bound board, the value that its rows have in the binding's board column.",
      nullable: true,
      resolve: ({ binding, key }) => (binding === null ? null : key),
    }),
    createdAt: t.expose('createdAt', CREATED_AT),
    updatedAt: t.expose('updatedAt', { type: 'DateTime', description: 'When its name or data last changed.' }),
  }),
});

export const List = builder.prismaObject('List', {
  interfaces: [Node],
  description: 'Items in an order: a column, a playlist, a backlog.',
  fields: (t) => ({
    boardId: t.exposeID('boardId', { description: 'The id of its board.' }),
    board: t.relation('board', {
      description: 'Its board.',
      resolve: async (_, { boardId }, __, { read }) =>
        (await read().board(boardId)) ?? Promise.reject(notFound('board', boardId)),
    }),
    name: t.exposeString('name', { description: 'What people call the list.' }),
    data: t.expose('data', DATA),
    position: t.int({
      description: 'Its place on the board, from 1. Null while deleted.',
      nullable: true,
      resolve: (list, _, { read }) => positionOfList(read, list),
    }),
    version: t.expose('version', {
      type: 'Version',
      description: 'The board version at which this list or one of its items last changed.',
    }),
    capacity: t.exposeInt('capacity', {
      description: 'The most live items that it takes; null for no such limit.',
      nullable: true,
    }),
    key: t.string({
      description: "On a bound board, the value that its rows have in the binding's list column. That may be null too.",
      nullable: true,
      resolve: ({ key, boardId }, _, { read }) =>
        key === null
          ? null
          : read()
              .board(boardId)
              .then((board) => (board?.binding ? key : null)),
    }),
    itemCount: t.int({
      description: 'How many live items it has.',
      resolve: (list, _, { read }) => itemCountOf(read, list),
    }),
    itemIds: t.idList({
      description: 'The ids of its items, in order.',
      // Ids are cheap, and are counted as they are read.
      extensions: { cost: { kind: 'typical', length: 1 } },
      args: {
        startAt: t.arg.int({ description: 'The position to start at.', defaultValue: 1 }),
        first: t.arg.int({ description: 'How many to give: 10,000 at most.', defaultValue: 10_000 }),
      },
      resolve: (list, args, { read }) => itemIdsOf(read(), list, args),
    }),
    createdAt: t.expose('createdAt', CREATED_AT),
    updatedAt: t.expose('updatedAt', {
      type: 'DateTime',
      description: 'When this list itself was last edited, moved, deleted or restored.',
    }),
    deletedAt: t.expose('deletedAt', DELETED_AT),
  }),
});

export const Item = builder.prismaObject('Item', {
  interfaces: [Node],
  description: 'One thing in a list: a card, a song, a task.',
  fields: (t) => ({
    listId: t.exposeID('listId', { description: 'The id of its list.' }),
    list: t.relation('list', {
      description: 'Its list.',
      resolve: async (_, { listId }, __, { read }) =>
        (await read().list(listId)) ?? Promise.reject(notFound('list', listId)),
    }),
    ref: t.exposeString('ref', {
      description:
        "Your own key for the thing that this item stands for; unique among a list's live items. To hold one thing twice, name it in `data`.",
      nullable: true,
    }),
    binding: t.string({
      description:
        "The name of the binding whose row it stands for, with the row's key as `ref`; null on an ordinary board.",
      nullable: true,
      resolve: (item, _, { read }) => bindingOfItem(read, item),
    }),
    title: t.exposeString('title', { description: 'Its text; empty if none was given.' }),
    data: t.expose('data', DATA),
    position: t.int({
      description: 'Its place in the list: 1..n, with no hole and no tie. Null while deleted.',
      nullable: true,
      resolve: (item, _, { read }) => positionOfItem(read, item),
    }),
    isFirst: t.boolean({
      description: 'Whether it is at position 1.',
      resolve: (item, _, { read }) => isFirstItem(read, item),
    }),
    isLast: t.boolean({
      description: 'Whether it is at the end of its list.',
      resolve: (item, _, { read }) => isLastItem(read, item),
    }),
    createdAt: t.expose('createdAt', CREATED_AT),
    updatedAt: t.expose('updatedAt', {
      type: 'DateTime',
      description: 'Changes only when this item itself is edited, moved, deleted or restored.',
    }),
    deletedAt: t.expose('deletedAt', DELETED_AT),
  }),
});

export const ItemConnection = connectionOf<ItemRow, VersionedPage<ItemRow>>(Item);

builder.objectField(ItemConnection, 'version', (t) =>
  t.expose('version', { type: 'Version', description: 'The board version that the page shows.' }),
);

builder.prismaObjectFields('Item', (t) => ({
  previous: t.field({
    description: 'The item just before it; null for the first, and while deleted.',
    type: Item,
    nullable: true,
    resolve: (item, _, { read }) => neighbourOf(read(), item, -1),
  }),
  next: t.field({
    description: 'The item just after it; null for the last, and while deleted.',
    type: Item,
    nullable: true,
    resolve: (item, _, { read }) => neighbourOf(read(), item, 1),
  }),
}));

builder.prismaObjectFields('List', (t) => ({
  items: t.field({
    description:
      'Its live items, in order. While paging, an item that nobody moved or deleted is returned exactly once, whatever became of the item that the cursor came from.',
    type: ItemConnection,
    extensions: { cost: { kind: 'connection' } },
    args: {
      ...pageArguments(t.arg),
      startAt: t.arg.int({ description: 'Jumps to this position, instead of `after`.' }),
    },
    resolve: (list, args, { read }) => itemsPage(read(), list, args),
  }),
  item: t.field({
    description: 'One live item, or null. Give one argument.',
    type: Item,
    nullable: true,
    args: { position: t.arg.int({ description: 'Its position.' }), ref: t.arg.string({ description: 'Its ref.' }) },
    resolve: (list, args, { read }) => findItem(read(), list, args),
  }),
  deletedItems: t.field({
    description: 'The items that can be restored, most recently deleted first; those deleted together, top first.',
    type: ItemConnection,
    extensions: { cost: { kind: 'connection' } },
    args: forwardArguments(t.arg),
    resolve: (list, args, { read }) => deletedItemsPage(read(), list, args),
  }),
}));

builder.prismaObjectFields('Board', (t) => ({
  lists: t.field({
    description: 'Its live lists, in order.',
    extensions: { cost: { kind: 'typical', length: 5 } },
    type: [List],
    resolve: (board, _, { read }) => listsOf(read(), board),
  }),
  deletedLists: t.field({
    description: 'The lists that can be restored, most recently deleted first.',
    extensions: { cost: { kind: 'paged' } },
    type: [List],
    args: { first: t.arg.int({ description: 'How many to give: 1,000 at most.', defaultValue: 100 }) },
    resolve: (board, args, { read }) => deletedListsOf(read(), board, args),
  }),
}));
