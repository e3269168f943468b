import { describe, expect, it } from 'vitest';
import { numbers } from '../../support/api.js';
import { rowsWritten } from '../../support/database.js';
import { useWorld } from '../../support/server.js';

const world = useWorld();

// A step names things by their titles, and events by their step's number.
const move = (id, position, listId) => ['moveItem', { id, listId, to: { position } }];
const edit = (id, fields) => ['updateItem', { id, ...fields }];
const bin = (id, permanent) => ['deleteItem', { id, permanent }];
const add = (id, listId, position, ref) => ['insertItem', { id, title: id, listId, ref, to: { position } }];
const list = (id, fields) => ['updateList', { id, ...fields }];
const undo = (step, boardId = 'board') => ['undo', { boardId, step }];
const restore = (id) => ['restoreItem', { id }];
const away = (id, boardId = 'far') => ['transferList', { id, boardId }];
const addList = ['insertList', { boardId: 'board', id: 'L', name: 'L' }];
const [CHANGED, ERASED, NO_ROOM] = ['CHANGED_SINCE', 'ERASED', 'NO_ROOM'];

async function play(steps) {
  const { api } = world;
  const { board: far, F } = await api.seed({ F: '' });
  const { board: third } = await api.seed({});
  const ids = { ...(await api.seed({ P: 'ABCDE', Q: 'XY' })), far, F, third };
  for (const name of 'LMN') ids[name] = crypto.randomUUID();
  const idOf = (key, value) => (/^(id|\w+Id|\d+)$/.test(key) && ids[value]) || value;
  const results = [];
  for (const [name, { step, ...input }] of steps) {
    const version = results[step - 1]?.version ?? results[step - 1]?.from.version;
    results.push(await api.mutate(name, JSON.parse(JSON.stringify({ ...input, version }), idOf)));
  }
  const nameOf = (id) => Object.keys(ids).find((name) => ids[name] === id);
  return {
    board: await api.board(ids.board),
    titles: Object.values(await api.titles(ids.board)).join('|'),
    skipped: Object.fromEntries(results.at(-1).skipped?.map(({ id, reason }) => [nameOf(id), reason]) ?? []),
  };
}

