import { z } from 'zod';
import { notFound } from '../changes/errors.js';
import { searchPage } from '../reads/search.js';
import { id, key, pageSize, text } from '../requests/inputs.js';
import { fromText, type Route, route } from './route.js';
import { itemView, linkHeader, neighbours, viewItem } from './views.js';

export const searchRoute: Route = route({
  method: 'GET',
  path: '/boards/{id}/search',
  name: 'searchBoard',
  summary: "Finds the live items that meet every test given, in the board's order and with their true positions.",
  params: z.object({ id }),
  query: z.strictObject({
    words: text.optional(),
    text: text.optional(),
    ref: key.optional(),
    first: fromText(pageSize),
    after: key.optional(),
  }),
  answer: z.object({ items: z.array(itemView), totalCount: z.int(), links: neighbours }),
  async run({ params, query }, access) {
    const board = await access.read().board(params.id);
    if (!board) throw notFound('board', params.id);
    const { nodes, cursorAt, hasNextPage, totalCount, version } = await searchPage(access.read(), board, query);
    const nextQuery = new URLSearchParams(Object.entries(query).map(([name, value]) => [name, String(value)]));
    const hasNext = hasNextPage && nodes.length > 0;
    if (hasNext) nextQuery.set('after', cursorAt(nodes.length - 1));
    const links = { previous: null, next: hasNext ? `${access.root}/boards/${board.id}/search?${nextQuery}` : null };
    const items = await Promise.all(nodes.map((item) => viewItem(access, item)));
    return { body: { items, totalCount: await totalCount(), links }, version, headers: linkHeader(links) };
  },
});
