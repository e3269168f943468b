import pg from 'pg';
import { describe, expect, it, vi } from 'vitest';
import { numbers } from '../support/api.js';
import { startWorld, useWorld } from '../support/server.js';

const world = useWorld();

describe('a query', () => {
  it('makes no more statements for many boards, lists and items than for few', async () => {
    const { api } = await startWorld();
    const spy = vi.spyOn(pg.Client.prototype, 'query');
    const countStatements = async () => {
      spy.mockClear();
      await api.query(`{ boards(first: 6) { totalCount nodes {
        deletedLists(first: 2) { id }
        events(first: 3) { changes { ... on ItemInserted { item { position } } } }
        lists { position itemCount itemIds(first: 9) board { name } item(ref: "r") { id } deletedItems(first: 2) { totalCount nodes { id } }
          items(first: 9) { nodes { position isLast next { position } previous { title } list { name } } } } } } }`);
      const reader = spy.mock.contexts[spy.mock.calls.findIndex(([{ text }]) => text?.includes('READ ONLY'))];
      return spy.mock.contexts.filter((client) => client === reader).length;
    };
    await api.seed({ P: 'AB' });
    const few = await countStatements();
    for (let count = 0; count < 5; count++) await api.seed({ P: 'ABCDEFGHIJKL', Q: 'MNO', R: 'STU', V: '' });
    expect(few).toBeGreaterThan(5);
    expect(await countStatements()).toBeLessThanOrEqual(few + 4);
    spy.mockRestore();
  });

  it('shows exactly the version that it reports, while others write', async () => {
    const ids = await world.api.seed({ P: '', Q: '' });
    const writes = Promise.all(
      [ids.P, ids.Q].map(async (listId) => {
        for (let count = 0; count < 100; count++)
          await world.api.mutate('insertItem', { listId, to: { edge: 'TOP' } }, 'version');
      }),
    );
    for (let version = 0; version < 200; ) {
      const board = await world.api.board(ids.board);
      version = board.version;
      expect(board.lists.flatMap(({ items }) => items)).toHaveLength(version);
    }
    await writes;
  });

  it('finds items by id, position and ref, with their neighbours', async () => {
    const ids = await world.api.seed({ P: numbers(1_200) });
    await world.api.mutate('updateItem', { id: ids[700], ref: 'r' });
    const fields = '{ title position isFirst isLast previous { title } next { title } }';
    const data = await world.api.query(`{ item(id: "${ids[1_200]}") ${fields}
      list(id: "${ids.P}") { first: item(position: 1) ${fields} byRef: item(ref: "r") ${fields}
        past: item(position: 1201) { id } unknown: item(ref: "s") { id } itemIds(startAt: 1199) } }`);
    expect(data).toEqual({
      item: { title: '1200', position: 1200, isFirst: false, isLast: true, previous: { title: '1199' }, next: null },
      list: {
        first: { title: '1', position: 1, isFirst: true, isLast: false, previous: null, next: { title: '2' } },
        byRef: {
          title: '700',
          position: 700,
          isFirst: false,
          isLast: false,
          previous: { title: '699' },
          next: { title: '701' },
        },
        past: null,
        unknown: null,
        itemIds: [ids[1_199], ids[1_200]],
      },
    });
  });

  it('gives null for unknown ids', async () => {
    const id = '"99999999-9999-4999-8999-999999999999"';
    const data = await world.api.query(`{ board(id: ${id}) { id } list(id: ${id}) { id } item(id: ${id}) { id } }`);
    expect(data).toEqual({ board: null, list: null, item: null });
  });
});

describe('a payload', () => {
  it('reads its relations after its own mutation, also when a request holds several', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const move = (id) =>
      `moveItem(input: { id: "${id}" }) { item { position previous { title } list { items { nodes { title } } } } }`;
    const { one, two } = await world.api.query(`mutation { one: ${move(ids.A)} two: ${move(ids.B)} }`);
    expect(
      [one, two].map(({ item }) => [
        item.position,
        item.previous.title,
        item.list.items.nodes.map(({ title }) => title).join(''),
      ]),
    ).toEqual([
      [3, 'C', 'BCA'],
      [3, 'A', 'CAB'],
    ]);
  });

  it('has its scalars as of its own version, whatever shared its batch', async () => {
    const ids = await world.api.seed({ P: '' });
    const results = await Promise.all(numbers(20).map(() => world.api.mutate('insertItem', { listId: ids.P })));
    for (const { item, version } of results) expect(item).toMatchObject({ position: version, isLast: true });
  });
});
