import pg from 'pg';
import { describe, expect, it, vi } from 'vitest';
import { numbers } from '../support/api.js';
import { useWorld } from '../support/server.js';

const world = useWorld();
const SEARCH = `query ($id: ID!, $text: String, $data: JSON, $ref: String, $first: Int, $after: String) { board(id: $id) {
  search(text: $text, data: $data, ref: $ref, first: $first, after: $after) {
    totalCount nodes { title position } pageInfo { hasNextPage endCursor } } } }`;
const search = async (id, args) => (await world.api.query(SEARCH, { id, ...args })).board.search;
const shown = ({ nodes }) => nodes.map(({ title, position }) => `${title}@${position}`).join(' ');
const refusal = async (id, args) => (await world.api.send(SEARCH, { id, ...args })).errors[0].extensions.code;

describe('search', () => {
  it("gives live items in the board's order, with their true positions", async () => {
    const ids = await world.api.seed({ P: ['x', 'a1', 'a2'], Q: ['A3', 'y', 'a4'], R: ['a5'] });
    await world.api.seed({ P: ['another board'] });
    await world.api.mutate('deleteItem', { id: ids.a1 });
    await world.api.mutate('deleteList', { id: ids.R });
    await world.api.mutate('moveList', { id: ids.Q, to: { edge: 'TOP' } });
    expect(shown(await search(ids.board, { text: 'a' }))).toBe('A3@1 a4@3 a2@2');
    expect((await search(ids.board, { text: '', data: null, first: 0 })).totalCount).toBe(5);
  });

  it('takes any letter case, and no wildcard', async () => {
    const ids = await world.api.seed({ P: ['École', 'ΟΔΟΣΑ', 'Привет', '5%', 'a_b', 'c\\d', 'Straße'] });
    const expected = { éCOLE: 'École@1', cole: 'École@1', οδος: 'ΟΔΟΣΑ@2', пРИ: 'Привет@3', STRASSE: 'Straße@7' };
    for (const [text, found] of Object.entries({ ...expected, '%': '5%@4', _: 'a_b@5', '\\': 'c\\d@6', '.*': '' }))
      expect(shown(await search(ids.board, { text })), text).toBe(found);
  });

  it('finds by contained data and by ref, and needs every test to hold', async () => {
    const ids = await world.api.seed({ P: 'ABE', Q: 'CD' });
    await world.api.mutate('updateItem', { id: ids.B, ref: 'r', data: { tags: ['x', 'y'], n: 1 } });
    await world.api.mutate('updateItem', { id: ids.D, ref: 'r', data: { tags: ['y'] } });
    await world.api.mutate('updateItem', { id: ids.E, data: 'word' });
    const cases = [
      [{ data: { tags: ['y'] } }, 'B@2 D@2'],
      [{ data: { n: '1' } }, ''],
      [{ data: 'word' }, 'E@3'],
      [{ ref: 'r' }, 'B@2 D@2'],
      [{ ref: 'R' }, ''],
      [{ ref: 'r', text: 'd' }, 'D@2'],
      [{ ref: 'r', data: { n: 1 } }, 'B@2'],
    ];
    for (const [args, found] of cases) expect(shown(await search(ids.board, args))).toBe(found);
    const after = (await search(ids.board, { ref: 'r', first: 1 })).pageInfo.endCursor;
    expect(shown(await search(ids.board, { ref: 'r', after }))).toBe('D@2');
  });

  it("pages on when the cursor's item has gone, and refuses what it cannot follow", async () => {
    const ids = await world.api.seed({ P: ['a1', 'x', 'a2', 'a3'], Q: ['a4', 'a5'] });
    const after = (await search(ids.board, { text: 'a', first: 2 })).pageInfo.endCursor;
    await world.api.mutate('deleteItems', { ids: [ids.a1, ids.x, ids.a2] });
    const next = await search(ids.board, { text: 'a', first: 2, after });
    expect([shown(next), next.totalCount, next.pageInfo.hasNextPage]).toEqual(['a3@1 a4@1', 3, true]);
    await world.api.mutate('deleteList', { id: ids.P });
    expect(await refusal(ids.board, { after })).toBe('CURSOR_EXPIRED');
    expect(await refusal(ids.board, { after: btoa('["x",1,1]') })).toBe('BAD_USER_INPUT');
    expect(await refusal(ids.board, { text: '\0' })).toBe('BAD_USER_INPUT');
    expect(await refusal(ids.board, { first: 1001 })).toBe('LIMIT_EXCEEDED');
  });

  const move = (id, position) => ['moveList', { id, to: { position } }];
  const bin = (id) => ['deleteList', { id }];
  const transfer = (id, boardId, position) => ['transferList', { id, boardId, to: { position } }];
  const addList = (position) => ['insertList', { boardId: 'board', name: 'N', to: { position } }];
  const EXPIRED = 'CURSOR_EXPIRED';
  it.each([
    ['its list moves down', [move('R', 5)], EXPIRED],
    ['its list moves up', [move('R', 1)], EXPIRED],
    ['a searched list moves below it', [move('P', 5)], EXPIRED],
    ['a list still to come moves above it', [move('T', 1)], EXPIRED],
    ['two lists change sides, and its own keeps its position', [move('P', 5), move('S', 1)], EXPIRED],
    ['a searched list is restored below it', [bin('P'), ['restoreList', { id: 'P', to: { position: 5 } }]], EXPIRED],
    ['its list is restored elsewhere', [bin('R'), ['restoreList', { id: 'R', to: { position: 1 } }]], EXPIRED],
    ['a list comes back from another board above it', [transfer('S', 'far', 1), transfer('S', 'board', 1)], EXPIRED],
    ['its list goes to another board and back', [transfer('R', 'far', 1), transfer('R', 'board', 3)], EXPIRED],
    ['its list moves, and moves back', [move('R', 5), move('R', 3)], 'D@2 E@1 F@1'],
    ['its list is restored to its place', [bin('R'), ['restoreList', { id: 'R' }]], 'D@2 E@1 F@1'],
    ['lists move on their own sides', [move('P', 2), move('T', 4)], 'D@2 F@1 E@1'],
    ['lists come and go', [bin('P'), addList(1), transfer('Q', 'far', 1), bin('S'), addList(3)], 'D@2 F@1'],
    ['its list passes only a new one', [addList(4), move('R', 4)], 'D@2 E@1 F@1'],
  ])('neither skips nor repeats an item when %s', async (_, steps, expected) => {
    const { api } = world;
    const ids = { ...(await api.seed({ P: 'A', Q: 'B', R: 'CD', S: 'E', T: 'F' })), far: (await api.seed({})).board };
    const after = (await search(ids.board, { first: 3 })).pageInfo.endCursor;
    for (const [name, input] of steps)
      await api.mutate(name, { ...input, id: ids[input.id], boardId: ids[input.boardId] });
    const { data, errors } = await api.send(SEARCH, { id: ids.board, after });
    expect(errors ? errors[0].extensions.code : shown(data.board.search)).toBe(expected);
  });

  it('expires a cursor when the events that would tell of a moved list are pruned', async () => {
    const ids = await world.api.seed({ P: 'A', Q: 'BC' });
    const after = (await search(ids.board, { first: 2 })).pageInfo.endCursor;
    await world.api.mutate('moveList', { id: ids.P, to: { position: 2 } });
    await world.sql('DELETE FROM inorder.event WHERE "boardId" = $1', [ids.board]);
    expect(await refusal(ids.board, { after })).toBe(EXPIRED);
  });

  it('makes no statement for each row, and costs more than its page', async () => {
    const { board } = await world.api.seed({ P: numbers(100), Q: numbers(100) });
    const spy = vi.spyOn(pg.Client.prototype, 'query');
    expect((await search(board, { first: 150 })).nodes.at(-1)).toEqual({ title: '50', position: 50 });
    // On Citus, each of a transaction's settings is a message of its own.
    expect(spy.mock.calls.filter(([{ text }]) => !/^\s*SET /.test(text)).length).toBeLessThan(30);
    spy.mockRestore();
    const { errors } = await world.api.send('{ boards(first: 200) { nodes { search(first: 1) { totalCount } } } }');
    expect(errors[0].message).toContain('cost');
  });
});

it('recentEvents gives the history, newest first', async () => {
  const { board } = await world.api.seed({ P: 'A', Q: 'B', R: 'C' });
  const answer = await world.api.query(`{ board(id: "${board}") { all: recentEvents { version }
    none: recentEvents(beforeVersion: 0) { version }
    some: recentEvents(beforeVersion: 3, first: 1) { changes { ... on ItemInserted { content { title } } } } } }`);
  expect(answer.board).toEqual({
    all: [{ version: 3 }, { version: 2 }, { version: 1 }],
    none: [],
    some: [{ changes: [{ content: { title: 'B' } }] }],
  });
});
