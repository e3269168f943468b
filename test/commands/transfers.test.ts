import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { fillList, rowsWritten } from '../support/database.js';
import { startHost } from '../support/host.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const world = useWorld();
const twoBoards = async (api) => [await api.seed({ P: 'ABCD', Q: 'E' }), await api.seed({ R: 'WXYZ', S: 'V' })];

describe('transfers', () => {
  it.each(['servers', 'hosts'])('cross on two %s, and lose or double nothing', async (kind) => {
    const start = async () => {
      const { databaseUrl } = world;
      if (kind === 'servers') return startWorld({ databaseUrl });
      const onMutation = (_, run) => host.transact.pg((transaction) => run({ transaction }));
      const host = await startHost({ databaseUrl, onMutation });
      return host;
    };
    const apis = [(await start()).api, (await start()).api];
    const [one, two] = await twoBoards(world.api);
    const shuttle = async (name, there, back, nth) => {
      for (const round of numbers(4)) {
        const { from } = await apis[nth % 2].mutate(name, there);
        if (round % 2) await apis[(nth + 1) % 2].mutate(name, back);
        else await apis[(nth + 1) % 2].mutate('undo', { boardId: from.boardId, version: from.version });
      }
    };
    const item = (id, to, from) => ['transferItems', { ids: [id], listId: to }, { ids: [id], listId: from }];
    const list = (id, to, from) => ['transferList', { id, boardId: to.board }, { id, boardId: from.board }];
    const trips = [
      ...[...'ABC'].map((title) => item(one[title], two.R, one.P)),
      ...[...'WXY'].map((title) => item(two[title], one.P, two.R)),
      list(one.Q, two, one),
      list(two.S, one, two),
    ];
    await Promise.all(trips.map((trip, nth) => shuttle(...trip, nth)));
    const titles = { ...(await world.api.titles(one.board)), ...(await world.api.titles(two.board)) };
    expect([...'PQRS'].map((name) => [...titles[name]].sort().join(''))).toEqual(['ABCD', 'E', 'WXYZ', 'V']);
    expect((await world.api.board(one.board)).version).toBe(2 + trips.length * 8);
  });

  it('rewrite no item row of a list', async () => {
    const [one, two] = [await world.api.seed({ P: '' }), await world.api.seed({})];
    await fillList(world.databaseUrl, one.P, 20_000);
    const transfer = () => world.api.mutate('transferList', { id: one.P, boardId: two.board });
    expect(await rowsWritten(world.databaseUrl, 'item', transfer)).toBe(0);
    expect((await world.api.query(`{ list(id: "${one.P}") { itemCount } }`)).list.itemCount).toBe(20_000);
  });

  it("expire a list's cursors and ETags, and keep its bin newest first, on a younger board", async () => {
    const { api } = world;
    const [one, two] = [await api.seed({ P: 'ABCDEF' }), await api.seed({})];
    const read = (fields) => api.send(`{ list(id: "${one.P}") { ${fields} } }`);
    const tags = [];
    const step = async (name, input) => {
      await api.mutate(name, input);
      tags.push((await fetch(`${api.url}/api/lists/${one.P}/items`, { method: 'HEAD' })).headers.get('etag'));
    };
    for (const [titles, { board }] of [
      ['AB', two],
      ['CD', one],
    ]) {
      for (const title of titles) await step('deleteItem', { id: one[title] });
      const { endCursor } = (await read('items(first: 1) { pageInfo { endCursor } }')).data.list.items.pageInfo;
      await step('transferList', { id: one.P, boardId: board });
      const { errors } = await read(`items(after: "${endCursor}") { nodes { id } }`);
      expect(errors[0].extensions.code).toBe('CURSOR_EXPIRED');
    }
    await step('deleteItem', { id: one.E });
    expect(new Set(tags).size).toBe(7);
    const { nodes } = (await read('deletedItems { nodes { title } }')).data.list.deletedItems;
    expect(nodes.map(({ title }) => title).join('')).toBe('EDCBA');
  });

  it.each(['from', 'to'])('are undone from the board that they went %s, minding both', async (side) => {
    const { api } = world;
    const [one, two] = await twoBoards(api);
    const result = await api.mutate('transferItems', { ids: [one.C, one.B], listId: two.R });
    await api.mutate('moveItem', { id: one.C, to: { position: 1 } });
    const { boardId, version } = result[side];
    expect(await api.mutate('undo', { boardId, version })).toMatchObject({
      changes: [{ __typename: side === 'from' ? 'ItemInserted' : 'ItemDeleted', itemId: one.B }],
      skipped: [{ id: one.C, reason: 'CHANGED_SINCE' }],
    });
    expect([(await api.titles(one.board)).P, (await api.titles(two.board)).R]).toEqual(['ABD', 'CWXYZ']);
    for (const { boardId, version } of [result.from, result.to]) {
      const { events } = api.subscribe(
        `subscription { boardEvents(boardId: "${boardId}", afterVersion: 3) { undoes } }`,
      );
      await expect.poll(() => events).toContainEqual({ undoes: version });
    }
  });

  it('fill a board to its limit of lists and no further, nor does their undo', async () => {
    const { api } = world;
    const one = await api.seed({ P: 'A', Q: 'B' });
    const full = await api.seed(Object.fromEntries(numbers(999).map((name) => [name, ''])));
    await api.mutate('transferList', { id: one.P, boardId: full.board });
    expect(await api.attempt('transferList', { id: one.Q, boardId: full.board })).toEqual({
      code: 'LIMIT_EXCEEDED',
      message: expect.stringContaining('1,000 lists a board'),
    });
    expect(await api.titles(one.board)).toEqual({ Q: 'B' });

    const { to } = await api.mutate('transferList', { id: one.P, boardId: one.board });
    await api.mutate('transferList', { id: one.Q, boardId: full.board });
    const { skipped } = await api.mutate('undo', { boardId: one.board, version: to.version });
    expect(skipped).toEqual([{ id: one.P, reason: 'NO_ROOM' }]);
  });

  it('refuse the same board, and ids of two', async () => {
    const [one, two] = await twoBoards(world.api);
    for (const [name, input] of [
      ['transferItems', { ids: [one.A], listId: one.Q }],
      ['transferItems', { ids: [one.A, two.W], listId: two.S }],
      ['transferList', { id: one.P, boardId: one.board }],
      ['moveAllItems', { fromListId: one.P, listId: two.R }],
    ])
      expect((await world.api.attempt(name, input)).code).toBe('BAD_USER_INPUT');
  });

  it('are recognised on a retry, and tell a token for one board nothing of the other', async () => {
    const { as } = await startWorld({ databaseUrl: world.databaseUrl, jwtSecret: SECRET });
    const api = as(await tokenFor());
    const [one, two] = await twoBoards(api);
    const writes = [
      ['moveItem', { id: one.A, mutationId: 'a' }],
      ['updateList', { id: one.Q, name: 'q', mutationId: 'b' }],
      ['transferItems', { ids: [one.A], listId: two.R, mutationId: 'c' }],
      ['transferList', { id: one.Q, boardId: two.board, mutationId: 'd' }],
    ];
    const firsts = [];
    for (const write of writes) firsts.push(await api.mutate(...write));
    await api.mutate('updateItem', { id: one.A, title: 'secret' });
    await api.mutate('updateList', { id: one.Q, name: 'secret' });
    expect(await api.mutate(...writes[0])).toMatchObject({ version: 3, item: { listId: two.R } });
    for (const nth of [2, 3]) expect(await api.mutate(...writes[nth])).toEqual(firsts[nth]);

    for (const [own, side, hidden] of [
      [one, 'from', [two.board, two.R, 'secret']],
      [two, 'to', [one.board, one.P]],
    ]) {
      const narrow = as(await tokenFor({ boards: [own.board] }));
      const heard = [(await narrow.watch(own.board, 0)).events];
      for (const nth of [2, 3]) {
        heard.push(await narrow.attempt('undo', { boardId: own.board, version: firsts[nth][side].version }));
        heard.push(await narrow.attempt(...writes[nth]));
      }
      // To a token for the new board alone, the retry is a fresh transfer within that board.
      const retried = side === 'from' ? 'NOT_FOUND' : 'BAD_USER_INPUT';
      expect(heard.slice(1).map(({ code }) => code)).toEqual(['NOT_FOUND', retried, 'NOT_FOUND', retried]);
      for (const write of writes.slice(0, 2)) heard.push(await narrow.attempt(...write));
      heard.push(await narrow.attempt('undo', { boardId: own.board, version: 2 }));
      for (const text of hidden) expect(JSON.stringify(heard)).not.toContain(text);
    }
  });
});
