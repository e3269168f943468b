import { z } from 'zod';
import { notFound } from '../changes/errors.js';
import { INPUTS } from '../changes/inputs.js';
import { reorderList, setPositions } from '../commands/reorder.js';
import { tagOf } from '../database/placed-rows.js';
import { itemsPage, readPagesAhead } from '../reads/items-page.js';
import { listsOf, readListsAhead } from '../reads/lists.js';
import { itemCountOf, itemIdsOf } from '../reads/order.js';
import { checkOfField } from '../requests/input-checks.js';
import { countOf, id, key, pageSize, position } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { foundReply } from './item-routes.js';
import { type Access, fromText, NO_QUERY, type Reply, type Route, route } from './route.js';
import {
  boardView,
  itemView,
  linkedItemView,
  linkHeader,
  liveList,
  neighbours,
  viewItem,
  viewList,
  viewNamed,
} from './views.js';

const params = z.object({ id });
const order = { path: '/lists/{id}/order', params, query: NO_QUERY, answer: z.array(z.guid()) };
const pageView = z.object({ items: z.array(itemView), totalCount: z.int(), links: neighbours });

async function orderReply(
  { read, root }: Access,
  listId: string,
  { startAt = 1, first = LIMITS.idPage }: { startAt?: number; first?: number } = {},
): Promise<Reply<string[]>> {
  readPagesAhead(read(), listId);
  const list = await liveList(read(), listId);
  const ids = await itemIdsOf(read(), list, { startAt, first });
  const hasMore = ids.length > 0 && startAt + ids.length <= (await itemCountOf(read, list));
  const next = hasMore ? `${root}/lists/${listId}/order?startAt=${startAt + ids.length}&first=${first}` : null;
  return { body: ids, version: tagOf(list), headers: linkHeader({ previous: null, next }) };
}

export async function boardReply({ read, root }: Access, boardId: string): Promise<Reply<z.output<typeof boardView>>> {
  readListsAhead(read(), boardId, true);
  const board = await read().board(boardId);
  if (!board) throw notFound('board', boardId);
  // A board that was bound once keeps its keys, in case its name is bound again.
  const isBound = board.binding !== null;
  const lists = (await listsOf(read(), board)).map(async (list, index) =>
    viewList(root, { ...list, position: index + 1, itemCount: await itemCountOf(read, list) }, isBound),
  );
  const bound = { binding: board.binding, key: isBound ? board.key : null };
  return { body: { ...viewNamed(board), ...bound, lists: await Promise.all(lists) }, version: board.version };
}

async function boundBoardReply(access: Access, binding: string, boardKey: string): ReturnType<typeof boardReply> {
  const board = await access.session.service.boundBoard(access.read(), binding, boardKey);
  if (!board) throw notFound('board', `${binding}:${boardKey}`);
  return boardReply(access, board.id);
}

export const listRoutes: Route[] = [
  route({
    method: 'GET',
    path: '/boards/{id}',
    name: 'getBoard',
    isRepeatable: true,
    summary: 'Reads a board, with its lists.',
    params,
    query: NO_QUERY,
    answer: boardView,
    run: ({ params }, access) => boardReply(access, params.id),
  }),
  route({
    method: 'GET',
    path: '/bindings/{binding}/boards/{key}',
    name: 'getBoundBoard',
    isRepeatable: true,
    summary: "Reads a bound board by the value of its table's board column.",
    params: z.object({ binding: key, key }),
    query: NO_QUERY,
    answer: boardView,
    run: ({ params }, access) => boundBoardReply(access, params.binding, params.key),
  }),
  route({
    method: 'GET',
    path: '/bindings/{binding}/boards',
    name: 'getOnlyBoundBoard',
    isRepeatable: true,
    summary: 'Reads the bound board whose key is empty: the one board of a binding with no board column.',
    params: z.object({ binding: key }),
    query: NO_QUERY,
    answer: boardView,
    run: ({ params }, access) => boundBoardReply(access, params.binding, ''),
  }),
  route({
    method: 'GET',
    path: '/lists/{id}/items',
    name: 'getItems',
    isRepeatable: true,
    summary: 'Reads a page of items or, given `position`, the one item there.',
    params,
    query: z
      .strictObject({
        position: fromText(position),
        startAt: fromText(position),
        first: fromText(pageSize),
        last: fromText(pageSize),
        after: key.optional(),
        before: key.optional(),
      })
      .refine((query) => !query.position || Object.keys(query).length === 1, 'position cannot be given with paging'),
    answer: z.union([pageView, linkedItemView]),
    async run({ params, query }, access) {
      readPagesAhead(access.read(), params.id, [query.after, query.before]);
      if (query.position) return foundReply(access, params.id, { position: query.position });
      const list = await liveList(access.read(), params.id);
      const { nodes, cursorAt, hasPreviousPage, hasNextPage, totalCount } = await itemsPage(access.read(), list, query);
      const size = query.first ?? query.last ?? LIMITS.defaultPage;
      const path = `${access.root}/lists/${list.id}/items`;
      const links = {
        previous: hasPreviousPage && nodes.length > 0 ? `${path}?last=${size}&before=${cursorAt(0)}` : null,
        next: hasNextPage && nodes.length > 0 ? `${path}?first=${size}&after=${cursorAt(nodes.length - 1)}` : null,
      };
      const items = await Promise.all(nodes.map((item) => viewItem(access, item)));
      return {
        body: { items, totalCount: await totalCount(), links },
        version: tagOf(list),
        headers: linkHeader(links),
      };
    },
  }),
  route({
    ...order,
    method: 'GET',
    name: 'getOrder',
    isRepeatable: true,
    summary: "Reads the items' ids, in order. Past 10,000, follow the Link header.",
    query: z.strictObject({ startAt: fromText(position), first: fromText(countOf(LIMITS.idPage)) }),
    run: ({ params, query }, access) => orderReply(access, params.id, query),
  }),
  route({
    ...order,
    method: 'PUT',
    name: 'reorderList',
    summary: 'Puts these ids first, in this order; the other items follow.',
    body: checkOfField(INPUTS.reorderList.ids),
    async run({ params, body }, access) {
      await access.write(reorderList, { listId: params.id, ids: body });
      return orderReply(access, params.id);
    },
  }),
  route({
    ...order,
    method: 'PATCH',
    name: 'setPositions',
    summary: 'Gives these items these positions; the others fill the rest.',
    body: checkOfField(INPUTS.setPositions.positions),
    async run({ params, body }, access) {
      await access.write(setPositions, { listId: params.id, positions: body });
      return orderReply(access, params.id);
    },
  }),
];
