import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { auditServer } from 'graphql-http';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { numbers } from '../support/api.js';
import { createDatabase, query } from '../support/database.js';
import { metric } from '../support/metrics.js';
import { MIGRATIONS } from '../support/migrations.js';
import { inorder, startProcess } from '../support/processes.js';
import { rawSocket } from '../support/raw-socket.js';
import { startWorld } from '../support/server.js';

/** Holds up every writer until the returned function is called. */
async function closeGate(databaseUrl) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  onTestFinished(() => client.end());
  await client.query('BEGIN; LOCK TABLE inorder.gate IN EXCLUSIVE MODE');
  return () => client.query('COMMIT');
}

describe('a server', () => {
  it('passes the GraphQL over HTTP audits', async () => {
    const { url } = await startWorld();
    const results = await auditServer({ url: `${url}/graphql` });
    expect(results.length).toBeGreaterThan(50);
    expect(results.filter(({ status }) => status !== 'ok').map(({ name, reason }) => `${name}: ${reason}`)).toEqual([]);
  });

  it('answers a client that offers an upgrade to h2c', async () => {
    const { url } = await startWorld();
    const headers = { connection: 'Upgrade', upgrade: 'h2c', 'content-type': 'application/json' };
    const [response] = await once(
      request(`${url}/graphql`, { method: 'POST', headers }).end('{"query":"{__typename}"}'),
      'response',
    );
    expect(await json(response)).toEqual({ data: { __typename: 'Query' } });
  });

  it('reports its work in /metrics, with nothing of any tenant', async () => {
    const { api, url } = await startWorld();
    const ids = await api.seed({ P: 'AB' });
    await api.watch(ids.board);
    await api.mutate('moveItem', { id: ids.A });
    const names = ['writes_total', 'write_batch_size_count', 'write_retries_total', 'write_queue_depth', 'subscribers'];
    expect(await Promise.all(names.map((name) => metric(url, `inorder_${name}`)))).toEqual([2, 3, 0, 0, 1]);
    expect(await (await fetch(`${url}/metrics`)).text()).not.toMatch(/default|[0-9a-f]{8}-/);
  });

  it('finishes queued writes on SIGTERM, then closes sockets with 1001', async () => {
    const databaseUrl = await createDatabase();
    const server = await startProcess({ DATABASE_URL: databaseUrl });
    const ids = await server.api.seed({ P: '' });
    const { closed, subscribe, messagesFor } = await rawSocket(server.url);
    const openGate = await closeGate(databaseUrl);
    subscribe('first', `mutation { insertItem(input: { listId: "${ids.P}" }) { version } }`);
    const waiting = `SELECT 1 FROM pg_locks WHERE NOT granted AND relation = 'inorder.gate'::regclass AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;
    await expect.poll(() => query(databaseUrl, waiting)).toHaveLength(1);
    const writes = numbers(20).map(() => server.api.mutate('insertItem', { listId: ids.P }, 'item { list { name } }'));
    await expect.poll(() => metric(server.url, 'inorder_write_queue_depth')).toBe(20);

    server.child.kill('SIGTERM');
    await expect.poll(() => fetch(`${server.url}/healthz`).catch(() => 'closed')).toBe('closed');
    await openGate();
    expect(await Promise.all(writes)).toEqual(Array(20).fill({ item: { list: { name: 'P' } } }));
    expect([await closed, await server.exited]).toEqual([1001, 0]);
    expect(messagesFor('first')[0].payload).toEqual({ data: { insertItem: { version: 1 } } });
  });

  it('answers UNAVAILABLE when a board fills its share of the queue, and gives other boards their turn', async () => {
    const { api, url, databaseUrl } = await startWorld();
    const [busy, calm] = [await api.seed({ P: 'AB' }), await api.seed({ P: 'AB' })];
    const openGate = await closeGate(databaseUrl);
    const { socket, subscribe, messagesFor } = await rawSocket(url);
    const finished = [];
    const refusals = [];
    socket.on('message', (data) => refusals.push(...(JSON.parse(data).payload?.errors ?? [])));
    socket.on('message', (data) => String(data).includes('"version"') && finished.push(JSON.parse(data).id));
    const move = 'mutation ($id: ID) { moveItem(input: { id: $id }) { version } }';
    for (const id of numbers(4_400)) subscribe(id, move, { id: busy.A });
    await expect
      .poll(() => refusals.slice(0, 1))
      .toMatchObject([{ message: expect.stringContaining('queue is full'), extensions: { code: 'UNAVAILABLE' } }]);
    subscribe('calm', move, { id: calm.A });
    subscribe('barrier', '{ boards { totalCount } }');
    await expect.poll(() => messagesFor('barrier')).not.toEqual([]);
    await openGate();
    await expect.poll(() => finished.length).toBeGreaterThan(4_000);
    expect(finished.slice(0, 1_000)).toContain('calm');
  });
});

describe('inorder migrate', () => {
  it('migrates, and says so', async () => {
    const env = { DATABASE_URL: await createDatabase({ migrated: false }) };
    for (const output of [`Applied ${MIGRATIONS.join(', ')}.\n`, 'The database is up to date.\n']) {
      const run = inorder(['migrate'], env);
      expect([await run.exited, run.stdout]).toEqual([0, output]);
    }
  });
});
