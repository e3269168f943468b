import { randomUUID } from 'node:crypto';
import { describe, expect, it, vi } from 'vitest';
import { InorderError } from '../../../src/server/index.js';
import { Api, numbers, WATCH } from '../../support/api.js';
import { startBound } from '../../support/bound.js';
import { query } from '../../support/database.js';

/** A host whose hook is `rules.decide`. A request's token is its actor, then a colon and its boards if it has any. */
async function startGuarded(options = {}) {
  const rules = { asked: [], decide: () => 'write' };
  const host = await startBound({
    auth: undefined,
    rateLimit: 0,
    authenticate({ headers, connectionParams }) {
      const [actor, boards] = (connectionParams?.authorization ?? headers.authorization ?? 'Bearer ann')
        .slice(7)
        .split('=');
      return { tenant: 'default', actor, access: actor === 'reader' ? 'read' : 'write', boards: boards?.split(',') };
    },
    authorize(identity, board) {
      rules.asked.push(board);
      return rules.decide(identity, board);
    },
    ...options,
  });
  return { ...host, rules };
}

/** Two boards with a history: `own` is at version 5, whose event is a transfer from `far`. */
async function seedTwo({ boards }) {
  const names = ['board', 'P', 'Q', 'gone', 'A', 'B', 'binned', 'far', 'R', 'X', 'Y'];
  const ids = Object.fromEntries(names.map((name) => [name, randomUUID()]));
  const lists = (...wanted) => wanted.map((name) => ({ id: ids[name], name }));
  const items = (...wanted) => wanted.map((name) => ({ id: ids[name], ref: name, title: name }));
  await boards.createBoard({ id: ids.board, name: 'Own', lists: lists('P', 'Q', 'gone') });
  await boards.createBoard({ id: ids.far, name: 'Far', lists: lists('R') });
  await boards.insertItems({ listId: ids.R, items: items('X', 'Y') });
  await boards.insertItems({ listId: ids.P, items: items('A', 'B', 'binned') });
  await boards.deleteItem({ id: ids.binned });
  await boards.deleteList({ id: ids.gone });
  await boards.updateBoard({ id: ids.board, name: 'Renamed' });
  await boards.transferItems({ ids: [ids.Y], listId: ids.Q });
  return ids;
}

// Each way in says what it needs on each board, and gives its error's code, or nothing if it got through.
const WRITES = { board: 'write' };
const READS = { board: 'read' };
const BOTH = { board: 'write', far: 'write' };

const mutation = (name, needs, input) => [
  name,
  needs,
  async (api, ids) => (await api.attempt(name, input(ids), '__typename')).code,
];
const read = (name, text) => [
  name,
  READS,
  async (api, ids) => {
    const { data, errors } = await api.send(text(ids));
    return errors?.[0].extensions.code ?? (Object.values(data)[0] === null ? 'NOT_FOUND' : undefined);
  },
];
const subscription = (name, text) => [
  name,
  READS,
  async (api, ids) => {
    const stream = api.subscribe(text(ids));
    await expect.poll(() => stream.events.length + stream.errors.length).toBeGreaterThan(0);
    stream.stop();
    return stream.errors[0]?.extensions.code;
  },
];
const rest = (name, needs, method, path, body = () => undefined) => [
  name,
  needs,
  async (api, ids) => {
    const headers = { 'content-type': 'application/json' };
    const response = await fetch(`${api.url}/api/${path(ids)}`, { method, headers, body: JSON.stringify(body(ids)) });
    const text = await response.text();
    return response.ok ? undefined : JSON.parse(text).code;
  },
];

