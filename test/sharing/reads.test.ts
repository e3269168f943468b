import { once } from 'node:events';
import { get } from 'node:http';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Database } from '../../src/database/connections.js';
import { numbers } from '../support/api.js';
import { begin, createDatabase, fillList } from '../support/database.js';
import { startWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const BUSY = { tenant: 'default', actor: 'busy' };

/** A server with a busy caller, a colleague of the same tenant, and a stranger of another. */
async function startTenants(connectionLimit = 15) {
  const url = new URL(await createDatabase());
  url.searchParams.set('connection_limit', `${connectionLimit}`);
  const begins = vi.spyOn(Database.prototype, 'begin');
  const world = await startWorld({ databaseUrl: url.href, jwtSecret: SECRET });
  const database = begins.mock.contexts.at(-1);
  begins.mockRestore();
  const as = async (tenant, sub) => world.as(await tokenFor({ tenant, sub }));
  const [busy, colleague, stranger] = await Promise.all([
    as(BUSY.tenant, BUSY.actor),
    as(BUSY.tenant, 'colleague'),
    as('other', 'stranger'),
  ]);
  return { ...world, database, busy, colleague, stranger };
}

const post = (api, path, body, type = 'application/json') =>
  fetch(`${api.url}/api${path}`, { method: 'POST', headers: { ...api.headers, 'content-type': type }, body });

describe('searches', () => {
  const searches = (board, count, argumentsOf) =>
    `{ board(id: "${board}") { ${numbers(count).map((nth) => `s${nth}: search(${argumentsOf(nth)}) { nodes { title } }`)} } }`;
  const noMatch = (nth) => `text: "nowhere ${nth}", first: 1`;

  it("wait for their tenant's turn, and leave connections to other tenants and callers", async () => {
    const { database, databaseUrl, busy, colleague, stranger } = await startTenants();
    const [large, small] = [await busy.seed({ P: '' }), await stranger.seed({ P: 'AB' })];
    await fillList(databaseUrl, large.P, 11_000);
    const endTurn = database.scans.charge(BUSY, 1);
    const answers = numbers(12).map(() => busy.query(searches(large.board, 2, noMatch)));
    await expect.poll(() => [database.scans.waiting, database.shares.read.waiting], { timeout: 5_000 }).toEqual([6, 6]);

    expect((await stranger.query(searches(small.board, 1, () => 'text: "b"'))).board.s1.nodes).toEqual([
      { title: 'B' },
    ]);
    expect((await colleague.query(`{ list(id: "${large.P}") { itemCount } }`)).list.itemCount).toBe(11_000);
    endTurn();
    for (const { board } of await Promise.all(answers)) expect(board.s2.nodes).toEqual([]);
  });

  it('cost what they scan, so those that stop early are allowed where those that do not are refused', async () => {
    const { databaseUrl, busy } = await startTenants();
    const { board, P } = await busy.seed({ P: '' });
    await fillList(databaseUrl, P, 20_000);
    const early = await busy.query(searches(board, 60, (nth) => `text: "${nth}", first: 1`));
    expect(early.board.s60.nodes).toEqual([{ title: '60' }]);
    const { errors } = await busy.send(searches(board, 60, noMatch));
    expect(errors[0].extensions.code).toBe('LIMIT_EXCEEDED');
    expect(errors[0].message).toContain('scan too many items');
  });
});

describe('exports', () => {
  /** Its export is far larger than a socket's buffers. */
  async function seedLargeBoard({ busy, sql }) {
    const ids = await busy.seed({ P: numbers(400) });
    await sql(`UPDATE inorder.item SET data = to_json(repeat('x', 60000))`);
    return ids;
  }

  function exportWithoutReading({ url, headers }, board) {
    const request = get(`${url}/api/boards/${board}/export`, { agent: false, headers }).on('error', () => {});
    onTestFinished(() => request.destroy());
    return request.on('response', (response) => response.on('error', () => {}));
  }

  it.each([
    { connectionLimit: 15, running: 2 },
    { connectionLimit: 4, running: 1 },
  ])(
    'that are not read leave room for others, with $connectionLimit connections',
    async ({ connectionLimit, running }) => {
      const world = await startTenants(connectionLimit);
      const { busy, stranger, database } = world;
      const [large, small] = [await seedLargeBoard(world), await stranger.seed({ P: 'AB' })];
      for (const _ of numbers(4)) exportWithoutReading(busy, large.board);
      await expect.poll(() => database.shares.export.waiting).toBe(4 - running);

      const exported = await fetch(`${world.url}/api/boards/${small.board}/export`, { headers: stranger.headers });
      expect((await exported.json()).lists[0].items).toHaveLength(2);
      expect((await busy.query(`{ list(id: "${large.P}") { itemCount } }`)).list.itemCount).toBe(400);
      expect(database.shares.export.waiting).toBe(4 - running);
    },
  );

  it('are cut off when their reader stalls, and give their connection back', async () => {
    const world = await startTenants(3);
    const { board, P } = await seedLargeBoard(world);
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => timers.mockRestore());
    const [response] = await once(exportWithoutReading(world.busy, board), 'response');
    const stallTimers = timers.mock.calls.filter(([, milliseconds]) => milliseconds === 30_000);
    expect((await world.busy.query(`{ list(id: "${P}") { itemCount } }`)).list.itemCount).toBe(400);
    expect(world.database.shares.export.held).toBe(1);

    for (const [expire] of stallTimers) expire();
    await expect.poll(() => world.database.shares.export.held).toBe(0);
    await expect(response.toArray()).rejects.toThrow('aborted');
  });
});

