import { randomUUID } from 'node:crypto';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { Redis } from 'ioredis';
import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort, openEmbeddedPostgres } from '../../src/database/embedded.js';
import { findPostgres } from '../../src/database/embedded-binaries.js';
import { numbers, WATCH } from '../support/api.js';
import { query } from '../support/database.js';
import { metric } from '../support/metrics.js';
import { Mirror } from '../support/mirror.js';
import { startProcess, startRedis, temporaryFolder } from '../support/processes.js';
import { randomFrom } from '../support/random.js';
import { redisServer } from '../support/tools.js';

/** A PostgreSQL of the test's own, which can crash and come back on the same port. */
async function crashablePostgres() {
  const folder = await temporaryFolder();
  const { url, stop } = await openEmbeddedPostgres(folder);
  onTestFinished(stop);
  const cluster = join(folder, 'postgres');
  const run = await findPostgres();
  const isUp = () => query(url, 'SELECT 1').then(Boolean, () => false);
  return {
    url,
    async crash() {
      const pid = Number.parseInt(readFileSync(join(cluster, 'postmaster.pid'), 'utf8'), 10);
      // SIGQUIT ends every backend at once, with no checkpoint, so the next start must recover from the log.
      process.kill(pid, 'SIGQUIT');
      await expect.poll(() => existsSync(join(cluster, 'postmaster.pid'))).toBe(false);
    },
    async restart() {
      run('postgres', cluster, ['-p', new URL(url).port, '-h', '127.0.0.1', '-k', ''], 'ignore').unref();
      await expect.poll(isUp).toBe(true);
    },
  };
}

/** Follows a board through one server, resuming from its last version whenever the socket is lost. */
function follow(api, boardId, board) {
  const stream = { events: [], errors: [] };
  const variables = { boardId, afterVersion: board.version };
  api.socket({ retryAttempts: 600, shouldRetry: () => true, retryWait: () => sleep(100) }).subscribe(
    { query: WATCH, variables },
    {
      next({ data, errors = [] }) {
        stream.errors.push(...errors);
        stream.events.push(data.boardEvents);
        variables.afterVersion = data.boardEvents.version;
      },
      error: (error) => stream.errors.push(error),
      complete() {},
    },
  );
  return new Mirror(board, stream);
}

/** Writers that insert and move, each retrying with the same mutationId on any server until it is acknowledged. */
function startWriters(apis, ids) {
  const load = { acknowledged: [], refusals: new Set(), isRunning: true };
  const deadline = Date.now() + 150_000;
  const writers = numbers(6).map(async (writer) => {
    const { pick, below, chance } = randomFrom(writer);
    while (load.isRunning) {
      const to = { position: 1 + below(20) };
      const [name, input] = chance(10)
        ? ['insertItem', { listId: ids.P, to }]
        : ['moveItem', { id: ids[1 + below(20)], to }];
      input.mutationId = randomUUID();
      while (Date.now() < deadline) {
        const attempt = pick(apis)
          .attempt(name, input, 'version changes { __typename }')
          .catch(() => ({ code: 'no connection' }));
        const result = await Promise.race([attempt, sleep(1_000, { code: 'no answer' })]);
        if (result.code) load.refusals.add(result.code);
        else if (result.changes.length > 0)
          load.acknowledged.push({ version: result.version, mutationId: input.mutationId });
        await sleep(result.code ? 50 : 10);
        if (!result.code) break;
      }
    }
  });
  load.stop = () => {
    load.isRunning = false;
    return Promise.all(writers);
  };
  onTestFinished(() => {
    load.isRunning = false;
  });
  return load;
}

/** Freezes the server named 'one' again and again, until it is caught in a transaction that holds a board. */
async function freezeWhileHoldingBoard(child, databaseUrl) {
  const holdsBoard = `SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid) WHERE application_name = 'one'
    AND state = 'idle in transaction' AND locktype = 'advisory' AND granted`;
  // One connection serves every try. Connecting for each would keep the server frozen for most of the time.
  const client = new pg.Client(databaseUrl);
  await client.connect();
  const isCaught = async () => {
    child.kill('SIGSTOP');
    // There can be several rows, since a lock is listed once for each mode in which it is held.
    const isHolding = (await client.query(holdsBoard)).rowCount > 0;
    if (!isHolding) child.kill('SIGCONT');
    return isHolding;
  };
  try {
    await expect.poll(isCaught, { interval: 5 }).toBe(true);
  } finally {
    await client.end();
  }
}

