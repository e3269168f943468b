import type { ItemContent, Json } from '../../changes/events.js';
import { isTransfer } from './other-boards.js';
import { capitalised, type Prefixed, rootField, typeName } from './prefix.js';
import type { Fragment } from './select/fragment.js';
import type { GraphQLRequest } from './transport.js';

const ITEM = 'id ref title data';
const CONTENT = 'content { ref title data }';
const FROM = 'from { listId position }';
const TO = 'to { listId position }';

/** The subscription that a live board and the cache updaters need. It makes the server read nothing. */
export function eventsSubscription(schema: Prefixed): string {
  const type = (name: string): string => typeName(schema, name);
  return `subscription InorderEvents($boardId: ID!, $afterVersion: ${type('Version')}) {
  ${rootField(schema, 'boardEvents')}(boardId: $boardId, afterVersion: $afterVersion) {
    kind boardId version mutationId actor undoes at
    changes {
      __typename
      ... on ${type('ItemInserted')} { itemId ${CONTENT} ${TO} restored transferred }
      ... on ${type('ItemMoved')} { itemId ${FROM} ${TO} }
      ... on ${type('ItemUpdated')} { itemId listId ${CONTENT} }
      ... on ${type('ItemDeleted')} { itemId ${FROM} transferred }
      ... on ${type('ListInserted')} { listId name data capacity position restored transferred }
      ... on ${type('ListMoved')} { listId fromPosition toPosition }
      ... on ${type('ListUpdated')} { listId name data capacity }
      ... on ${type('ListDeleted')} { listId position transferred }
      ... on ${type('BoardUpdated')} { name data }
      ... on ${type('BoardDeleted')} { boardId }
    }
  }
}`;
}

export interface PageData {
  version: number;
  totalCount: number;
  nodes: (ItemContent & { id: string })[];
}

interface Named {
  id: string;
  name: string;
  data: Json;
}

export interface BoardData {
  board: (Named & { version: number; lists: (Named & { capacity: number | null; items: PageData })[] }) | null;
}

function withFragment(query: string, fragment: Fragment | undefined): string {
  return fragment ? `${query}\n${fragment.source}` : query;
}

export function boardQuery(schema: Prefixed, id: string, first: number, fragment?: Fragment): GraphQLRequest {
  const page = `version totalCount nodes { ${ITEM}${fragment ? ` ...${fragment.name}` : ''} }`;
  const query = `query InorderBoard($id: ID!, $first: Int) {
    ${rootField(schema, 'board')}(id: $id) { id name data version lists { id name data capacity items(first: $first) { ${page} } } }
  }`;
  return { kind: 'query', query: withFragment(query, fragment), variables: { id, first } };
}

export interface PageRequest {
  listId: string;
  /** How many items come before the page. */
  offset: number;
  count: number;
  /** How many of the page's first items are on the board already, and so need no selected fields. */
  knownCount: number;
}

/** The answer to `pagesQuery`. The first request's list is `list0`, and a list that is gone is null. */
export type PagesData = Record<`list${number}`, { items: PageData; selected?: { nodes: { id: string }[] } } | null>;

export function pagesQuery(schema: Prefixed, pages: readonly PageRequest[], fragment?: Fragment): GraphQLRequest {
  const declarations: string[] = [];
  const fields: string[] = [];
  const variables: Record<string, unknown> = {};
  for (const [nth, { listId, offset, count, knownCount }] of pages.entries()) {
    declarations.push(`$id${nth}: ID!, $startAt${nth}: Int, $first${nth}: Int`);
    Object.assign(variables, { [`id${nth}`]: listId, [`startAt${nth}`]: offset + 1, [`first${nth}`]: count });
    let page = `items(startAt: $startAt${nth}, first: $first${nth}) { version totalCount nodes { ${ITEM} } }`;
    if (fragment) {
      declarations.push(`$newAt${nth}: Int, $newCount${nth}: Int`);
      Object.assign(variables, { [`newAt${nth}`]: offset + knownCount + 1, [`newCount${nth}`]: count - knownCount });
      page += ` selected: items(startAt: $newAt${nth}, first: $newCount${nth}) { nodes { id ...${fragment.name} } }`;
    }
    fields.push(`${rootField(schema, 'list', `list${nth}`)}(id: $id${nth}) { id ${page} }`);
  }
  const query = `query InorderPages(${declarations.join(', ')}) { ${fields.join(' ')} }`;
  return { kind: 'query', query: withFragment(query, fragment), variables };
}

