import { describe, expect, it } from 'vitest';
import { ISSUE_TABLE, KANBAN, startBound } from '../support/bound.js';
import { begin } from '../support/database.js';
import { startHost } from '../support/host.js';

const refusalOf = async (api, boardId) => {
  const { errors } = await api.send(`{ board(id: "${boardId}") { version } }`);
  return errors && `${errors[0].extensions.code}: ${errors[0].message}`;
};
const noteCount = async (sql) => (await sql('SELECT FROM inorder.note')).length;

/** What `prisma migrate` generates when the label DOING is taken out of the schema. */
const DROP_LABEL = `BEGIN;
  CREATE TYPE "Status_new" AS ENUM ('TODO', 'DONE');
  ALTER TABLE "Issue" ALTER status DROP DEFAULT;
  ALTER TABLE "Issue" ALTER status TYPE "Status_new" USING (status::text::"Status_new");
  ALTER TYPE "Status" RENAME TO "Status_old";
  ALTER TYPE "Status_new" RENAME TO "Status";
  DROP TYPE "Status_old";
  ALTER TABLE "Issue" ALTER status SET DEFAULT 'TODO';
  COMMIT`;

describe("the team's migrations", () => {
  it('may drop or add a label and widen a key, while sessions stay open', async () => {
    const { inorder, api, kanban, sql, look, databaseUrl } = await startBound();
    const drag = (id, list) => api.attempt('moveItem', { id: kanban.itemId(id), listId: kanban.listId(1, list) });
    const writer = await begin(databaseUrl);
    await writer.query(
      `INSERT INTO "Issue" ("projectId", title) VALUES (1, 'D'); UPDATE "Issue" SET points = 1; COMMIT`,
    );
    await drag(1, 'DONE');

    await sql(DROP_LABEL);
    await writer.query(`UPDATE "Issue" SET status = 'DONE' WHERE id = 2`);
    expect(await drag(3, 'DOING')).toMatchObject({ code: 'BAD_USER_INPUT' });
    await drag(3, 'DONE');
    expect(await look()).toBe('D||ABC');

    await sql('ALTER TABLE "Issue" ALTER id TYPE bigint, ALTER "projectId" TYPE bigint, ALTER points TYPE bigint');
    await writer.query(`INSERT INTO "Issue" (id, "projectId", title) VALUES (5000000000, 1, 'E')`);
    await drag(5_000_000_000, 'DONE');
    expect(await look()).toBe('D||ABCE');

    await sql(`ALTER TYPE "Status" ADD VALUE 'LATER'; ALTER TYPE "Status" ADD VALUE 'NEVER'`);
    await writer.query(`UPDATE "Issue" SET status = 'NEVER' WHERE id = 2`);
    expect(await look()).toBe('D||ACE|B');
    await inorder.bind('kanban', KANBAN);
    await drag(1, 'LATER');
    expect(await look()).toBe('D||CE|B|A');
  });

  it('may rename or drop each bound column: writes go on, boards say why, and bind mends them', async () => {
    const { inorder, api, kanban, sql, look, databaseUrl } = await startBound();
    await api.mutate('moveItem', { id: kanban.itemId(1) });
    const writer = await begin(databaseUrl);
    await writer.query('COMMIT');
    const definition = { ...KANBAN, key: 'id' };
    const expectBroken = async (column) => {
      await writer.query(`UPDATE "Issue" SET secret = '${column}'`);
      expect(await refusalOf(api, kanban.boardId(1))).toMatch(new RegExp(`^UNAVAILABLE.*no column "${column}"`));
      expect(await api.attempt('moveItem', { id: kanban.itemId(2) })).toMatchObject({ code: 'UNAVAILABLE' });
    };
    for (const role of ['key', 'tenant', 'board', 'list', 'title', 'deleted', 'updated']) {
      await sql(`ALTER TABLE "Issue" RENAME "${definition[role]}" TO new_${role}`);
      await expectBroken(definition[role]);
      definition[role] = `new_${role}`;
      await inorder.bind('kanban', definition);
      expect(await look(), role).toBe('BCA||');
    }
    definition.fields = [];
    await sql('ALTER TABLE "Issue" DROP points');
    await expectBroken('points');
    for (const role of ['updated', 'deleted', 'tenant', 'list']) {
      await inorder.bind('kanban', definition);
      await sql(`ALTER TABLE "Issue" DROP new_${role}`);
      await expectBroken(definition[role]);
      delete definition[role];
    }
    await inorder.bind('kanban', definition);
    expect(await look()).toBe('|||BCA');
  });

  it.each([
    ['id', 'text USING id::text'],
    ['deletedAt', 'boolean USING false'],
  ])('may give "%s" a type of another kind, which breaks the binding until it is bound again', async (column, type) => {
    const { inorder, api, kanban, sql, look } = await startBound();
    await api.mutate('moveItem', { id: kanban.itemId(1) });
    await sql(`ALTER TABLE "Issue" ALTER id DROP DEFAULT, ALTER "${column}" TYPE ${type}`);
    await expect(kanban.sync()).rejects.toThrow(`its column "${column}" has changed its type`);
    expect(await refusalOf(api, kanban.boardId(1))).toMatch(/^UNAVAILABLE.*changed its type/);
    await inorder.bind('kanban', KANBAN);
    expect(await look()).toBe('BCA||');
  });

  it('may turn a text key into an integer, and break no other binding meanwhile', async () => {
    const { inorder, api, kanban, sql, look } = await startBound();
    await sql(`CREATE TABLE card (id text PRIMARY KEY); INSERT INTO card VALUES ('1'), ('9999999999999999999'), ('x')`);
    const cards = await inorder.bind('cards', { table: 'card' });
    await sql(`DELETE FROM card WHERE id <> '1'; ALTER TABLE card ALTER id TYPE int USING id::int`);
    await expect(cards.sync()).rejects.toThrow('changed its type');
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (2, 'D')`);
    expect(await api.query(`{ item(id: "${kanban.itemId(4)}") { title } }`)).toEqual({ item: { title: 'D' } });
    expect(await look(2)).toBe('D||');
    await inorder.bind('cards', { table: 'card' });
    expect((await api.board(cards.boardId(''))).lists[0].items).toMatchObject([{ ref: '1' }]);
  });

  it('may drop the table and make it again', async () => {
    const { inorder, api, kanban, sql, look } = await startBound();
    await api.mutate('moveItem', { id: kanban.itemId(1) });
    await sql('DROP TABLE "Issue"; DROP TYPE "Status"');
    expect(await refusalOf(api, kanban.boardId(1))).toMatch(/^UNAVAILABLE.*no table "Issue"/);
    await sql(`${ISSUE_TABLE}; INSERT INTO "Issue" ("projectId", title) VALUES (1, 'a'), (1, 'b')`);
    expect(await refusalOf(api, kanban.boardId(1))).toMatch(/^UNAVAILABLE.*trigger is missing/);
    await inorder.bind('kanban', KANBAN);
    expect(await look()).toBe('ba||');
  });
});

describe("the team's writes", () => {
  it('may make rows that cannot be items, which stop nothing else', async () => {
    const { inorder, api, sql } = await startBound({ titles: '' });
    await sql('CREATE TABLE card (id text UNIQUE, org text, board text, list text)');
    const cards = await inorder.bind('cards', { table: 'card', tenant: 'org', board: 'board', list: 'list' });
    await sql(`INSERT INTO card VALUES (repeat('k', 9000), 'default', 'b', ''), ('1', repeat('t', 9000), 'b', ''),
      ('2', 'default', repeat('b', 9000), ''), ('3', 'default', 'b', repeat('l', 9000)), ('4', '', 'b', ''), ('', 'default', 'b', '');
      INSERT INTO card SELECT 'n' || n, 'default', 'wide', n FROM generate_series(1, 1002) AS n`);
    expect((await api.board(cards.boardId('b'))).lists).toMatchObject([{ name: '', items: [{ ref: '' }] }]);
    await cards.sync();
    expect([await noteCount(sql), (await sql('SELECT FROM inorder.item')).length]).toEqual([0, 1_001]);
    await sql(`UPDATE card SET list = '' WHERE id = '3'`);
    expect((await api.board(cards.boardId('b'))).lists[0].items).toHaveLength(2);
  });

  it('leave no pile of notes on boards that nobody reads, nor under a broken binding', async () => {
    const { sql, look } = await startBound();
    await sql('INSERT INTO "Issue" ("projectId") SELECT generate_series(2, 20)');
    await expect.poll(() => noteCount(sql)).toBe(0);
    await sql('ALTER TABLE "Issue" RENAME status TO state; UPDATE "Issue" SET title = lower(title)');
    await expect.poll(() => noteCount(sql)).toBe(1);
    await sql('ALTER TABLE "Issue" RENAME state TO status');
    expect(await look()).toBe('abc||');
  });

  it('go on while two processes wait to bind beside a long transaction, and none is lost', async () => {
    const { inorder, api, sql, databaseUrl } = await startBound();
    const other = await startHost({ databaseUrl });
    const long = await begin(databaseUrl);
    await long.query(`INSERT INTO "Issue" (title) VALUES ('D')`);
    const binds = [inorder, other.inorder].map((each) => each.bind('all', { table: 'Issue', title: 'title' }));
    const waiters = () => sql(`SELECT FROM pg_locks WHERE relation = '"Issue"'::regclass AND NOT granted`);
    await expect.poll(waiters).not.toEqual([]);
    await sql(`INSERT INTO "Issue" (title) VALUES ('E')`);
    await long.query('COMMIT');
    const [all] = await Promise.all(binds);
    expect(await api.titles(all.boardId(''))).toEqual({ all: 'ABCDE' });
  });
});