describe('undoing the first step, on ABCDE|XY', () => {
  const pair = ['moveItems', { ids: ['B', 'C'], listId: 'Q' }];
  it.each([
    ['goes after the old predecessor', [move('C', 5), add('N', 'P', 3)], 'ABCNDE|XY'],
    ['goes before the successor if that moved', [move('C', 5), move('B', 1), add('N', 'P', 1)], 'NBACDE|XY'],
    ['goes to the old position if both left', [move('C', 1, 'Q'), bin('B'), bin('D')], 'AEC|XY'],
    ['counts the top as a neighbour', [move('A', 5), add('N', 'P', 1)], 'ANBCDE|XY'],
    ['counts the bottom as a neighbour', [move('E', 1), move('D', 1), add('N', 'P', 9)], 'DABCNE|XY'],
    ['leaves what moved since', [move('A', 5), move('A', 3)], 'BCADE|XY', { A: CHANGED }],
    ['leaves what was deleted and restored', [move('A', 5), bin('A'), restore('A')], 'BCDEA|XY', { A: CHANGED }],
    ['does the rest', [pair, move('B', 1)], 'ACDE|BXY', { B: CHANGED }],
    ['does nothing twice', [move('A', 5), undo(1)], 'ABCDE|XY', { A: CHANGED }],
    ['ignores a move that was undone', [move('A', 5), move('A', 3), undo(2)], 'ABCDE|XY'],
    ['minds a move that was redone', [move('A', 5), move('A', 3), undo(2), undo(3)], 'BCADE|XY', { A: CHANGED }],
    ['moves what was edited', [move('A', 5), edit('A', { title: 'a' })], 'aBCDE|XY'],
    ['edits what was moved', [edit('A', { title: 'a' }), move('A', 1, 'Q')], 'BCDE|AXY'],
    ['keeps a later edit', [edit('A', { title: 'a' }), edit('A', { title: 'z' })], 'zBCDE|XY', { A: CHANGED }],
    ['tells of an erased item', [bin('A'), bin('A', true)], 'BCDE|XY', { A: ERASED }],
    ['tells of an erased list', [['deleteList', { id: 'Q', permanent: true }]], 'ABCDE', { Q: ERASED }],
    ['has no room in a deleted list', [move('A', 1, 'Q'), ['deleteList', { id: 'P' }]], 'AXY', { A: NO_ROOM }],
    ['fills a list only to its capacity', [pair, list('P', { capacity: 4 })], 'ABDE|XYC', { C: NO_ROOM }],
    ['reorders a list that is over it', [move('A', 5), list('P', { capacity: 1 })], 'ABCDE|XY'],
    ['takes back an insert', [add('N', 'P', 1)], 'ABCDE|XY'],
    ['keeps an edited insert', [add('N', 'P', 1), edit('N', { data: 1 })], 'NABCDE|XY', { N: CHANGED }],
    [
      'ignores changes undone out of order',
      [add('N', 'P', 1), edit('N', { data: 1 }), move('N', 1, 'Q'), undo(2), undo(3)],
      'ABCDE|XY',
    ],
    [
      'minds an edit undone in part',
      [add('N', 'P', 1), edit('N', { title: 'n', data: 1 }), edit('N', { title: 'z' }), undo(2), undo(3)],
      'nABCDE|XY',
      { N: CHANGED },
    ],
    ['keeps a new list with an item', [addList, move('A', 1, 'L')], 'BCDE|XY|A', { L: CHANGED }],
    ['keeps a new list that was edited', [addList, list('L', { capacity: 1 })], 'ABCDE|XY|', { L: CHANGED }],
    [
      'takes back a list whose item was taken back',
      [addList, move('A', 1, 'L'), edit('A', { data: 1 }), undo(2), undo(3)],
      'ABCDE|XY',
    ],
    ['moves a list whose items changed', [['moveList', { id: 'P', to: { position: 2 } }], bin('A')], 'BCDE|XY'],
    ['takes back moveAllItems', [['moveAllItems', { fromListId: 'P', listId: 'Q', to: { position: 2 } }]], 'ABCDE|XY'],
    [
      'tells nothing of what another board did',
      [move('A', 5), move('A', 1, 'Q'), away('Q'), bin('A', true)],
      'BCDE',
      { A: CHANGED },
    ],
    [
      'keeps a move made on another board',
      [move('A', 5), away('P'), move('A', 3), away('P', 'board')],
      'XY|BCADE',
      { A: CHANGED },
    ],
    ['moves within a list that was only away', [move('A', 5), away('P'), away('P', 'board')], 'XY|ABCDE'],
    [
      'keeps a move made on a board from which its list was taken back',
      [move('A', 5), away('P'), move('A', 3), undo(2)],
      'BCADE|XY',
      { A: CHANGED },
    ],
    [
      'keeps a move made two boards away',
      [move('A', 5), away('P'), away('P', 'third'), move('A', 3), undo(3, 'far'), undo(2)],
      'BCADE|XY',
      { A: CHANGED },
    ],
    [
      'ignores a move that was undone on another board',
      [move('A', 5), away('P'), move('A', 3), undo(3, 'far'), away('P', 'board')],
      'XY|ABCDE',
    ],
    [
      'moves what was edited on another board',
      [move('A', 5), away('P'), edit('A', { title: 'a' }), away('P', 'board')],
      'XY|aBCDE',
    ],
    [
      'passes over a predecessor that moved on another board',
      [move('C', 5), away('P'), move('B', 9), undo(2)],
      'ACDEB|XY',
    ],
    [
      'keeps a new list that was filled elsewhere',
      [addList, away('L'), add('N', 'L', 1), undo(2)],
      'ABCDE|XY|N',
      { L: CHANGED },
    ],
    [
      'keeps an insert that was edited elsewhere',
      [add('N', 'P', 1), ['transferItems', { ids: ['N'], listId: 'F' }], edit('N', { title: 'n' }), undo(2)],
      'nABCDE|XY',
      { N: CHANGED },
    ],
  ])('%s', async (_, steps, titles, skipped = {}) => {
    const result = await play([...steps, undo(1)]);
    expect([result.titles, result.skipped]).toEqual([titles, skipped]);
  });

  it.each([
    ['a delete', bin('A'), 'NBCDE|XY'],
    ['a move', move('A', 1, 'Q'), 'NBCDE|AXY'],
    ['an edit', edit('A', { ref: 's', title: 'a' }), 'NABCDE|XY'],
  ])('has no room for %s when the ref is taken', async (_, step, titles) => {
    const steps = [edit('A', { ref: 'r' }), step, add('N', 'P', 1, 'r'), undo(2)];
    expect(await play(steps)).toMatchObject({ titles, skipped: { A: NO_ROOM } });
  });

  it('lets only one of two items with the same ref return to a list', async () => {
    const gather = ['moveItems', { ids: ['A', 'X'], listId: 'L' }];
    const steps = [addList, gather, undo(2), edit('A', { ref: 'r' }), edit('X', { ref: 'r' }), undo(3)];
    expect(await play(steps)).toMatchObject({ titles: 'BCDE|XY|A', skipped: { X: NO_ROOM } });
  });

  it('leaves a transferred item whose later move only its first board has seen', async () => {
    const transfer = ['transferItems', { ids: ['A'], listId: 'F' }];
    // The item comes home inside one list, and leaves again inside another.
    const steps = [transfer, away('F', 'board'), move('A', 1, 'Q'), away('Q'), undo(1)];
    expect(await play(steps)).toMatchObject({ titles: 'BCDE|', skipped: { A: CHANGED } });
  });

  it.each([
    ['updateItem', 'A', (board) => board.lists[0].items[0]],
    ['updateList', 'P', (board) => board.lists[0]],
    ['updateBoard', 'board', (board) => board],
  ])('takes back %s key by key', async (name, id, rowOf) => {
    const patches = [
      { a: 1, b: 1, c: 1 },
      { a: 2, b: 2, c: null, d: 2 },
      { b: 3, e: 3 },
    ];
    const { board, skipped } = await play([...patches.map((dataPatch) => [name, { id, dataPatch }]), undo(2)]);
    expect([rowOf(board).data, skipped]).toEqual([{ a: 1, b: 3, c: 1, e: 3 }, { [id]: CHANGED }]);
  });
});

