import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { randomFrom } from '../support/random.js';
import { startWorld, TINY, useWorld } from '../support/server.js';

const world = useWorld({ tuning: TINY });

const PAGE = `query ($id: ID!, $first: Int, $after: String, $last: Int, $before: String, $startAt: Int) {
  list(id: $id) { items(first: $first, after: $after, last: $last, before: $before, startAt: $startAt) {
    totalCount version edges { cursor node { id title position } } pageInfo { hasNextPage hasPreviousPage startCursor endCursor } } } }`;

async function page(id, args) {
  const { data, errors } = await world.api.send(PAGE, { id, ...args });
  if (errors) return errors[0].extensions.code;
  const { edges, pageInfo, ...rest } = data.list.items;
  return { ...rest, ...pageInfo, edges, titles: edges.map(({ node }) => node.title).join('') };
}

describe('paging items', () => {
  it('goes forwards, backwards, between cursors and from a position', async () => {
    const { P } = await world.api.seed({ P: 'ABCDEFG' });
    const first = await page(P, { first: 3 });
    const last = await page(P, { last: 2 });
    expect(first).toMatchObject({
      titles: 'ABC',
      totalCount: 7,
      version: 1,
      hasPreviousPage: false,
      hasNextPage: true,
    });
    expect(last).toMatchObject({ titles: 'FG', hasPreviousPage: true, hasNextPage: false });
    expect(await page(P, { after: first.endCursor })).toMatchObject({ titles: 'DEFG', hasNextPage: false });
    expect(await page(P, { last: 2, before: last.startCursor })).toMatchObject({ titles: 'DE' });
    expect(await page(P, { after: first.edges[0].cursor, before: last.startCursor })).toMatchObject({ titles: 'BCDE' });
    expect(await page(P, { startAt: 6, first: 1 })).toMatchObject({ edges: [{ node: { title: 'F', position: 6 } }] });
    expect(await page(P, { startAt: 99 })).toMatchObject({ titles: '', endCursor: null, hasNextPage: false });
    expect(await page(P, { first: 0 })).toMatchObject({ titles: '', hasNextPage: true });
  });

  it.each([
    ['forwards', (at) => ({ first: 3, after: at?.endCursor }), 'hasNextPage'],
    ['backwards', (at) => ({ last: 3, before: at?.startCursor }), 'hasPreviousPage'],
  ])('returns each untouched item once, %s, while others reorder', async (_, argsAfter, hasMore) => {
    for (let seed = 0; seed < 3; seed++) {
      const { pick, below } = randomFrom(seed);
      const ids = await world.api.seed({ P: numbers(45), Q: '' });
      const untouched = new Set(numbers(45).map((title) => ids[title]));
      const seen = [];
      for (let at = null; !at || at[hasMore]; ) {
        at = await page(ids.P, argsAfter(at));
        seen.push(...at.edges.map(({ node }) => node.id));
        for (const id of [pick(at.edges)?.node.id, ids[1 + below(45)]]) {
          const to = { position: 1 + below(45) };
          const { changes = [] } = await world.api.attempt(
            ...pick([
              ['moveItem', { id, to }],
              ['moveItem', { id, listId: ids.Q }],
              ['deleteItem', { id, permanent: true }],
              ['insertItem', { listId: ids.P, to }],
              ['reorderList', { listId: ids.P, ids: [id] }],
            ]),
          );
          for (const { itemId } of changes) untouched.delete(itemId);
        }
      }
      expect(untouched.size).toBeGreaterThan(10);
      expect(seen.filter((id) => untouched.has(id)).sort()).toEqual([...untouched].sort());
    }
  });

  it('refuses bad arguments and foreign cursors', async () => {
    const { P, Q } = await world.api.seed({ P: 'AB', Q: 'C' });
    const { endCursor } = await page(Q, {});
    for (const args of [
      { first: -1 },
      { startAt: 0 },
      { first: 1, last: 1 },
      { after: 'rubbish' },
      { after: endCursor },
    ]) {
      expect(await page(P, args)).toBe('BAD_USER_INPUT');
    }
    expect(await page(Q, { after: endCursor, startAt: 1 })).toBe('BAD_USER_INPUT');
  });

  it("expires a cursor only when its own list's events are gone", async () => {
    const ids = await world.api.seed({ P: 'ABC', Q: 'XY' });
    const [p, q] = [await page(ids.P, { first: 1 }), await page(ids.Q, { first: 1 })];
    await world.api.mutate('moveItem', { id: ids.X });
    await world.sql('DELETE FROM inorder.event WHERE "boardId" = $1', [ids.board]);
    await world.api.mutate('moveItem', { id: ids.Y });
    expect(await page(ids.P, { after: p.endCursor })).toMatchObject({ titles: 'BC' });
    expect(await page(ids.Q, { after: q.endCursor })).toBe('CURSOR_EXPIRED');
  });

  it('expires a cursor when the events since are too large to read', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const { endCursor } = await page(ids.P, { first: 1 });
    for (const position of [1, 2]) await world.api.mutate('moveItem', { id: ids.C, to: { position } });
    await world.sql(
      `UPDATE inorder.event SET changes = (changes::text || repeat(' ', 70000000))::json WHERE "boardId" = $1 AND version = 2`,
      [ids.board],
    );
    expect(await page(ids.P, { after: endCursor })).toBe('CURSOR_EXPIRED');
  });
});