const GRAPHQL = [
  read('board', (i) => `{ board(id: "${i.board}") { search(text: "A") { totalCount } events { version } } }`),
  read('list', (i) => `{ list(id: "${i.P}") { name } }`),
  read('item', (i) => `{ item(id: "${i.A}") { title } }`),
  read('node', (i) => `{ node(id: "${i.A}") { id } }`),
  read('setPresence', (i) => `mutation { setPresence(input: { boardId: "${i.board}", sessionId: "s" }) }`),
  subscription('boardEvents', (i) => `subscription { boardEvents(boardId: "${i.board}") { kind } }`),
  subscription(
    'boardPresence',
    (i) => `subscription { boardPresence(boardId: "${i.board}", sessionId: "s") { self } }`,
  ),
  mutation('createBoard', { fresh: 'create' }, (i) => ({ id: i.fresh, name: 'N' })),
  mutation('copyBoard', { ...READS, fresh: 'create' }, (i) => ({ id: i.board, newId: i.fresh })),
  mutation('updateBoard', WRITES, (i) => ({ id: i.board, name: 'N' })),
  mutation('deleteBoard', WRITES, (i) => ({ id: i.board })),
  mutation('insertList', WRITES, (i) => ({ boardId: i.board, name: 'N' })),
  mutation('moveList', WRITES, (i) => ({ id: i.P, to: { position: 2 } })),
  mutation('updateList', WRITES, (i) => ({ id: i.P, name: 'N' })),
  mutation('deleteList', WRITES, (i) => ({ id: i.P })),
  mutation('restoreList', WRITES, (i) => ({ id: i.gone })),
  mutation('reorderList', WRITES, (i) => ({ listId: i.P, ids: [i.B] })),
  mutation('setPositions', WRITES, (i) => ({ listId: i.P, positions: [{ id: i.B, position: 1 }] })),
  mutation('insertItem', WRITES, (i) => ({ listId: i.P })),
  mutation('insertItems', WRITES, (i) => ({ listId: i.P, items: [{}] })),
  mutation('moveItem', WRITES, (i) => ({ id: i.A })),
  mutation('moveItems', WRITES, (i) => ({ ids: [i.A] })),
  mutation('moveAllItems', WRITES, (i) => ({ fromListId: i.P, listId: i.Q })),
  mutation('updateItem', WRITES, (i) => ({ find: { listId: i.P, ref: 'A' }, title: 'N' })),
  mutation('deleteItem', WRITES, (i) => ({ id: i.A })),
  mutation('deleteItems', WRITES, (i) => ({ ids: [i.A] })),
  mutation('restoreItem', WRITES, (i) => ({ id: i.binned })),
  mutation('transferItems', BOTH, (i) => ({ ids: [i.A], listId: i.R })),
  mutation('transferList', BOTH, (i) => ({ id: i.P, boardId: i.far })),
  mutation('undo', BOTH, (i) => ({ boardId: i.board, version: 5 })),
  mutation('copyList', { ...READS, far: 'write' }, (i) => ({ id: i.P, boardId: i.far })),
];

const REST = [
  rest('getBoard', READS, 'GET', (i) => `boards/${i.board}`),
  rest('searchBoard', READS, 'GET', (i) => `boards/${i.board}/search?words=a`),
  rest('exportBoard', READS, 'GET', (i) => `boards/${i.board}/export`),
  rest('getItems', READS, 'GET', (i) => `lists/${i.P}/items`),
  rest('getOrder', READS, 'GET', (i) => `lists/${i.P}/order`),
  rest('getItem', READS, 'GET', (i) => `items/${i.A}`),
  rest('getItemByRef', READS, 'GET', (i) => `lists/${i.P}/refs/A`),
  rest(
    'importBoard',
    { fresh: 'create' },
    'POST',
    () => 'boards/import?keepIds=true',
    (i) => ({ inorder: 1, id: i.fresh, name: 'N', lists: [] }),
  ),
  rest(
    'copyBoard',
    { ...READS, fresh: 'create' },
    'POST',
    (i) => `boards/${i.board}/copies`,
    (i) => ({ newId: i.fresh }),
  ),
  rest(
    'copyList',
    WRITES,
    'POST',
    (i) => `lists/${i.P}/copies`,
    () => ({}),
  ),
  rest(
    'insertItem',
    WRITES,
    'POST',
    (i) => `lists/${i.P}/items`,
    () => ({}),
  ),
  rest('deleteItemAt', WRITES, 'DELETE', (i) => `lists/${i.P}/items?position=1`),
  rest(
    'moveItem',
    WRITES,
    'POST',
    (i) => `lists/${i.P}/moves`,
    () => ({ from: 1, to: 2 }),
  ),
  rest(
    'updateItem',
    WRITES,
    'PATCH',
    (i) => `items/${i.A}`,
    () => ({ title: 'N' }),
  ),
  rest('deleteItem', WRITES, 'DELETE', (i) => `items/${i.A}`),
  rest(
    'putItemByRef',
    WRITES,
    'PUT',
    (i) => `lists/${i.P}/refs/new`,
    () => ({}),
  ),
  rest('deleteItemByRef', WRITES, 'DELETE', (i) => `lists/${i.P}/refs/A`),
  rest(
    'reorderList',
    WRITES,
    'PUT',
    (i) => `lists/${i.P}/order`,
    (i) => [i.B],
  ),
  rest(
    'setPositions',
    WRITES,
    'PATCH',
    (i) => `lists/${i.P}/order`,
    (i) => [{ id: i.B, position: 1 }],
  ),
];