it("a small copy is made while another tenant's imports and large copies are under way", async () => {
  const { databaseUrl, sql, busy, stranger } = await startTenants();
  const sources = await Promise.all(numbers(3).map(() => busy.seed({ P: '' })));
  for (const { P } of sources) await fillList(databaseUrl, P, 2_000);
  const small = await stranger.seed({ P: numbers(20) });
  // The busy tenant's inserts cannot end until the test lets them.
  await sql(`CREATE FUNCTION public.hold() RETURNS trigger LANGUAGE plpgsql AS
    'BEGIN WHILE NOT pg_try_advisory_xact_lock_shared(7, 7) LOOP PERFORM pg_sleep(0.02); END LOOP; RETURN NEW; END'`);
  await sql(`CREATE TRIGGER hold BEFORE INSERT ON inorder.item
    FOR EACH ROW WHEN (NEW.tenant = 'default') EXECUTE FUNCTION public.hold()`);
  const holder = await begin(databaseUrl);
  await holder.query('SELECT pg_advisory_xact_lock(7, 7)');
  const file = `Title,List\n${numbers(2_000)
    .map((title) => `${title},P\n`)
    .join('')}`;
  const work = [
    ...numbers(2).map(() => post(busy, '/boards/import', file, 'text/csv')),
    ...sources.map(({ P }) => post(busy, `/lists/${P}/copies`, '{}')),
  ];
  const held = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND wait_event = 'PgSleep'`;
  await expect.poll(async () => (await sql(held)).length, { timeout: 5_000 }).toBeGreaterThan(0);

  expect(await (await post(stranger, `/lists/${small.P}/copies`, '{}')).json()).toMatchObject({ itemCount: 20 });
  await holder.query('COMMIT');
  expect((await Promise.all(work)).map(({ status }) => status)).toEqual([201, 201, 201, 201, 201]);
});

it("a cursor that must read a long log waits for its tenant's turn, and one with a short log does not", async () => {
  const { database, busy } = await startTenants();
  const { P } = await busy.seed({ P: 'AB' });
  const page = (after) =>
    busy.query(
      'query ($id: ID!, $after: String) { list(id: $id) { items(first: 1, after: $after) { nodes { title } pageInfo { endCursor } } } }',
      { id: P, after },
    );
  const { endCursor } = (await page()).list.items.pageInfo;
  const endTurn = database.scans.charge(BUSY, 1);
  await busy.mutate('insertItems', { listId: P, items: [{ title: 'C' }] }, 'version');
  expect((await page(endCursor)).list.items.nodes).toEqual([{ title: 'B' }]);

  const items = numbers(20).map((title) => ({ title, data: 'x'.repeat(60_000) }));
  await busy.mutate('insertItems', { listId: P, items }, 'version');
  const waiting = page(endCursor);
  await expect.poll(() => database.scans.waiting).toBe(1);
  endTurn();
  expect((await waiting).list.items.nodes).toEqual([{ title: 'B' }]);
});

it("a replay waits for its tenant's reads, and leaves the connections for checks alone", async () => {
  const { database, busy, stranger } = await startTenants();
  const [own, other] = [await busy.seed({ P: 'A' }), await stranger.seed({ P: 'B' })];
  const endReads = database.shares.read.charge(BUSY, database.shares.read.capacity - 1);
  const waiting = busy.watch(own.board, 0);
  await expect.poll(() => database.shares.read.waiting).toBe(1);
  const kinds = ({ events }) => events.map(({ kind }) => kind);
  expect(kinds(await stranger.watch(other.board, 0))).toEqual(['CHANGED', 'CAUGHT_UP']);
  endReads();
  expect(kinds(await waiting)).toEqual(['CHANGED', 'CAUGHT_UP']);
});
