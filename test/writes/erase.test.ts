import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { WATCH } from '../support/api.js';
import { startBound } from '../support/bound.js';
import { begin, createDatabase, fillList, query } from '../support/database.js';
import { startHost } from '../support/host.js';
import { startPooler } from '../support/pooler.js';
import { inorder as command, launch } from '../support/processes.js';
import { pgbouncer } from '../support/tools.js';

const PRESENCE = 'subscription ($boardId: ID!) { boardPresence(boardId: $boardId, sessionId: "s") { __typename } }';

/** The tables of Inorder's schema, from the catalog, that have a row with this text anywhere in it. */
async function tablesWith(url, text) {
  const [{ names }] = await query(
    url,
    `SELECT coalesce(array_agg(tablename::text ORDER BY tablename), '{}') AS names FROM pg_tables
     WHERE schemaname = 'inorder' AND strpos(query_to_xml(
       format('SELECT stored::text FROM inorder.%I AS stored', tablename), false, false, '')::text, $1) > 0`,
    [text],
  );
  return names;
}

async function watch(api, boardId, document = WATCH) {
  const stream = api.subscribe(document, { boardId });
  await expect.poll(() => stream.events.length).toBeGreaterThan(0);
  return stream;
}

const endOf = (stream) => JSON.stringify(stream.errors);

async function makeBoard(boards, text) {
  const [id, listId] = [randomUUID(), randomUUID()];
  await boards.createBoard({ id, name: text, data: { text }, lists: [{ id: listId, name: text }] });
  const { item } = await boards.insertItem({ listId, title: text, ref: text, mutationId: text });
  return { id, listId, itemId: item.id };
}

describe('erasing a tenant', () => {
  it("leaves its name and text in no table, and leaves other tenants and the team's rows alone", async () => {
    const { inorder, sql, look, databaseUrl } = await startBound();
    await (await inorder.consume('stopped', () => {})).stop();
    await inorder.consume(
      'failing',
      ({ tenant }) => Promise.reject(new Error(tenant === 'acme' ? 'classified' : 'other')),
      { from: 'start' },
    );
    const boards = inorder.as({ tenant: 'acme', actor: 'classified', access: 'write' });
    const [one, two] = [await makeBoard(boards, 'classified 1'), await makeBoard(boards, 'classified 2')];
    await boards.transferItems({ ids: [one.itemId], listId: two.listId });
    await boards.deleteItem({ id: two.itemId });
    await boards.deleteBoard({ id: one.id });
    await sql(`INSERT INTO "Issue" ("orgId", "projectId", title) VALUES ('acme', 1, 'classified')`);
    await expect.poll(() => sql(`SELECT FROM inorder.item WHERE title = 'classified'`)).toHaveLength(1);
    await expect.poll(() => tablesWith(databaseUrl, 'acme')).toContain('checkpoint');

    // Every table that has a tenant must hold this one, so that a new table cannot be forgotten here.
    const seen = await tablesWith(databaseUrl, 'acme');
    const columns = await sql(`SELECT relname FROM pg_class JOIN pg_attribute ON attrelid = pg_class.oid
      WHERE relnamespace = 'inorder'::regnamespace AND relkind = 'r' AND attname = 'tenant'`);
    expect(new Set([...seen, 'news', 'note'])).toEqual(new Set(columns.map(({ relname }) => relname)));
    // A consumer's comparison of versions, which commits its news only once the boards are gone.
    const late = await begin(databaseUrl);
    await late.query(`INSERT INTO inorder.news SELECT tenant, "boardId", 9 FROM inorder.checkpoint`);

    const erased = inorder.eraseTenant('acme');
    const stored = (where) => sql(`SELECT FROM inorder.board WHERE tenant = 'acme' AND ${where}`);
    await expect.poll(() => stored('"deletedAt" IS NULL')).toEqual([]);
    await sql(`DELETE FROM "Issue" WHERE "orgId" = 'acme'`);
    await expect.poll(() => stored('true'), { timeout: 15_000 }).toEqual([]);
    await late.query('COMMIT');
    await erased;
    expect([await tablesWith(databaseUrl, 'acme'), await tablesWith(databaseUrl, 'classified')]).toEqual([[], []]);
    expect(await look()).toBe('ABC||');
    await boards.createBoard({ id: one.id, name: 'Its id is free again' });
    await expect(inorder.eraseTenant('')).rejects.toMatchObject({ code: 'BAD_USER_INPUT' });
  });

  it("takes no row of another tenant, and takes the consumers' checkpoints, whatever its name holds", async () => {
    const { inorder, databaseUrl } = await startHost();
    const name = "it's; \\ classified";
    const handled = new Set();
    const consumer = await inorder.consume('audit', ({ tenant }) => void handled.add(tenant));
    const tenants = [name, ...'abcdefgh'];
    for (const tenant of tenants) await makeBoard(inorder.as({ tenant, access: 'write' }), 'text');
    await expect.poll(() => handled.size).toBe(tenants.length);
    await consumer.stop();
    const rowsOfOthers = () =>
      Promise.all(
        ['board', 'list', 'item', 'span', 'event', 'receipt', 'checkpoint'].map(async (table) => {
          const text = `SELECT count(*)::int FROM inorder.${table} WHERE tenant <> $1`;
          return (await query(databaseUrl, text, [name]))[0].count;
        }),
      );
    const before = await rowsOfOthers();

    await inorder.eraseTenant(name);
    expect(await tablesWith(databaseUrl, 'classified')).toEqual([]);
    expect(await rowsOfOthers()).toEqual(before);
  });

  it.skipIf(!pgbouncer)(
    "waits for a host's transaction, ends another process's streams, and goes on after a kill, through a pooler",
    async () => {
      const { inorder, api, boards, databaseUrl } = await startHost();
      const [held, large] = [await api.seed({ P: 'A' }), await api.seed({ P: '' })];
      await fillList(databaseUrl, large.P, 4_500);
      const streams = [await watch(api, large.board), await watch(api, large.board, PRESENCE)];
      const transaction = await begin(databaseUrl);
      await boards.insertItem({ listId: held.P, title: 'B' }, { transaction });

      const env = { DATABASE_URL: await startPooler(databaseUrl) };
      const killed = command(['erase-tenant', 'default'], env);
      for (const stream of streams) await expect.poll(() => endOf(stream), { timeout: 20_000 }).toMatch('NOT_FOUND');
      expect(await api.attempt('insertItem', { listId: large.P })).toMatchObject({ code: 'NOT_FOUND' });
      await makeBoard(inorder.as({ tenant: 'other', access: 'write' }), 'kept');
      expect(killed.child.exitCode).toBeNull();
      await killed.kill('SIGKILL');

      const again = command(['erase-tenant', 'default'], env);
      await transaction.query('COMMIT');
      expect([await again.exited, again.stdout]).toEqual([0, 'The tenant "default" has been erased.\n']);
      expect(await tablesWith(databaseUrl, 'default')).toEqual([]);
      expect(await tablesWith(databaseUrl, 'kept')).toContain('item');
    },
  );

  it('lets bound rows that remain come back when they change', async () => {
    const { inorder, api, sql, look, kanban } = await startBound();
    const neverMade = await watch(api, kanban.boardId(2));
    await inorder.eraseTenant('default');
    await expect.poll(() => endOf(neverMade)).toMatch('NOT_FOUND');
    expect(await sql('SELECT FROM "Issue"')).toHaveLength(3);
    await sql(`UPDATE "Issue" SET status = 'DONE' WHERE title = 'B'`);
    expect(await look()).toBe('||B');
  });

  it('ends the subscriptions of a process that missed it, though a new board has the id and the version', async () => {
    const { api, databaseUrl } = await startHost();
    const { board } = await api.seed({ P: 'A' });
    const old = await watch(api, board);
    await query(databaseUrl, `UPDATE inorder.board SET "createdAt" = now()`);
    const fresh = await watch(api, board);
    await expect.poll(() => endOf(old)).toMatch('NOT_FOUND');
    await api.mutate('updateBoard', { id: board, name: 'New' });
    await expect.poll(() => fresh.events.length).toBe(2);
    expect([old.events.length, fresh.errors]).toEqual([1, []]);
  });
});

