import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { InorderError, LiveBoard } from '../../src/client/index.js';
import { numbers } from '../support/api.js';
import { connect, holding, KINDS, openBoard, titlesOf } from '../support/clients.js';
import { metric } from '../support/metrics.js';
import { Model } from '../support/model.js';
import { startProxy } from '../support/proxy.js';
import { randomFrom } from '../support/random.js';
import { randomCommand } from '../support/random-commands.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const world = useWorld();
const shown = (live) => titlesOf(live.getState());
const everShown = (live) =>
  live.states
    .filter(({ board }) => board)
    .map(titlesOf)
    .filter((titles, index, all) => titles !== all[index - 1]);

describe.each(KINDS)('a live board on %s', (kind) => {
  it("shows commands at once, sends them in order, and follows other people's", async () => {
    const ids = await world.api.seed({ P: 'ABC', Q: '' });
    const live = await openBoard(connect(kind, world.url).transport, ids.board);
    const { id } = live.insertItem({ listId: ids.P, title: 'X', to: { after: ids.A } });
    live.moveItem({ id, to: { offset: 1 } });
    live.deleteItem({ id: ids.B });
    const last = live.restoreItem({ id: ids.B });
    expect(shown(live)).toBe('ABXC|');
    expect(await last).toBe(5);
    await world.api.mutate('moveItem', { id: ids.C, listId: ids.Q });
    await expect.poll(() => everShown(live)).toEqual(['ABC|', 'AXBC|', 'ABXC|', 'AXC|', 'ABXC|', 'ABX|C']);
  });

  it('rolls a refused command back, with a typed error, and goes on', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const refusals = [];
    const live = await openBoard(connect(kind, world.url).transport, ids.board, {
      onRefusal: (error) => refusals.push(error),
    });
    const refused = live.moveItem({ id: ids.A, expectedVersion: 0 });
    const accepted = live.moveItem({ id: ids.C, to: { edge: 'TOP' } });
    expect(shown(live)).toBe('CBA');
    await expect(refused).rejects.toBeInstanceOf(InorderError);
    await accepted;
    expect(refusals).toMatchObject([{ code: 'VERSION_CONFLICT', version: 1 }]);
    expect(shown(live)).toBe('CAB');
  });

  it("queues edits that expect each other, and rolls back those that would overwrite somebody's", async () => {
    const ids = await world.api.seed({ P: 'A' });
    const refused = [];
    const live = await openBoard(connect(kind, world.url).transport, ids.board, {
      onRefusal: ({ code }, { name, input }) => refused.push([code, name, input.title]),
    });
    const retitle = (seen, title) => live.updateItem({ id: ids.A, title, expected: { title: seen } });
    await Promise.all([retitle('A', 'B'), retitle('B', 'C')]);
    await world.api.mutate('updateItem', { id: ids.A, title: 'X' });
    await Promise.allSettled([retitle('C', 'D'), retitle('D', 'E')]);
    expect(refused).toEqual(['D', 'E'].map((title) => ['VERSION_CONFLICT', 'updateItem', title]));
    await expect.poll(() => shown(live)).toBe('X');
  });

  it('notices a socket that has died silently', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const proxy = await startProxy(world.url);
    const live = await openBoard(connect(kind, proxy.url).transport, ids.board, { heartbeatMs: 50, timeoutMs: 1_000 });
    proxy.silence();
    await world.api.mutate('moveItem', { id: ids.A });
    await expect.poll(() => [shown(live), live.getState().status]).toEqual(['BA', 'live']);
    expect(live.states.map(({ status }) => status)).toContain('reconnecting');
  });

  it('goes on when its sockets are cut before they open', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const proxy = await startProxy(world.url);
    proxy.cutHandshakes(2);
    const live = await openBoard(connect(kind, proxy.url).transport, ids.board);
    await world.api.mutate('moveItem', { id: ids.A });
    await expect.poll(() => [shown(live), live.getState().status]).toEqual(['BA', 'live']);
    expect(proxy.handshakesToCut()).toBe(0);
  });

  it('takes a fresh token, and fails when there is none to be had', async () => {
    const guarded = await startWorld({ jwtSecret: SECRET });
    const ids = await guarded.as(await tokenFor()).seed({ P: 'AB' });
    let token = await tokenFor({ exp: Math.ceil(Date.now() / 1000) + 2 });
    const refreshToken = async () => {
      token = await tokenFor();
    };
    const live = await openBoard(
      connect(kind, guarded.url, { headers: () => ({ authorization: `Bearer ${token}` }), refreshToken }).transport,
      ids.board,
    );
    await expect.poll(() => live.states.map(({ status }) => status).join()).toMatch(/reconnecting.*live$/);
    expect(await live.moveItem({ id: ids.A })).toBe(2);

    const lockedOut = await openBoard(connect(kind, guarded.url).transport, ids.board);
    expect(lockedOut.getState()).toMatchObject({ status: 'failed', error: { code: 'UNAUTHENTICATED' } });
  });

  it('fails for a board that is unknown or gets deleted', async () => {
    const { transport } = connect(kind, world.url);
    const ids = await world.api.seed({ P: '' });
    const boards = [await openBoard(transport, randomUUID()), await openBoard(transport, ids.board)];
    await world.api.mutate('deleteBoard', { id: ids.board });
    for (const live of boards)
      await expect.poll(live.getState).toMatchObject({ status: 'failed', error: { code: 'NOT_FOUND' } });
  });
});

