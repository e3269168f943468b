import { describe, expect, inject, it, onTestFinished } from 'vitest';
import { reach } from '../../src/database/endpoint.js';
import { MIGRATION_SCRIPTS } from '../../src/database/generated/migrations.js';
import { migrate } from '../../src/database/migrate.js';
import { formCluster } from '../support/citus.js';
import { createDatabase, query } from '../support/database.js';
import { inorder } from '../support/processes.js';
import { startWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const isOnCitus = process.env.TEST_CITUS_URL !== undefined;
const TABLES = ['consumer', 'board', 'list', 'item', 'span', 'event', 'receipt', 'news', 'checkpoint'];
const DISTRIBUTED = `Distributed ${TABLES.join(', ')}.\n`;

async function run(databaseUrl, words, env = {}) {
  const child = inorder(words.split(' '), { DATABASE_URL: databaseUrl, ...env });
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

/** An empty database that has the extension and its workers. */
async function emptyCluster() {
  const databaseUrl = await createDatabase({ migrated: false });
  const { url, workers } = inject('postgres');
  await formCluster(url, workers, new URL(databaseUrl).pathname.slice(1));
  return databaseUrl;
}

async function everyRow(databaseUrl) {
  const rows = {};
  for (const table of TABLES) {
    const found = await query(databaseUrl, `SELECT to_jsonb(each)::text AS row FROM inorder.${table} AS each`);
    rows[table] = found.map(({ row }) => row).sort();
  }
  return rows;
}

describe.skipIf(isOnCitus)('inorder migrate --distribute, without Citus', () => {
  it('says that the extension is missing', async () => {
    expect(await run(await createDatabase(), 'migrate --distribute')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^inorder: Cannot distribute the database: it does not have the Citus extension/),
    });
  });
});

describe.runIf(isOnCitus)('inorder migrate --distribute', () => {
  it('distributes a new database, and does nothing the second time', async () => {
    const databaseUrl = await emptyCluster();
    const first = await run(databaseUrl, 'migrate --distribute');
    expect(first).toMatchObject({ code: 0, stdout: expect.stringContaining(DISTRIBUTED), stderr: '' });

    // A table that a later migration adds must be distributed too, or be named here.
    const left = await query(
      databaseUrl,
      `SELECT attrelid::regclass::text AS name FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid
       WHERE relnamespace = 'inorder'::regnamespace AND relkind = 'r' AND attname = 'tenant'
         AND attrelid NOT IN (SELECT logicalrelid FROM pg_dist_partition WHERE partmethod = 'h')`,
    );
    expect(left).toEqual([{ name: 'inorder.note' }]);

    const { api } = await startWorld({ databaseUrl, isolation: 'locks' });
    const ids = await api.seed({ P: 'ABC' });
    expect(await run(databaseUrl, 'migrate --distribute')).toEqual({
      code: 0,
      stdout: 'The database is up to date.\nThe database is distributed already.\n',
      stderr: '',
    });
    await api.mutate('moveItem', { id: ids.C, to: { position: 1 } });
    expect(await api.titles(ids.board)).toEqual({ P: 'CAB' });
  });

  it('keeps every row of an existing database, and leaves none on the coordinator', async () => {
    const databaseUrl = await emptyCluster();
    const options = { databaseUrl, isolation: 'locks', jwtSecret: SECRET };
    const before = await startWorld(options);
    await before.sql("INSERT INTO inorder.consumer (name) VALUES ('mailer')");
    const boards = [];
    for (const tenant of ['one', 'two', 'three', 'four']) {
      const token = await tokenFor({ tenant });
      const ids = await before.as(token).seed({ P: 'ABC' });
      const move = { id: ids.C, to: { position: 1 }, mutationId: `move of ${tenant}` };
      const { version } = await before.as(token).mutate('moveItem', move);
      boards.push({ token, ids, move, version });
    }
    await before.stopServer();
    const rows = await everyRow(databaseUrl);
    expect(rows.item).toHaveLength(12);

    expect(await run(databaseUrl, 'migrate --distribute')).toMatchObject({ code: 0, stderr: '' });
    expect(await everyRow(databaseUrl)).toEqual(rows);
    for (const table of TABLES) {
      const [{ bytes }] = await query(databaseUrl, 'SELECT pg_relation_size($1)::int AS bytes', [`inorder.${table}`]);
      expect(bytes, table).toBe(0);
    }

    const after = await startWorld(options);
    for (const { token, ids, move, version } of boards) {
      const api = after.as(token);
      expect(await api.mutate('moveItem', move)).toMatchObject({ version });
      expect(await api.titles(ids.board)).toEqual({ P: 'CAB' });
      await api.mutate('undo', { boardId: ids.board, version });
      expect(await api.titles(ids.board)).toEqual({ P: 'ABC' });
    }
    expect(await run(databaseUrl, 'check')).toMatchObject({ code: 0 });
  });

  it('refuses a database that has a binding, by its name, and changes nothing', async () => {
    const databaseUrl = await emptyCluster();
    await run(databaseUrl, 'migrate');
    await query(databaseUrl, 'CREATE TABLE card (id int PRIMARY KEY)');
    expect(await run(databaseUrl, 'bind cards --table card')).toMatchObject({ code: 0 });
    expect(await run(databaseUrl, 'migrate --distribute')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('it has the binding "cards"'),
    });
    expect((await reach(databaseUrl)).isDistributed).toBe(false);

    await run(databaseUrl, 'unbind cards');
    expect((await run(databaseUrl, 'migrate --distribute')).stdout).toContain(DISTRIBUTED);
  });
});

describe.runIf(isOnCitus)('a distributed database', () => {
  it('takes a later migration that changes tables, rows and functions', async () => {
    const { api, databaseUrl, sql } = await startWorld({ isolation: 'locks' });
    const ids = await api.seed({ P: 'ABC' });
    MIGRATION_SCRIPTS.push({
      name: '9999_later',
      script: `
        ALTER TABLE inorder.item ADD COLUMN colour text;
        UPDATE inorder.item SET colour = lower(title);
        CREATE INDEX item_colour ON inorder.item (tenant, colour);
        ALTER TABLE inorder.consumer ADD COLUMN note text;
        CREATE FUNCTION inorder.shout(words text) RETURNS text LANGUAGE sql IMMUTABLE AS 'SELECT upper(words)';`,
    });
    onTestFinished(() => void MIGRATION_SCRIPTS.pop());

    expect(await migrate(await reach(databaseUrl))).toEqual(['9999_later']);
    expect(await sql("SELECT title FROM inorder.item WHERE inorder.shout(colour) = 'B'")).toEqual([{ title: 'B' }]);
    await api.mutate('moveItem', { id: ids.C, to: { position: 1 } });
    expect(await api.titles(ids.board)).toEqual({ P: 'CAB' });
  });

  it('is not served without INORDER_ISOLATION=locks', async () => {
    expect(await run(await createDatabase(), 'serve', { INORDER_ISOLATION: undefined })).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/distributed with Citus.*Set INORDER_ISOLATION to "locks"/),
    });
  });

  it('refuses a binding by its name', async () => {
    const databaseUrl = await createDatabase();
    await query(databaseUrl, 'CREATE TABLE card (id int PRIMARY KEY)');
    expect(await run(databaseUrl, 'bind cards --table card')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/Cannot bind "cards".*distributed with Citus/),
    });
  });
});