describe('the erasing commands', () => {
  it.skipIf(process.platform !== 'linux')('ask first on a terminal', async () => {
    const databaseUrl = await createDatabase();
    const answer = async (text) => {
      const line = `"${process.execPath}" dist/cli/main.js erase-tenant acme`;
      const env = { PATH: process.env.PATH, DATABASE_URL: databaseUrl };
      const terminal = launch('script', ['-qec', line, '/dev/null'], { env, stdio: 'pipe' });
      await expect.poll(() => terminal.stdout).toMatch('Type yes to go on');
      terminal.child.stdin.write(`${text}\n`);
      return [await terminal.exited, terminal.stdout.trim().split('\n').at(-1)];
    };
    expect(await answer('')).toEqual([1, 'inorder: Nothing was changed.']);
    expect(await answer('yes')).toEqual([0, 'Nothing is stored of the tenant "acme".']);
  });
});

describe('erasing a board', () => {
  it('removes its history, tells a stopped consumer, and leaves the other board of a transfer working', async () => {
    const { inorder, api, boards, databaseUrl } = await startHost();
    await (await inorder.consume('audit', () => {})).stop();
    const [gone, kept] = [await makeBoard(boards, 'classified'), await makeBoard(boards, 'kept')];
    const { item } = await boards.insertItem({ listId: gone.listId, title: 'X' });
    await boards.transferItems({ ids: [item.id], listId: kept.listId, mutationId: 'transfer' });
    await inorder.eraseBoard('default', gone.id);

    expect(await tablesWith(databaseUrl, 'classified')).toEqual([]);
    expect(await tablesWith(databaseUrl, 'kept')).toContain('receipt');
    const { version } = await api.board(kept.id);
    await expect(boards.undo({ boardId: kept.id, version })).rejects.toMatchObject({
      code: expect.not.stringMatching(/INTERNAL|BAD_USER_INPUT/),
    });
    expect(await api.titles(kept.id)).toEqual({ kept: 'keptX' });
    const told = [];
    await inorder.consume('audit', ({ board, kind, changes }) => {
      if (board.id === gone.id) told.push(changes[0]?.__typename ?? kind);
    });
    await expect.poll(() => told).toEqual(['CREATED', 'RESET', 'BoardDeleted']);
    await expect(inorder.eraseBoard('other', gone.id)).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  it('takes a bound board by its key, whose versions go on when it is made again', async () => {
    const { api, sql, look, kanban, databaseUrl } = await startBound({ titles: ['classified'] });
    const { version } = await api.board(kanban.boardId(1));
    await sql('DELETE FROM "Issue"');
    const erasing = command(['erase-board', 'kanban:1'], { DATABASE_URL: databaseUrl });
    expect([await erasing.exited, erasing.stderr]).toEqual([0, '']);
    expect(await tablesWith(databaseUrl, 'classified')).toEqual([]);
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'N')`);
    expect(await look()).toBe('N||');
    expect(await sql('SELECT key FROM inorder.board WHERE version > $1', [version])).toEqual([{ key: '1' }]);
  });
});