describe.skipIf(!redisServer)('two processes under load', () => {
  it('lose nothing and repeat nothing through one fault after another', { timeout: 180_000 }, async () => {
    const postgres = await crashablePostgres();
    let redis = await startRedis();
    const envs = await Promise.all(
      ['one', 'two'].map(async (name) => ({
        PORT: await freePort(),
        DATABASE_URL: `${postgres.url}&application_name=${name}`,
        REDIS_URL: redis.url,
      })),
    );
    const servers = await Promise.all(envs.map((env) => startProcess(env)));
    const apis = servers.map(({ api }) => api);
    const readyz = async ({ url }) =>
      fetch(`${url}/readyz`).then(async (response) => ({ status: response.status, ...(await response.json()) }));
    const ids = await apis[0].seed({ P: numbers(20) });
    const start = await apis[0].board(ids.board);
    const mirrors = apis.map((api) => follow(api, ids.board, start));
    const load = startWriters(apis, ids);
    const expectProgress = async (watching = mirrors) => {
      const count = load.acknowledged.length;
      await expect.poll(() => load.acknowledged.length).toBeGreaterThan(count + 20);
      const { version } = load.acknowledged.at(-1);
      for (const mirror of watching) await mirror.at(version);
    };
    await expectProgress();

    // A server is killed.
    await servers[0].kill('SIGKILL');
    await expectProgress([mirrors[1]]);
    servers[0] = await startProcess(envs[0]);
    await expectProgress();

    // A server freezes while it holds the board against the other.
    await freezeWhileHoldingBoard(servers[0].child, postgres.url);
    await expectProgress([mirrors[1]]);
    servers[0].child.kill('SIGCONT');
    await expectProgress();

    // Redis is killed, and comes back.
    await redis.kill('SIGKILL');
    await expect.poll(() => readyz(servers[1])).toMatchObject({ status: 200, redis: 'down' });
    await expectProgress();
    redis = await startRedis(redis.port);
    for (const server of servers) await expect.poll(() => readyz(server)).toMatchObject({ status: 200, redis: 'up' });
    await expectProgress();

    // PostgreSQL crashes, and comes back.
    await postgres.crash();
    expect(await apis[0].attempt('moveItem', { id: ids[1] })).toMatchObject({ code: 'UNAVAILABLE' });
    expect((await apis[1].send('{ boards { totalCount } }')).errors).toMatchObject([
      { extensions: { code: 'UNAVAILABLE' } },
    ]);
    expect(await readyz(servers[0])).toMatchObject({ status: 503, postgres: 'down' });
    expect((await fetch(`${servers[0].url}/healthz`)).status).toBe(200);
    mirrors.push(follow(apis[1], ids.board, start));
    await postgres.restart();
    await expectProgress();

    // The publish of the very last event is lost.
    await load.stop();
    const admin = new Redis(redis.url);
    onTestFinished(() => admin.disconnect());
    await admin.acl('SETUSER', 'default', '-publish');
    const last = await apis[0].mutate('insertItem', { listId: ids.P, mutationId: 'last' });
    load.acknowledged.push({ version: last.version, mutationId: 'last' });
    await expect.poll(() => mirrors[1].stream.events.at(-1).version, { timeout: 5_000 }).toBe(last.version);

    const stored = await apis[1].board(ids.board);
    const acknowledged = load.acknowledged.sort((a, b) => a.version - b.version);
    for (const mirror of mirrors) {
      expect(await mirror.at(stored.version)).toEqual(stored);
      expect(mirror.stream.events.filter(({ kind }) => kind === 'CHANGED')).toMatchObject(acknowledged);
      expect(mirror.stream.errors).toEqual([]);
    }
    expect(['UNAVAILABLE', 'no answer', 'no connection']).toEqual(expect.arrayContaining([...load.refusals]));
    expect(await metric(servers[1].url, 'inorder_gaps_filled_total')).toBeGreaterThan(0);
    for (const { child, stdout } of servers) {
      expect(child.exitCode).toBeNull();
      expect(stdout).not.toContain(new URL(postgres.url).password);
      expect(
        stdout
          .trim()
          .split('\n')
          .map((line) => JSON.parse(line))
          .filter(({ level }) => level >= 50),
      ).toEqual([]);
    }
  });
});