describe('a live board', () => {
  it.each(['mutation', 'subscription'])('neither repeats nor jumps back when the %s answers last', async (kind) => {
    const ids = await world.api.seed({ P: 'ABC' });
    const control = holding(connect('apollo', world.url).transport, kind);
    const live = await openBoard(control.transport, ids.board);
    control.isHolding = true;
    live.insertItem({ listId: ids.P, title: 'X' });
    await live.moveItem({ id: ids.A, to: { offset: 1 } });
    await expect.poll(control.count).toBeGreaterThan(1);
    control.release();
    await expect.poll(() => live.getState().board.version).toBe(3);
    expect(everShown(live)).toEqual(['ABC', 'ABCX', 'BACX']);
  });

  it('predicts exactly what the server then does', async () => {
    const random = randomFrom('predict');
    const { board } = await world.api.seed({ P: 'ABCDEFGH', Q: 'XYZ', R: '' });
    const model = new Model(await world.api.board(board));
    const live = await openBoard(connect('socket', world.url).transport, board);
    for (let step = 0; step < 300; step++) {
      const { name, input } = randomCommand(random, board, model.state);
      if (input.find || model.apply(name, input)) continue;
      const sent = live[name](input);
      expect(live.getState().board.lists, `${name} ${JSON.stringify(input)}`).toMatchObject(model.board.lists);
      await sent;
      await expect.poll(() => live.getState().board, { interval: 1 }).toMatchObject(model.board);
    }
  });

  it('reads nulls and upper-case ids as the server does, and leaves malformed input for it to refuse', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const live = await openBoard(connect('socket', world.url).transport, ids.board);
    const data = { id: 'Kept', after: null };
    live.insertItem({ listId: ids.P.toUpperCase(), title: 'X', data, to: null });
    const sent = live.moveItem({
      id: ids.C.toUpperCase(),
      listId: null,
      to: { after: null, before: ids.A, edge: null },
    });
    const predicted = live.getState().board.lists;
    expect([shown(live), predicted[0].items[3].data]).toEqual(['CABX', data]);
    await sent;
    expect(predicted).toMatchObject((await world.api.board(ids.board)).lists);
    await expect(live.reorderList({ listId: ids.P })).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it('keeps the identity of what has not changed, from prediction to confirmation to reload', async () => {
    const ids = await world.api.seed({ P: 'ABC', Q: 'X' });
    const live = await openBoard(connect('apollo', world.url).transport, ids.board);
    const before = live.getState().board.lists;
    live.updateItem({ id: ids.A, title: 'a', data: { n: 1 }, to: { position: 2 } });
    const predicted = live.getState().board.lists;
    expect(predicted[1]).toBe(before[1]);
    expect(predicted[0].items[0]).toBe(before[0].items[1]);
    await expect.poll(() => live.getState().board.version).toBe(3);
    expect(live.getState().board.lists).toBe(predicted);

    // A version with no event in the log makes the server send RESET.
    await world.sql('UPDATE inorder.board SET version = 9, name = $2 WHERE id = $1', [ids.board, 'reloaded']);
    await expect.poll(live.getState).toMatchObject({ status: 'live', board: { version: 9, name: 'reloaded' } });
    expect(live.getState().board.lists).toBe(predicted);
  });

  it('loads a long list by pages, while items move into and out of the loaded part', async () => {
    const ids = await world.api.seed({ P: numbers(60) });
    const control = holding(connect('urql', world.url).transport, 'query');
    const live = await openBoard(control.transport, ids.board, { pageSize: 20 });
    const list = () => live.getState().board.lists[0];
    expect([list().items.length, list().itemCount]).toEqual([20, 60]);

    control.isHolding = true;
    live.loadMore(ids.P);
    await expect.poll(control.count).toBeGreaterThan(0);
    await world.api.mutate('moveItem', { id: ids[60], to: { position: 2 } });
    await world.api.mutate('moveItem', { id: ids[1] });
    await world.api.mutate('deleteItem', { id: ids[25] });
    await expect.poll(() => list().itemCount).toBe(59);
    expect(list().items[0]).toMatchObject({ id: ids[60], isLoaded: false });
    control.release();
    const { items } = (await world.api.board(ids.board)).lists[0];
    await expect.poll(() => list().items.slice(0, 40)).toMatchObject(items.slice(0, 40));
    live.loadMore(ids.P, 100);
    await expect.poll(() => list().items).toMatchObject(items);
  });

  it('loads a board that is too large for one answer in a few queries, while it changes', async () => {
    const lists = Object.fromEntries(numbers(20).map((nth) => [`list${nth}`, [`a${nth}`, `b${nth}`]]));
    const ids = await world.api.seed(lists);
    const { transport } = connect('socket', world.url);
    const control = holding(transport, 'query');
    const pageQueries = [];
    const send = (operation, sink) => {
      if (operation.variables.first > 0) {
        sink.next({ errors: [{ message: 'Too large', extensions: { code: 'LIMIT_EXCEEDED' } }] });
        return () => {};
      }
      if (operation.query.includes('InorderPages')) control.isHolding = pageQueries.push(operation) === 1;
      return control.transport.send(operation, sink);
    };
    const live = await openBoard({ ...transport, send }, ids.board);
    await expect.poll(control.count).toBeGreaterThan(0);
    expect(Object.values(pageQueries[0].variables)).toEqual(expect.arrayContaining([ids.list1, ids.list20]));
    const { version } = await world.api.mutate('moveItem', { id: ids.a1, listId: ids.list20, to: { edge: 'TOP' } });
    await expect.poll(() => live.getState().board.version).toBe(version);
    control.release();
    await expect.poll(() => live.getState().board).toMatchObject(await world.api.board(ids.board));
    expect(pageQueries.length).toBeLessThanOrEqual(2);
  });

  it('gives up a command that is too large for a socket, and goes on', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const live = await openBoard(connect('socket', world.url).transport, ids.board);
    await expect(live.insertItem({ listId: ids.P, data: 'x'.repeat(9e6) })).rejects.toMatchObject({
      code: 'LIMIT_EXCEEDED',
    });
    await live.moveItem({ id: ids.A });
    await expect.poll(() => [shown(live), live.getState().status]).toEqual(['BA', 'live']);
  });

  it('lets go of the server with its last subscriber', async () => {
    const { url, api } = await startWorld();
    const { board } = await api.seed({ P: '' });
    const unsubscribe = new LiveBoard(connect('apollo', url).transport, board).subscribe(() => {});
    await expect.poll(() => metric(url, 'inorder_subscribers')).toBe(1);
    unsubscribe();
    await expect.poll(() => metric(url, 'inorder_sockets')).toBe(0);
  });
});

