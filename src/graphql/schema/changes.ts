import type { FieldMap, ObjectFieldBuilder, ObjectRef } from '@pothos/core';
import type { ChangeOf, Change as ChangeShape, ItemContent, Place } from '../../changes/events.js';
import type { Operation } from '../operation.js';
import { builder, type SchemaTypes } from './builder.js';
import { Board, Item, List } from './stored.js';

/** A change does not name its board, so whatever lists changes adds that. */
type OnBoard<Shape> = Shape & { boardId: string };

/** A few milliseconds of execution. */
const CHANGES_PER_TURN = 200;

export function changesOn(
  { boardId, changes }: { boardId: string; changes: ChangeShape[] },
  _: unknown,
  { pacer }: Operation,
): (OnBoard<ChangeShape> | Promise<OnBoard<ChangeShape>>)[] {
  return pacer.pace(
    changes.map((change) => ({ boardId, ...change })),
    CHANGES_PER_TURN,
  );
}

const AS_IT_IS_NOW =
  'as it is now, so that history never writes old values into a cache; null if erased or unreadable.';
const DATA = { type: 'JSON', nullable: true, description: 'Its data as of this change.' } as const;
const REF = {
  nullable: true,
  description: 'Its ref as of this event. Null if it had none, and in events that an earlier release stored.',
} as const;
const NAME = { description: 'Its name as of this change.' };
const CAPACITY = { nullable: true, description: 'Its capacity as of this change.' } as const;
const TRANSFERRED = {
  description: 'True if it crossed between this board and another.',
  resolve: ({ transferred }: { transferred?: true }): boolean => transferred ?? false,
};

const PlaceType = builder.objectRef<Place>('Place').implement({
  description: 'A position in a list.',
  fields: (t) => ({
    listId: t.exposeID('listId', { description: "The list's id." }),
    position: t.exposeInt('position', { description: 'The position, from 1.' }),
  }),
});

const ContentType = builder.objectRef<ItemContent>('ItemContent').implement({
  description: 'What an item held at the time of a change.',
  fields: (t) => ({
    ref: t.exposeString('ref', { description: 'Its ref as of this change.', nullable: true }),
    title: t.exposeString('title', { description: 'Its title as of this change.' }),
    data: t.expose('data', DATA),
  }),
});

type Fields<Shape> = (t: ObjectFieldBuilder<SchemaTypes, Shape>) => FieldMap;

function itemChange<Shape extends { __typename: string; itemId: string }>(
  name: Shape['__typename'],
  description: string,
  fields: Fields<Shape>,
): ObjectRef<SchemaTypes, Shape> {
  const type = builder.objectRef<Shape>(name).implement({ description, fields });
  builder.objectFields(type, (t) => ({
    itemId: t.id({ description: "The item's id.", resolve: ({ itemId }) => itemId }),
    item: t.field({
      description: `The item ${AS_IT_IS_NOW}`,
      type: Item,
      nullable: true,
      resolve: ({ itemId }, _, operation) => operation.ifReadable((snapshot) => snapshot.item(itemId)),
    }),
  }));
  return type;
}

function listChange<Shape extends { __typename: string; listId: string }>(
  name: Shape['__typename'],
  description: string,
  fields: Fields<Shape>,
): ObjectRef<SchemaTypes, Shape> {
  const type = builder.objectRef<Shape>(name).implement({ description, fields });
  builder.objectFields(type, (t) => ({
    listId: t.id({ description: "The list's id.", resolve: ({ listId }) => listId }),
    list: t.field({
      description: `The list ${AS_IT_IS_NOW}`,
      type: List,
      nullable: true,
      resolve: ({ listId }, _, operation) => operation.ifReadable((snapshot) => snapshot.list(listId)),
    }),
  }));
  return type;
}

export const Change = builder.unionType('Change', {
  description: "One step in a board's history. A whole-list reorder is told as the fewest ItemMoved that produce it.",
  resolveType: (change) => change.__typename,
  types: [
    itemChange<ChangeOf<'ItemInserted'>>(
      'ItemInserted',
      'An item joined a list, and those from its position on moved down.',
      (t) => ({
        content: t.expose('content', { type: ContentType, description: 'What it holds.' }),
        to: t.expose('to', { type: PlaceType, description: 'Where it went.' }),
        restored: t.exposeBoolean('restored', { description: 'True if it came out of a bin.' }),
        transferred: t.boolean(TRANSFERRED),
      }),
    ),
    itemChange<ChangeOf<'ItemMoved'>>('ItemMoved', 'An item was taken out at `from`, then put in at `to`.', (t) => ({
      ref: t.exposeString('ref', REF),
      from: t.expose('from', { type: PlaceType, description: 'Where it was.' }),
      to: t.expose('to', { type: PlaceType, description: 'Where it ended.' }),
    })),
    itemChange<ChangeOf<'ItemUpdated'>>('ItemUpdated', "An item's ref, title or data changed.", (t) => ({
      listId: t.exposeID('listId', { description: 'The list that it was in.' }),
      content: t.expose('content', { type: ContentType, description: 'All that it holds after the change.' }),
    })),
    itemChange<ChangeOf<'ItemDeleted'>>('ItemDeleted', 'An item left its list, and those after it moved up.', (t) => ({
      ref: t.exposeString('ref', REF),
      from: t.expose('from', { type: PlaceType, description: 'Where it was.' }),
      transferred: t.boolean(TRANSFERRED),
    })),
    listChange<ChangeOf<'ListInserted'>>(
      'ListInserted',
      'A list joined the board. A restored one brings its items.',
      (t) => ({
        name: t.exposeString('name', NAME),
        data: t.expose('data', DATA),
        position: t.exposeInt('position', { description: 'Where it went.' }),
        restored: t.exposeBoolean('restored', {
          description: 'True whenever it may arrive with items: restored, transferred or copied.',
        }),
        capacity: t.exposeInt('capacity', CAPACITY),
        transferred: t.boolean(TRANSFERRED),
      }),
    ),
    listChange<ChangeOf<'ListMoved'>>('ListMoved', 'A list changed its place on the board.', (t) => ({
      fromPosition: t.exposeInt('fromPosition', { description: 'Where it was.' }),
      toPosition: t.exposeInt('toPosition', { description: 'Where it ended.' }),
    })),
    listChange<ChangeOf<'ListUpdated'>>('ListUpdated', "A list's name, data or capacity changed.", (t) => ({
      capacity: t.exposeInt('capacity', CAPACITY),
      name: t.exposeString('name', NAME),
      data: t.expose('data', DATA),
    })),
    listChange<ChangeOf<'ListDeleted'>>('ListDeleted', 'A list left the board, with its items.', (t) => ({
      position: t.exposeInt('position', { description: 'Where it was.' }),
      transferred: t.boolean(TRANSFERRED),
    })),
    builder.objectRef<OnBoard<ChangeOf<'BoardUpdated'>>>('BoardUpdated').implement({
      description: "The board's name or data changed.",
      fields: (t) => ({
        name: t.exposeString('name', NAME),
        data: t.expose('data', DATA),
        board: t.field({
          description: `The board ${AS_IT_IS_NOW}`,
          type: Board,
          nullable: true,
          resolve: ({ boardId }, _, operation) => operation.ifReadable((snapshot) => snapshot.board(boardId)),
        }),
      }),
    }),
    builder.objectRef<ChangeOf<'BoardDeleted'>>('BoardDeleted').implement({
      description: 'The board was deleted. This is its last change.',
      fields: (t) => ({ boardId: t.exposeID('boardId', { description: "The board's id." }) }),
    }),
  ],
});
