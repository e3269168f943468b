// The one declaration of what a caller gives to each mutation. Three things follow from it: the types at the end of
// this file, the check (requests/input-checks.ts) and the GraphQL input type (graphql/schema/inputs.ts).
// Fields are checked in the order in which they stand here, and a refusal names the first bad one.
import {
  type AnyData,
  type Checked,
  clearable,
  type Field,
  type Given,
  listOf,
  omittable,
  optional,
  required,
} from './input-fields.js';
import {
  EXPECTED_CONTENT,
  ITEM_LOCATOR,
  ITEM_POSITION,
  NEW_BOARD_OR_LIST,
  NEW_ITEM,
  NEW_LIST,
  PLACEMENT,
} from './input-objects.js';

const mutationId = optional(
  'mutationId',
  "Makes a retry safe: the same id and input changes nothing more, wherever the thing now is, and returns the first try's version and changes.",
);
const expectedVersion = optional(
  'version',
  'Refuses the mutation with VERSION_CONFLICT if a list that it touches changed after this board version.',
);
const permanent = optional(
  'boolean',
  'Also erases it, live or already deleted. Its text stays in past events until they are pruned.',
);
const data = clearable('data', 'Replaces the data; null clears it.');
// Generated clients send null for what they leave out, so a null patch must not clear everything.
const dataPatch = optional(
  'patch',
  'Instead of `data`: a JSON merge patch (RFC 7386), applied to the data as it then is. A null value removes its key; a null patch is no patch.',
);

const BOARD_ID = required('id', "The board's id.");
const LIST_ID = required('id', "The list's id.");
const OTHER_LIST_ID = optional('id', 'The list that it goes to, on the same board; by default, its own.');
const NEW_NAME = omittable('text', 'The new name; omit it to keep the old.');
const SOME_ITEM_IDS = listOf('id', { limit: 'bulkItems', refusesEmpty: true });

/** The two ways to name an item. */
export const ITEM_NAMING = {
  id: optional('id', "The item's id. Give this or `find`."),
  find: optional(ITEM_LOCATOR, 'The item, by position or ref. Give this or `id`.'),
};

/** What an edit can set in an item. */
export const ITEM_CONTENT = {
  ref: clearable('key', 'The new ref; null clears it.'),
  title: omittable('text', 'The new title.'),
  data,
};

/** What a caller may choose for a copy. */
export const COPY_NAMING = {
  newId: optional('id', 'A UUID of your choice for the copy; by default, a random one.'),
  name: optional('text', "The copy's name; by default, the original's."),
};

function placementOr(byDefault: string): Field<typeof PLACEMENT, 'optional'> {
  return optional(PLACEMENT, `Where it goes; by default, ${byDefault}.`);
}