describe('paging', () => {
  it('gives deleted items and lists, most recent first', async () => {
    const ids = await world.api.seed({ P: 'ABCD', Q: '', R: '' });
    for (const title of 'CAD') await world.api.mutate('deleteItem', { id: ids[title] });
    for (const name of 'RQ') await world.api.mutate('deleteList', { id: ids[name] });
    const query = `query ($after: String) { board(id: "${ids.board}") { deletedLists { name position } lists {
      deletedItems(first: 2, after: $after) { totalCount nodes { title position } pageInfo { endCursor hasNextPage } } } } }`;
    const { board } = await world.api.query(query);
    const { deletedItems } = board.lists[0];
    expect(board.deletedLists).toEqual([
      { name: 'Q', position: null },
      { name: 'R', position: null },
    ]);
    expect(deletedItems).toMatchObject({
      totalCount: 3,
      nodes: [{ title: 'D', position: null }, { title: 'A' }],
      pageInfo: { hasNextPage: true },
    });
    const next = await world.api.query(query, { after: deletedItems.pageInfo.endCursor });
    expect(next.board.lists[0].deletedItems).toMatchObject({
      nodes: [{ title: 'C' }],
      pageInfo: { hasNextPage: false },
    });
  });

  it('gives items deleted together top first, and restoring them so undoes the delete', async () => {
    const ids = await world.api.seed({ P: 'ABCDEFGHIJ' });
    await world.api.mutate('deleteItem', { id: ids.F });
    await world.api.mutate('deleteItems', { ids: [...'HCAGDB'].map((title) => ids[title]) });
    const query = `query ($after: String) { list(id: "${ids.P}") { deletedItems(first: 2, after: $after) { edges { cursor node { title } } } } }`;
    const edges = [];
    for (const _ of [1, 2, 3, 4])
      edges.push(...(await world.api.query(query, { after: edges.at(-1)?.cursor })).list.deletedItems.edges);
    expect(edges.map(({ node }) => node.title).join('')).toBe('ABCDGHF');
    for (const { node } of edges) await world.api.mutate('restoreItem', { id: ids[node.title] });
    expect(await world.api.titles(ids.board)).toEqual({ P: 'ABCDEFGHIJ' });
  });

  it('gives boards both ways', async () => {
    const { api } = await startWorld();
    for (const name of 'abcde') await api.mutate('createBoard', { name });
    const boards = async (args) => {
      const data = await api.query(
        `{ boards(${args}) { totalCount nodes { name } pageInfo { startCursor endCursor hasNextPage hasPreviousPage } } }`,
      );
      return { ...data.boards, ...data.boards.pageInfo, names: data.boards.nodes.map(({ name }) => name).join('') };
    };
    const first = await boards('first: 2');
    expect(first).toMatchObject({ names: 'ab', totalCount: 5, hasNextPage: true });
    const rest = await boards(`after: "${first.endCursor}"`);
    expect(rest).toMatchObject({ names: 'cde', hasNextPage: false });
    expect(await boards(`last: 3, before: "${rest.endCursor}"`)).toMatchObject({ names: 'bcd', hasPreviousPage: true });
  });

  it("gives a board's history", async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await world.api.mutate('updateBoard', { id: ids.board, name: 'one' });
    await world.api.mutate('updateBoard', { id: ids.board, name: 'two' });
    const { board } = await world.api.query(`{ board(id: "${ids.board}") { events(afterVersion: 1, first: 1) {
      version changes { ... on BoardUpdated { name board { name } } } } } }`);
    expect(board.events).toEqual([{ version: 2, changes: [{ name: 'one', board: { name: 'two' } }] }]);
  });
});
