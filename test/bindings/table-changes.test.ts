import { randomBytes } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import { KANBAN, startBound } from '../support/bound.js';
import { runPostgres } from '../support/cluster.js';
import { begin } from '../support/database.js';
import { postgresBin } from '../support/tools.js';

const itemsOf = async (api, boardId) => (await api.board(boardId)).lists.flatMap(({ items }) => items);
const refsOf = async (api, boardId) => (await itemsOf(api, boardId)).map(({ ref }) => ref).join(' ');

describe('the table says which rows exist', () => {
  it.skipIf(!postgresBin)('follows COPY, cascades, another role and a replication session', async () => {
    const before = `CREATE TABLE project (id int PRIMARY KEY); INSERT INTO project VALUES (1), (2);
      ALTER TABLE "Issue" ADD FOREIGN KEY ("projectId") REFERENCES project ON DELETE CASCADE ON UPDATE CASCADE`;
    const { sql, look, databaseUrl } = await startBound({ before });
    const copy = `\\copy "Issue" ("projectId", title) FROM PROGRAM 'echo 1,D; echo 2,E' CSV`;
    await runPostgres('psql', ['--no-psqlrc', '--command', copy, databaseUrl]);
    expect([await look(1), await look(2)]).toEqual(['ABCD||', 'E||']);

    // This role has no right on Inorder's schema or functions.
    const role = `writer_${randomBytes(6).toString('hex')}`;
    await sql(`CREATE ROLE ${role}; GRANT ALL ON "Issue" TO ${role}`);
    onTestFinished(() => sql(`DROP OWNED BY ${role}; DROP ROLE ${role}`));
    await sql(`SET ROLE ${role}; SET search_path = ''; UPDATE public."Issue" SET status = 'DOING' WHERE id = 1`);
    await sql(`SET session_replication_role = replica; UPDATE "Issue" SET status = 'DONE' WHERE id = 2`);
    expect(await look()).toBe('CD|A|B');

    await sql('UPDATE project SET id = 3 WHERE id = 1; DELETE FROM project WHERE id = 2');
    expect([await look(3), await look(1), await look(2)]).toEqual(['CD|A|B', '||', '||']);
  });

  it("follows a TRUNCATE inside a host's transaction, and not one that is rolled back", async () => {
    const { boards, kanban, transact, look } = await startBound();
    const refill = async (transaction, run) => {
      await run('TRUNCATE "Issue"');
      await run(`INSERT INTO "Issue" (id, "projectId", title) VALUES (7, 1, 'X'), (8, 1, 'Y')`);
      await boards.moveItem({ id: kanban.itemId(8), to: { position: 1 } }, { transaction });
    };
    const failing = transact.pg((...parts) => refill(...parts).then(() => Promise.reject(new Error('Undone'))));
    await expect(failing).rejects.toThrow('Undone');
    expect(await look()).toBe('ABC||');
    await transact.pg(refill);
    expect(await look()).toBe('YX||');
  });

  it('follows writes to partitions, and notices those that are truncated, detached or attached', async () => {
    const { inorder, api, sql } = await startBound({ titles: '' });
    await sql(`CREATE TABLE card (id int PRIMARY KEY) PARTITION BY RANGE (id);
      CREATE TABLE low PARTITION OF card FOR VALUES FROM (0) TO (10)`);
    const cards = await inorder.bind('cards', { table: 'card' });
    const look = () => refsOf(api, cards.boardId(''));
    await sql(`CREATE TABLE high PARTITION OF card FOR VALUES FROM (10) TO (20);
      INSERT INTO low VALUES (1), (2), (3); INSERT INTO high VALUES (11); UPDATE card SET id = 12 WHERE id = 2`);
    expect(await look()).toBe('1 3 11 12');
    for (const [statement, expected] of [
      ['TRUNCATE low', '11 12'],
      ['ALTER TABLE card DETACH PARTITION high', ''],
      ['ALTER TABLE card ATTACH PARTITION high FOR VALUES FROM (10) TO (20)', '11 12'],
    ]) {
      await sql(statement);
      await cards.sync();
      expect(await look(), statement).toBe(expected);
    }
  });

  it('notices a renamed label, ALTER … USING and writes behind a disabled trigger, and keeps the order', async () => {
    const { api, kanban, sql, look } = await startBound();
    await api.mutate('moveItem', { id: kanban.itemId(1) });
    await sql(`ALTER TYPE "Status" RENAME VALUE 'TODO' TO 'OPEN'`);
    await expect.poll(look).toBe('|||BCA');
    await sql('ALTER TABLE "Issue" ALTER title TYPE text USING lower(title)');
    await kanban.sync();
    expect(await look()).toBe('|||bca');
    await sql(`ALTER TABLE "Issue" DISABLE TRIGGER ALL; DELETE FROM "Issue" WHERE id = 3;
      ALTER TABLE "Issue" ENABLE TRIGGER ALL`);
    await kanban.sync();
    expect(await look()).toBe('|||ba');
  });

  it('gives up on a read that cannot take in its changes, and holds up no other read', async () => {
    const { api, boards, kanban, sql, look, databaseUrl } = await startBound();
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (2, 'D')`);
    await kanban.sync();
    const transaction = await begin(databaseUrl);
    await boards.moveItem({ id: kanban.itemId(1) }, { transaction });
    expect(await look()).toBe('ABC||');
    await sql(`UPDATE "Issue" SET title = lower(title) WHERE id IN (2, 4)`);
    const waiting = api.send(`{ board(id: "${kanban.boardId(1)}") { version } }`);
    expect(await Promise.race([look(2), waiting])).toBe('d||');
    expect((await waiting).errors[0].extensions.code).toBe('UNAVAILABLE');
    await transaction.query('COMMIT');
    expect(await look()).toBe('bCA||');
  });

  it('returns soft-deleted rows to their places, whatever the type of the column', async () => {
    const { inorder, api, sql } = await startBound({ titles: '' });
    for (const [type, live, deleted] of [
      ['boolean', 'false', 'true'],
      ['smallint', '0', '2'],
      ['timestamptz', 'NULL', 'now()'],
      ['text', 'NULL', "''"],
    ]) {
      const table = `of_${type}`;
      const set = (value, ids) => sql(`UPDATE ${table} SET gone = ${value} WHERE id IN (${ids})`);
      await sql(`CREATE TABLE ${table} (id serial PRIMARY KEY, gone ${type} DEFAULT ${live});
        INSERT INTO ${table} SELECT FROM generate_series(1, 6)`);
      await set(deleted, '1, 4, 5');
      const binding = await inorder.bind(table, { table, deleted: 'gone' });
      const look = () => refsOf(api, binding.boardId(''));
      expect(await look(), type).toBe('2 3 6');
      await set(live, '1, 4, 5');
      expect(await look(), type).toBe('1 2 3 4 5 6');
      await api.mutate('moveItem', { id: binding.itemId(3), to: { position: 2 } });
      await set(deleted, '1, 2, 3, 5');
      expect(await look(), type).toBe('4 6');
      await set(live, '1, 2, 3, 5');
      expect(await look(), type).toBe('1 3 2 4 5 6');
    }
  });

  it('keeps tenants apart, where a key is unique only within its tenant', async () => {
    const { inorder, sql } = await startBound({ titles: '' });
    await sql(`CREATE TABLE card (org int, id text, title text, UNIQUE (org, id));
      INSERT INTO card VALUES (1, 'x', 'A'), (2, 'x', 'B'), (1, 'it''s "y"', 'C'), (NULL, 'z', 'D'), (1, NULL, 'E')`);
    const cards = await inorder.bind('cards', { table: 'card', tenant: 'org', title: 'title' });
    const look = async () => {
      await cards.sync();
      const rows = await sql('SELECT tenant || title AS item FROM inorder.item ORDER BY tenant, rank');
      return rows.map(({ item }) => item).join(' ');
    };
    expect(await look()).toBe('1C 1A 2B');
    await sql(`UPDATE card SET org = 2 WHERE title IN ('C', 'D'); UPDATE card SET org = NULL WHERE title = 'A'`);
    expect(await look()).toBe('2B 2C 2D');
  });

  it('takes uuid, date and boolean columns for keys, however a caller spells them', async () => {
    const { inorder, api, sql } = await startBound({ titles: '' });
    const id = 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11';
    await sql('CREATE TABLE card (id uuid PRIMARY KEY, day date, done boolean)');
    const cards = await inorder.bind('cards', { table: 'card', board: 'day', list: 'done', lists: ['f', 't'] });
    await sql(`SET datestyle = 'German'; INSERT INTO card VALUES ('${id}', '2030-01-31', true)`);
    expect((await api.board(cards.boardId('2030-01-31'))).lists).toMatchObject([
      { name: 'false', items: [] },
      { name: 'true', items: [{ id: cards.itemId(id), ref: id.toLowerCase() }] },
    ]);
  });

  it('copies null, large and odd values without losing a row or a digit', async () => {
    const { inorder, api, sql } = await startBound({ titles: '' });
    await sql(`CREATE TABLE card (id bigint PRIMARY KEY, t text, big bigint, money numeric, raw json, tags text[], "__proto__" int);
      INSERT INTO card VALUES
        (1, NULL, NULL, NULL, NULL, NULL, NULL),
        (2, repeat('😀', 100000), 9007199254740993, 'NaN', '{"a": "\\u0000"}', '{a,NULL}', 1),
        (9223372036854775807, 'x', 7, 12345678901234567890.123456789, '{"a": [1.50, 1e999]}', '{}', NULL);
      INSERT INTO card (id, raw) VALUES (3, (repeat('[', 5000) || repeat(']', 5000))::json)`);
    const fields = ['t', 'big', 'money', 'raw', 'tags', '__proto__'];
    const cards = await inorder.bind('cards', { table: 'card', title: 't', fields });
    const [empty, odd, deep, last] = await itemsOf(api, cards.boardId(''));
    expect([empty.title, Object.entries(empty.data).sort()]).toEqual(['', fields.map((name) => [name, null]).sort()]);
    expect(odd.title).toMatch(/^(😀)+$/);
    expect(odd.data).toMatchObject({ t: null, big: '9007199254740993', money: 'NaN', raw: null, tags: ['a', null] });
    expect(deep.data.raw).toBeNull();
    expect(last).toMatchObject({
      id: cards.itemId(2n ** 63n - 1n),
      data: { big: 7, money: '12345678901234567890.123456789', raw: { a: [1.5, '1e999'] } },
    });
  });

  it('makes an event for any column, or only for those that are copied or watched', async () => {
    const { inorder, api, kanban, sql } = await startBound();
    const eventsFor = async (assignment) => {
      const { version } = await api.board(kanban.boardId(1));
      await sql(`UPDATE "Issue" SET ${assignment} WHERE id = 1`);
      return (await api.board(kanban.boardId(1))).version - version;
    };
    expect([await eventsFor("secret = 'a'"), await eventsFor('title = title')]).toEqual([1, 0]);
    await inorder.bind('kanban', { ...KANBAN, watch: ['parentId'] });
    expect([await eventsFor("secret = 'b'"), await eventsFor('"parentId" = 2'), await eventsFor('points = 3')]).toEqual(
      [0, 1, 1],
    );
  });

  it('orders sub-items by a second binding, beside the first', async () => {
    const { inorder, api, kanban, sql, look } = await startBound();
    const subtasks = await inorder.bind('subtasks', { table: 'Issue', board: 'parentId', fields: ['status'] });
    await sql('UPDATE "Issue" SET "parentId" = 1 WHERE id > 1');
    await api.mutate('moveItem', { id: subtasks.itemId(2) });
    await api.mutate('moveItem', { id: kanban.itemId(3), listId: kanban.listId(1, 'DONE') });
    expect(await itemsOf(api, subtasks.boardId(1))).toMatchObject([
      { ref: '3', data: { status: 'DONE' } },
      { ref: '2' },
    ]);
    await inorder.unbind('subtasks');
    await sql('DELETE FROM "Issue" WHERE id = 1');
    expect(await look()).toBe('B||C');
  });
});