export const INPUTS = {
  createBoard: {
    ...NEW_BOARD_OR_LIST,
    lists: optional(listOf(NEW_LIST, { limit: 'listsPerBoard' }), 'The lists that it starts with, in order.'),
    mutationId,
  },
  updateBoard: { id: BOARD_ID, name: NEW_NAME, data, dataPatch, mutationId },
  deleteBoard: { id: BOARD_ID, mutationId },

  insertList: {
    ...NEW_LIST.fields,
    boardId: required('id', 'The board that it goes on.'),
    to: placementOr('the end'),
    mutationId,
  },
  moveList: { id: LIST_ID, to: required(PLACEMENT, 'Where it goes.'), mutationId },
  updateList: {
    id: LIST_ID,
    name: NEW_NAME,
    data,
    dataPatch,
    capacity: clearable(
      'capacity',
      'The most live items that it takes; null for no such limit. It may be below the present count.',
    ),
    mutationId,
    expectedVersion,
  },
  deleteList: { id: LIST_ID, permanent, mutationId, expectedVersion },
  restoreList: { id: LIST_ID, to: placementOr('back between its old neighbours'), mutationId },
  reorderList: {
    listId: LIST_ID,
    ids: required(listOf('id', { limit: 'reorderedItems' }), 'Up to 10,000 live items of the list, each once.'),
    mutationId,
    expectedVersion,
  },
  setPositions: {
    listId: LIST_ID,
    positions: required(
      listOf(ITEM_POSITION, { limit: 'reorderedItems', distinct: ['id', 'position'] }),
      'Up to 10,000 live items of the list, at distinct positions.',
    ),
    mutationId,
    expectedVersion,
  },

  insertItem: {
    ...NEW_ITEM.fields,
    listId: required('id', 'The list that it goes into.'),
    to: placementOr('the bottom'),
    mutationId,
    expectedVersion,
  },
  insertItems: {
    listId: required('id', 'The list that they go into.'),
    to: placementOr('the bottom'),
    mutationId,
    expectedVersion,
    items: required(listOf(NEW_ITEM, { limit: 'bulkItems', distinct: ['id'] }), 'Up to 1,000 items.'),
  },
  moveItem: { ...ITEM_NAMING, listId: OTHER_LIST_ID, to: placementOr('the bottom'), mutationId, expectedVersion },
  moveItems: {
    ids: required(listOf('id', { limit: 'bulkItems' }), 'Up to 1,000 items, each once.'),
    listId: optional('id', "The list that they go to; by default, the first item's."),
    to: placementOr('the bottom'),
    mutationId,
    expectedVersion,
  },
  updateItem: {
    ...ITEM_CONTENT,
    dataPatch,
    expected: optional(
      EXPECTED_CONTENT,
      'What the editor saw. If a part of it differs now, the mutation gets VERSION_CONFLICT.',
    ),
    ...ITEM_NAMING,
    listId: OTHER_LIST_ID,
    to: placementOr('where it is, or the bottom of another list'),
    mutationId,
    expectedVersion,
  },
  /** For REST and hosts; it is not in the GraphQL schema. */
  putItem: {
    ...ITEM_CONTENT,
    ref: required('key', 'The ref that the item holds, or is created with.'),
    listId: LIST_ID,
    to: placementOr('where it is, or the bottom if it is new'),
    mutationId,
    expectedVersion,
    exists: omittable('boolean', 'True only updates the item, and false only creates it.'),
  },
  deleteItem: { ...ITEM_NAMING, permanent, mutationId, expectedVersion },
  deleteItems: {
    ids: required(SOME_ITEM_IDS, 'From 1 to 1,000 items, each once.'),
    permanent,
    mutationId,
    expectedVersion,
  },
  restoreItem: {
    listId: OTHER_LIST_ID,
    to: placementOr(
      'back between the nearest that are left of those that stood around it, or the bottom of another list',
    ),
    mutationId,
    expectedVersion,
    id: required('id', "The item's id."),
  },
  moveAllItems: {
    listId: required('id', 'The list that they go to, on the same board.'),
    to: placementOr('the bottom'),
    mutationId,
    expectedVersion,
    fromListId: required('id', 'The list to empty.'),
  },

  transferItems: {
    ids: required(SOME_ITEM_IDS, 'From 1 to 1,000 items of one board, each once.'),
    listId: required('id', 'The list that they go to, on another board.'),
    to: placementOr('the bottom'),
    mutationId,
  },
  transferList: {
    id: LIST_ID,
    boardId: required('id', 'The board that it goes to.'),
    to: placementOr('the end'),
    mutationId,
  },
  undo: { boardId: BOARD_ID, version: required('version', 'The event to take back.'), mutationId },

  copyList: {
    id: LIST_ID,
    ...COPY_NAMING,
    mutationId,
    boardId: optional('id', 'The board that the copy goes on; by default, the same.'),
    to: placementOr('just after the original, or at the end of another board'),
  },
  copyBoard: {
    id: BOARD_ID,
    ...COPY_NAMING,
    mutationId,
    withItems: { ...optional('boolean', 'False copies only the lists.'), defaultValue: true },
  },
  /** For REST, the command line and hosts; it is not in the GraphQL schema. */
  importBoard: {
    document: required('document', 'The board to create, with its lists and items.'),
    keepIds: optional('boolean', "Keeps the document's ids; by default, everything gets a new one."),
    mutationId,
  },
};

export type MutationName = keyof typeof INPUTS;

/** What a caller gives to a mutation. `Data` is the type of every `data` field in it. */
export type MutationInput<Name extends MutationName, Data = AnyData> = {
  [Each in MutationName]: Given<(typeof INPUTS)[Each], Data>;
}[Name];

/** The same input after its check. */
export type CheckedInput<Name extends MutationName> = { [Each in MutationName]: Checked<(typeof INPUTS)[Each]> }[Name];