describe('a restore with both neighbours gone', () => {
  it.each([
    ['one by one', [bin('C'), bin('B'), bin('D')]],
    ['together', [['deleteItems', { ids: ['B', 'C', 'D'] }]]],
    ['for good', [bin('C'), bin('B', true), bin('D', true)]],
  ])('goes between the nearest survivors, after inserts elsewhere: %s', async (_, steps) => {
    expect((await play([...steps, add('M', 'P', 1), add('N', 'P', 1), restore('C')])).titles).toBe('NMACE|XY');
  });
});

describe('undo', () => {
  it('says what it undoes, and is not done again on a retry', async () => {
    const { api } = world;
    const { board: boardId, A, B } = await api.seed({ P: 'ABC' });
    await api.mutate('deleteItems', { ids: [A, B] });
    await api.mutate('deleteItem', { id: B, permanent: true });
    const input = { boardId, version: 2, mutationId: 'u' };
    const first = await api.mutate('undo', input);
    expect(first).toMatchObject({ version: 3, changes: [{ itemId: A }], skipped: [{ id: B, reason: ERASED }] });
    expect(await api.mutate('undo', input)).toEqual(first);
    expect(await api.mutate('undo', { boardId, version: 2 })).toMatchObject({ version: 3, changes: [] });
    const { events } = api.subscribe(`subscription { boardEvents(boardId: "${boardId}", afterVersion: 1) { undoes } }`);
    await expect.poll(() => events.slice(0, 2)).toEqual([{ undoes: null }, { undoes: 2 }]);
  });

  it('takes back events of its own batch', async () => {
    const { board, A, B } = await world.api.seed({ P: 'ABC' });
    const socket = world.api.socket({ lazy: false, onNonLazyError() {} });
    const fields = [
      `moveItem(input: { id: "${A}" })`,
      `deleteItem(input: { id: "${B}" })`,
      ...[3, 2, 5].map((version) => `undo(input: { boardId: "${board}", version: ${version} })`),
    ];
    const send = async (field) =>
      (await socket.iterate({ query: `mutation { it: ${field} { version } }` }).next()).value;
    expect((await Promise.all(fields.map(send))).map(({ data }) => data.it?.version)).toEqual([2, 3, 4, 5, 6]);
    expect(await world.api.titles(board)).toEqual({ P: 'BCA' });
  });

  it.each([
    ['a move within a list', move('A', 3), 'A'],
    ['a move from another list', move('X', 1, 'P'), 'X'],
    ['an insert', add('N', 'P', 1), 'N'],
  ])('skips %s if the item left with its list and came back in another', async (_, first, item) => {
    const { titles, skipped } = await play([first, away('P'), move(item, 1, 'F'), away('F', 'board'), undo(1)]);
    expect(skipped).toEqual({ [item]: CHANGED });
    expect(titles.split('|').at(-1)).toBe(item);
  });

  it('minds what its own batch did to a list on another board', async () => {
    const { api } = world;
    const [{ board, P, A }, { board: far }] = [await api.seed({ P: 'ABC' }), await api.seed({})];
    await api.mutate('moveItem', { id: A });
    await api.mutate('transferList', { id: P, boardId: far });
    const socket = api.socket({ lazy: false, onNonLazyError() {} });
    const fields = [
      `moveItem(input: { id: "${A}", to: { position: 2 } }) { version }`,
      `transferList(input: { id: "${P}", boardId: "${board}" }) { to { version } }`,
      `undo(input: { boardId: "${board}", version: 2 }) { skipped { id } }`,
    ];
    const send = async (field) => (await socket.iterate({ query: `mutation { it: ${field} }` }).next()).value;
    expect((await Promise.all(fields.map(send)))[2].data.it.skipped).toEqual([{ id: A }]);
    expect(await api.titles(board)).toEqual({ P: 'BAC' });
  });

  const event = 'inorder.event WHERE "boardId" = $1 AND version = 1';
  it.each([
    ['no such event', 9, 'SELECT $1::uuid'],
    ['pruned', 1, `DELETE FROM ${event}`],
    ['stored without', 1, `UPDATE ${event.replace('WHERE', 'SET undo = NULL WHERE')}`],
    ['10,000', 1, 'UPDATE inorder.board SET version = 10002 WHERE id = $1'],
  ])('is CANNOT_UNDO: %s', async (why, version, statement) => {
    const { board: boardId } = await world.api.seed({ P: 'A', Q: 'B' });
    await world.sql(statement, [boardId]);
    const refusal = { code: 'CANNOT_UNDO', message: expect.stringContaining(why) };
    expect(await world.api.attempt('undo', { boardId, version })).toEqual(refusal);
  });

  it('refuses to carry over 8 MB, as a transfer does, or to read over 32 MB', async () => {
    const { api } = world;
    const [{ board: boardId, P }, { F }] = [await api.seed({ P: 'A' }), await api.seed({ F: '' })];
    const ids = [];
    const fill = async () => {
      const items = numbers(75).map(() => ({ id: crypto.randomUUID(), data: 'x'.repeat(60_000) }));
      ids.push(...items.map(({ id }) => id));
      await api.mutate('insertItems', { listId: P, items }, 'version');
    };
    for (const _ of numbers(2)) await fill();
    expect((await api.attempt('transferItems', { ids, listId: F })).code).toBe('LIMIT_EXCEEDED');
    const { version } = await api.mutate('deleteItems', { ids }, 'version');
    expect((await api.attempt('undo', { boardId, version })).code).toBe('LIMIT_EXCEEDED');
    for (const _ of numbers(6)) await fill();
    expect((await api.attempt('undo', { boardId, version: 1 })).message).toContain('32 MB');
  });

  it('writes one item row for a move among 10,000, and takes back a reorder of them all', async () => {
    const { api, databaseUrl } = world;
    const ids = await api.seed({ P: numbers(10_000) });
    const order = numbers(10_000).map((title) => ids[title]);
    const back = ({ version }) => api.mutate('undo', { boardId: ids.board, version }, 'version');
    const moved = await api.mutate('moveItem', { id: ids[5000], to: { position: 2 } });
    expect(await rowsWritten(databaseUrl, 'item', () => back(moved))).toBe(1);
    await back(await api.mutate('reorderList', { listId: ids.P, ids: order.toReversed() }, 'version'));
    const rows = await world.sql('SELECT id FROM inorder.item WHERE "listId" = $1 ORDER BY rank', [ids.P]);
    expect(rows.map(({ id }) => id)).toEqual(order);
  });
});