/** These name no board by its id. All but `caller` have tests of their own below. */
const BY_OTHER_MEANS = ['caller', 'boards', 'boundBoard', 'getBoundBoard', 'getOnlyBoundBoard'];

describe('authorize', () => {
  it('decides on every way in, for each board that is touched, and is asked once for each', async () => {
    const host = await startGuarded();
    const { api, inorder, rules, databaseUrl } = host;
    const roots = ['getQueryType', 'getMutationType', 'getSubscriptionType'].map((get) => inorder.schema[get]());
    const { paths } = await (await fetch(`${api.url}/api/openapi.json`)).json();
    const routes = Object.values(paths).flatMap((methods) =>
      Object.values(methods).map(({ operationId }) => operationId),
    );
    const tested = (names) => names.filter((name) => !BY_OTHER_MEANS.includes(name)).sort();
    expect(tested(GRAPHQL.map(([name]) => name))).toEqual(
      tested(roots.flatMap((type) => Object.keys(type.getFields()))),
    );
    expect(tested(REST.map(([name]) => name))).toEqual(tested(routes));

    const versions = () => query(databaseUrl, 'SELECT count(*), sum(version) FROM inorder.board');
    for (const [name, needs, attempt] of [...GRAPHQL, ...REST]) {
      const ids = { ...(await seedTwo(host)), fresh: randomUUID() };
      const grant = (access) => {
        const byId = new Map(
          Object.entries(access).map(([board, level]) => [ids[board], level === 'create' ? 'write' : level]),
        );
        Object.assign(rules, { asked: [], decide: (_, { id }) => byId.get(id) ?? null });
      };
      const before = await versions();
      for (const [board, need] of Object.entries(needs)) {
        grant({ ...needs, [board]: null });
        expect(await attempt(api, ids), `${name} without ${board}`).toBe(need === 'create' ? 'FORBIDDEN' : 'NOT_FOUND');
        if (need === 'read') continue;
        grant({ ...needs, [board]: 'read' });
        expect(await attempt(api, ids), `${name} reading ${board}`).toBe('FORBIDDEN');
      }
      expect(await versions(), name).toEqual(before);
      grant(needs);
      expect(await attempt(api, ids), name).toBeUndefined();
      expect(rules.asked.map(({ id }) => id).sort(), name).toEqual(
        Object.keys(needs)
          .map((board) => ids[board])
          .sort(),
      );
    }
  });

  it("is told a bound board's canonical key, also for a row that is new, and makes no board that it refuses", async () => {
    const { api, kanban, rules, sql } = await startGuarded();
    rules.decide = (_, { key }) => (['1', '5'].includes(key) ? 'write' : null);
    const byKey = async (key) =>
      (await api.query(`{ boundBoard(binding: "kanban", key: "${key}") { key } }`)).boundBoard;
    expect([await byKey('001'), await byKey('2')]).toEqual([{ key: '1' }, null]);
    expect(rules.asked).toEqual([1, 2].map((key) => ({ id: kanban.boardId(key), binding: 'kanban', key: `${key}` })));
    expect(await sql('SELECT key FROM inorder.board')).toEqual([{ key: '1' }]);
    const overRest = async (key) => (await fetch(`${api.url}/api/bindings/kanban/boards/${key}`)).status;
    expect([await overRest('01'), await overRest('2')]).toEqual([200, 404]);

    await sql(
      `INSERT INTO "Issue" ("projectId", title) VALUES (5, 'D'), (6, 'E'); UPDATE "Issue" SET "projectId" = 6 WHERE id = 1`,
    );
    const codes = [];
    for (const key of [4, 5, 1]) codes.push((await api.attempt('moveItem', { id: kanban.itemId(key) })).code);
    expect(codes).toEqual([undefined, 'NOT_FOUND', 'NOT_FOUND']);
    // Nothing tells whose board this will be.
    rules.decide = () => 'write';
    const stream = api.subscribe(WATCH, { boardId: kanban.boardId(9) });
    await expect.poll(() => stream.errors).toMatchObject([{ extensions: { code: 'NOT_FOUND' } }]);
  });

  it('narrows an identity and never widens it, and is not asked for the host', async () => {
    const host = await startGuarded();
    const { api, rules } = host;
    const ids = await seedTwo(host);
    await host.boards.execute({ document: `{ board(id: "${ids.board}") { name } }` });
    expect(rules.asked).toEqual([]);
    expect(await new Api(api.url, 'reader').attempt('moveItem', { id: ids.A })).toMatchObject({ code: 'FORBIDDEN' });
    expect(await new Api(api.url, `ann=${ids.far}`).attempt('moveItem', { id: ids.A })).toMatchObject({
      code: 'NOT_FOUND',
    });

    rules.decide = (_, { id }) => (id === ids.board ? 'read' : null);
    const list = async (token) =>
      (await new Api(api.url, token).query('{ boards { totalCount nodes { id } } }')).boards;
    expect(await list('ann')).toEqual({ totalCount: 0, nodes: [] });
    expect(await list(`ann=${ids.board},${ids.far}`)).toEqual({ totalCount: 1, nodes: [{ id: ids.board }] });
    await host.boards.transferItems({ ids: [ids.A], listId: ids.R });
    const { board } = await api.query(
      `{ board(id: "${ids.board}") { recentEvents(first: 1) { changes { ... on ItemDeleted { item { id } } } } } }`,
    );
    expect(board.recentEvents).toEqual([{ changes: [{ item: null }] }]);
  });

  it('recognises a retry whose item has changed boards since', async () => {
    const host = await startGuarded();
    const ids = await seedTwo(host);
    const input = { id: ids.A, mutationId: 'once' };
    const { version } = await host.api.mutate('moveItem', input);
    await host.boards.transferItems({ ids: [ids.A], listId: ids.R, to: { position: 1 } });
    expect(await host.api.mutate('moveItem', input)).toMatchObject({ version, item: { listId: ids.R, position: 1 } });
  });

  it('refuses only its own request when it throws or hangs, and holds no lock or connection meanwhile', async () => {
    const seen = [];
    const onMutation = ({ identity }, run) =>
      seen.push(identity) && host.transact.pg((transaction) => run({ transaction }));
    const host = await startGuarded({ onMutation });
    const { api, rules, databaseUrl } = host;
    const ids = await seedTwo(host);
    const readOf = (id) => api.send(`{ board(id: "${id}") { name } }`);
    for (const [decide, code] of [
      [() => Promise.reject(new Error('A secret')), 'INTERNAL_SERVER_ERROR'],
      [() => true, 'INTERNAL_SERVER_ERROR'],
      [() => Promise.reject(new InorderError('FORBIDDEN', 'Pay first.')), 'FORBIDDEN'],
    ]) {
      rules.decide = decide;
      expect([
        (await readOf(ids.board)).errors[0].extensions.code,
        (await api.attempt('moveItem', { id: ids.A })).code,
      ]).toEqual([code, code]);
    }

    Object.assign(rules, { asked: [], decide: (_, { id }) => (id === ids.far ? new Promise(() => {}) : 'write') });
    const reads = numbers(20).map(() => readOf(ids.far));
    const transfer = api.attempt('transferItems', { ids: [ids.A], listId: ids.R });
    await expect.poll(() => rules.asked.filter(({ id }) => id === ids.far)).toHaveLength(21);
    const busy = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND state = 'idle in transaction'`;
    await expect.poll(() => query(databaseUrl, busy), { timeout: 3_000 }).toEqual([]);
    await api.mutate('moveItem', { id: ids.A });
    expect(seen).toEqual([{ tenant: 'default', actor: 'ann', access: 'write' }]);
    expect([(await transfer).code, (await reads[0]).errors[0].extensions.code]).toEqual(['UNAVAILABLE', 'UNAVAILABLE']);
    await Promise.all(reads);
  });

  it("ends a removed member's streams, and asks once for all of them", async () => {
    const host = await startGuarded();
    const { api, rules } = host;
    const ids = await seedTwo(host);
    const other = new Api(api.url, 'bob');
    const sockets = numbers(3).map(() => api.socket());
    const streams = numbers(240).map((nth) => api.subscribe(WATCH, { boardId: ids.board }, sockets[nth % 3]));
    streams.push(api.subscribe(`subscription { boardPresence(boardId: "${ids.board}", sessionId: "s") { self } }`));
    const staying = await other.watch(ids.board);
    await expect.poll(() => streams.every(({ events }) => events.length > 0)).toBe(true);
    expect(rules.asked.length).toBeLessThan(60);

    Object.assign(rules, { asked: [], decide: ({ actor }) => (actor === 'bob' ? 'read' : null) });
    await vi.waitUntil(() => streams.every(({ isComplete }) => isComplete), { timeout: 20_000 });
    expect(new Set(streams.map(({ errors }) => errors[0].extensions.code))).toEqual(new Set(['NOT_FOUND']));
    expect(rules.asked.length).toBeLessThanOrEqual(2);
    await host.boards.moveItem({ id: ids.A });
    await expect.poll(() => staying.events.at(-1).version).toBe(6);
    await other.close();
  });
});