describe('several live boards, through delays, drops and reconnects', () => {
  it.each([1, 2])('all end equal to the database (seed %i)', async (seed) => {
    const { board } = await world.api.seed({ P: numbers(25), Q: 'XYZ', R: '' });
    const clients = await Promise.all(
      KINDS.map(async (kind, nth) => {
        const [network, random] = [randomFrom(`${seed} network ${kind}`), randomFrom(`${seed} ${kind}`)];
        const proxy = await startProxy(world.url, () => network.below(12));
        const live = await openBoard(connect(kind, proxy.url).transport, board, { pageSize: nth % 2 ? 4 : 100 });
        return { live, proxy, random };
      }),
    );
    const accepted = await Promise.all(
      clients.map(async ({ live, proxy, random }) => {
        const sent = [];
        for (let step = 0; step < 70; step++) {
          const { lists } = live.getState().board;
          const { name, input } = randomCommand(random, board, { lists, deletedLists: [], deletedItems: [] });
          if (!input.find)
            sent.push(live[name](input).catch(({ code }) => expect(code).toMatch(/NOT_FOUND|EXISTS|BAD_USER_INPUT/)));
          if (name === 'deleteList' && random.chance(70)) sent.push(live.restoreList({ id: input.id }).catch(() => {}));
          if (random.chance(40)) await sent.at(-2);
          if (random.chance(10)) proxy.cut();
        }
        return Promise.all(sent);
      }),
    );
    expect(accepted.flat().filter(Number.isInteger).length).toBeGreaterThan(100);

    const stored = await world.api.board(board);
    const repeats =
      'SELECT "mutationId" FROM inorder.event WHERE "boardId" = $1 GROUP BY 1 HAVING count(*) > 1 AND "mutationId" IS NOT NULL';
    expect(await world.sql(repeats, [board])).toEqual([]);
    for (const { live } of clients) {
      for (const { id } of stored.lists) live.loadMore(id, 1_000);
      await expect.poll(live.getState).toMatchObject({ status: 'live', pending: 0, board: stored });
      for (const { board: seen } of live.states.filter((state) => state.board)) {
        const itemIds = seen.lists.flatMap(({ items }) => items.map(({ id }) => id));
        expect(new Set(itemIds).size).toBe(itemIds.length);
      }
    }
  });
});