/** The answer to `fieldsQuery`. The first id's item is `item0`, and an item that is gone is null. */
export type FieldsData = Record<`item${number}`, object | null>;

export function fieldsQuery(schema: Prefixed, ids: readonly string[], fragment: Fragment): GraphQLRequest {
  const declarations = ids.map((_, nth) => `$id${nth}: ID!`);
  const fields = ids.map(
    (_, nth) => `${rootField(schema, 'item', `item${nth}`)}(id: $id${nth}) { id ...${fragment.name} }`,
  );
  const query = `query InorderFields(${declarations.join(', ')}) { ${fields.join(' ')} }`;
  const variables = Object.fromEntries(ids.map((id, nth) => [`id${nth}`, id]));
  return { kind: 'query', query: withFragment(query, fragment), variables };
}

export function callerQuery(schema: Prefixed): GraphQLRequest {
  return { kind: 'query', query: `query InorderCaller { ${rootField(schema, 'caller')} }`, variables: {} };
}

export function versionQuery(schema: Prefixed, id: string): GraphQLRequest {
  const query = `query InorderVersion($id: ID!) { ${rootField(schema, 'board')}(id: $id) { id version } }`;
  return { kind: 'query', query, variables: { id } };
}

export function eventQuery(schema: Prefixed, id: string, version: number): GraphQLRequest {
  const query = `query InorderEvent($id: ID!, $after: ${typeName(schema, 'Version')}) {
    ${rootField(schema, 'board')}(id: $id) { id events(afterVersion: $after, first: 1) { mutationId } }
  }`;
  return { kind: 'query', query, variables: { id, after: Math.max(0, version - 1) } };
}

function resultOf(name: string): string {
  if (isTransfer(name)) return 'from { boardId version } to { boardId version }';
  return name === 'undo' ? 'version skipped { id reason }' : 'version';
}

export function mutation(schema: Prefixed, name: string, input: object, caller?: string): GraphQLRequest {
  const type = capitalised(name);
  const inputType = typeName(schema, `${type}Input`);
  const [declared, passed] = caller ? [', $caller: ID', ', expectedCaller: $caller'] : ['', ''];
  const query = `mutation Inorder${type}($input: ${inputType}!${declared}) { ${rootField(schema, name, 'result')}(input: $input${passed}) { ${resultOf(name)} } }`;
  return { kind: 'mutation', query, variables: caller ? { input, caller } : { input } };
}

export function presenceSubscription(
  schema: Prefixed,
  boardId: string,
  sessionId: string,
  state: Json,
): GraphQLRequest {
  const query = `subscription InorderPresence($boardId: ID!, $sessionId: ID!, $state: ${typeName(schema, 'JSON')}) {
    ${rootField(schema, 'boardPresence')}(boardId: $boardId, sessionId: $sessionId, state: $state) { self present { id actor state } left }
  }`;
  return { kind: 'subscription', query, variables: { boardId, sessionId, state } };
}

export function setPresenceMutation(schema: Prefixed, boardId: string, sessionId: string, state: Json): GraphQLRequest {
  const query = `mutation InorderSetPresence($input: ${typeName(schema, 'SetPresenceInput')}!) {
    ${rootField(schema, 'setPresence')}(input: $input)
  }`;
  return { kind: 'mutation', query, variables: { input: { boardId, sessionId, state } } };
}
