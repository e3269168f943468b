import type { ItemContent, Json } from '../../changes/events.js';
import { isTransfer } from './other-boards.js';
import type { GraphQLRequest } from './transport.js';

const PAGE = 'version totalCount nodes { id ref title data }';
const CONTENT = 'content { ref title data }';
const FROM = 'from { listId position }';
const TO = 'to { listId position }';

/** The subscription that a live board and the cache updaters need. It makes the server read nothing. */
export const BOARD_EVENTS = `subscription InorderEvents($boardId: ID!, $afterVersion: Version) {
  boardEvents(boardId: $boardId, afterVersion: $afterVersion) {
    kind boardId version mutationId actor undoes at
    changes {
      __typename
      ... on ItemInserted { itemId ${CONTENT} ${TO} restored transferred }
      ... on ItemMoved { itemId ${FROM} ${TO} }
      ... on ItemUpdated { itemId listId ${CONTENT} }
      ... on ItemDeleted { itemId ${FROM} transferred }
      ... on ListInserted { listId name data capacity position restored transferred }
      ... on ListMoved { listId fromPosition toPosition }
      ... on ListUpdated { listId name data capacity }
      ... on ListDeleted { listId position transferred }
      ... on BoardUpdated { name data }
      ... on BoardDeleted { boardId }
    }
  }
}`;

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

export function boardQuery(id: string, first: number): GraphQLRequest {
  const query = `query InorderBoard($id: ID!, $first: Int) {
    board(id: $id) { id name data version lists { id name data capacity items(first: $first) { ${PAGE} } } }
  }`;
  return { kind: 'query', query, variables: { id, first } };
}

export interface PageRequest {
  listId: string;
  /** How many items come before the page. */
  offset: number;
  count: number;
}

/** The answer to `pagesQuery`. The first request's list is `list0`, and a list that is gone is null. */
export type PagesData = Record<`list${number}`, { items: PageData } | null>;

export function pagesQuery(pages: readonly PageRequest[]): GraphQLRequest {
  const declarations: string[] = [];
  const fields: string[] = [];
  const variables: Record<string, unknown> = {};
  for (const [nth, { listId, offset, count }] of pages.entries()) {
    declarations.push(`$id${nth}: ID!, $startAt${nth}: Int, $first${nth}: Int`);
    fields.push(
      `list${nth}: list(id: $id${nth}) { id items(startAt: $startAt${nth}, first: $first${nth}) { ${PAGE} } }`,
    );
    Object.assign(variables, { [`id${nth}`]: listId, [`startAt${nth}`]: offset + 1, [`first${nth}`]: count });
  }
  return { kind: 'query', query: `query InorderPages(${declarations.join(', ')}) { ${fields.join(' ')} }`, variables };
}

export const CALLER_QUERY: GraphQLRequest = { kind: 'query', query: 'query InorderCaller { caller }', variables: {} };

export function versionQuery(id: string): GraphQLRequest {
  return {
    kind: 'query',
    query: 'query InorderVersion($id: ID!) { board(id: $id) { id version } }',
    variables: { id },
  };
}

export function eventQuery(id: string, version: number): GraphQLRequest {
  const query =
    'query InorderEvent($id: ID!, $after: Version) { board(id: $id) { id events(afterVersion: $after, first: 1) { mutationId } } }';
  return { kind: 'query', query, variables: { id, after: Math.max(0, version - 1) } };
}

function resultOf(name: string): string {
  if (isTransfer(name)) return 'from { boardId version } to { boardId version }';
  return name === 'undo' ? 'version skipped { id reason }' : 'version';
}

export function mutation(name: string, input: object, caller?: string): GraphQLRequest {
  const type = name.charAt(0).toUpperCase() + name.slice(1);
  const [declared, passed] = caller ? [', $caller: ID', ', expectedCaller: $caller'] : ['', ''];
  const query = `mutation Inorder${type}($input: ${type}Input!${declared}) { result: ${name}(input: $input${passed}) { ${resultOf(name)} } }`;
  return { kind: 'mutation', query, variables: caller ? { input, caller } : { input } };
}

export function presenceSubscription(boardId: string, sessionId: string, state: Json): GraphQLRequest {
  const query = `subscription InorderPresence($boardId: ID!, $sessionId: ID!, $state: JSON) {
    boardPresence(boardId: $boardId, sessionId: $sessionId, state: $state) { self present { id actor state } left }
  }`;
  return { kind: 'subscription', query, variables: { boardId, sessionId, state } };
}

export function setPresenceMutation(boardId: string, sessionId: string, state: Json): GraphQLRequest {
  const query = 'mutation InorderSetPresence($input: SetPresenceInput!) { setPresence(input: $input) }';
  return { kind: 'mutation', query, variables: { input: { boardId, sessionId, state } } };
}
