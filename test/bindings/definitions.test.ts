import { randomBytes } from 'node:crypto';
import { describe, expect, it, onTestFinished } from 'vitest';
import { identifier } from '../../src/database/quoting.js';
import { createAppDatabase, ISSUE_TABLE, KANBAN, startBound } from '../support/bound.js';
import { query } from '../support/database.js';
import { startHost } from '../support/host.js';

describe('a definition', () => {
  it('that cannot work is refused with what would, and nothing is installed', async () => {
    const before = `CREATE VIEW open_issue AS SELECT * FROM "Issue"; CREATE SCHEMA crm; CREATE TABLE crm.deal (id int);
      CREATE TABLE parent (id int PRIMARY KEY); CREATE TABLE child () INHERITS (parent);
      ALTER TABLE "Issue" ADD extra json, ADD twice int GENERATED ALWAYS AS (points * 2) STORED;
      CREATE UNIQUE INDEX ON "Issue" (secret) WHERE points > 0`;
    const { inorder, sql } = await startBound({ before });
    for (const [change, message] of [
      [{ table: 'issue' }, 'Did you mean "Issue"?'],
      [{ table: 'deal' }, 'Did you mean "deal", with the schema "crm"?'],
      [{ table: 'open_issue' }, 'is a view'],
      [{ table: 'parent' }, 'other tables inherit'],
      [{ schema: 'inorder', table: 'item' }, "Inorder's own tables"],
      [{ table: undefined }, 'table'],
      [{ table: 'x'.repeat(64) }, '63 bytes'],
      [{ board: 'projectid' }, 'Did you mean "projectId"?'],
      [{ fields: ['pionts'] }, 'Did you mean "points"?'],
      [{ watch: ['zzzzzzzz'] }, 'It has "id"'],
      [{ key: 'secret' }, 'not unique. Add a unique index on ("orgId", "secret"), or give "id"'],
      [{ list: 'extra' }, 'is of type json. These work'],
      [{ list: 'twice' }, 'is generated'],
      [{ list: 'projectId' }, 'cannot be both board and list'],
      [{ board: 'orgId', list: 'orgId' }, 'cannot be both'],
      [{ orderBy: 'extra' }, 'cannot be sorted'],
      [{ updated: 'points' }, 'These work: timestamp'],
      [{ lists: ['todo'] }, 'are TODO, DOING, DONE'],
      [{ lists: ['TODO', 'TODO'] }, 'twice'],
      [{ list: undefined, lists: ['TODO'] }, 'needs a list column'],
      [{ colums: [] }, 'colums'],
    ]) {
      const refusal = await inorder.bind('other', { ...KANBAN, ...change }).catch((error) => error);
      expect(refusal, message).toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringContaining(message) });
    }
    await expect(inorder.bind('a b', KANBAN)).rejects.toThrow('a name has 1 to 40');
    expect(await sql('SELECT name FROM inorder.binding')).toEqual([{ name: 'kanban' }]);
    expect(
      await sql("SELECT FROM pg_proc WHERE proname LIKE '%other%' AND pronamespace = 'inorder'::regnamespace"),
    ).toEqual([]);
  });

  it('may have any names in it', async () => {
    const { inorder, api, sql } = await startBound({ titles: '' });
    const names = {
      schema: '$body$',
      table: 'a"; DROP',
      key: "it's",
      board: 'back\\slash',
      list: '$body1$ %s',
      title: 'move',
    };
    const fields = ['t', 'found_row', 'of_tenant', '$1', 'new\nline'];
    const [schema, table, key, board, list, title] = Object.values(names).map(identifier);
    await sql(`CREATE SCHEMA ${schema}; CREATE TYPE ${schema}."e'num" AS ENUM ('a''', '"b');
      CREATE TABLE ${schema}.${table} (${key} int PRIMARY KEY, ${board} text, ${list} ${schema}."e'num", ${title} text,
        ${fields.map((name) => `${identifier(name)} int`)});
      INSERT INTO ${schema}.${table} VALUES (1, 'x', 'a''', 'A')`);
    const odd = await inorder.bind('o.d-d', { ...names, fields, orderBy: 't' });
    await sql(`INSERT INTO ${schema}.${table} VALUES (2, 'x', 'a''', 'B')`);
    await api.mutate('moveItem', { id: odd.itemId(1), listId: odd.listId('x', '"b') });
    expect(await api.titles(odd.boardId('x'))).toEqual({ "a'": 'B', '"b': 'A' });
    await inorder.unbind('o.d-d');
    expect(await sql(`SELECT ${list} AS list FROM ${schema}.${table} WHERE ${key} = 1`)).toEqual([{ list: '"b' }]);
  });

  it('works for a role that has only the rights which its refusal asks for', async () => {
    const url = await createAppDatabase();
    const role = `binder_${randomBytes(6).toString('hex')}`;
    const sql = (text) => query(url, text);
    await sql(`CREATE ROLE ${role} LOGIN PASSWORD 'secret'; GRANT USAGE ON SCHEMA inorder, public TO ${role};
      GRANT CREATE ON SCHEMA public TO ${role};
      GRANT ALL ON ALL TABLES IN SCHEMA inorder TO ${role}; GRANT ALL ON ALL SEQUENCES IN SCHEMA inorder TO ${role};
      CREATE SCHEMA app; SET search_path = app; ${ISSUE_TABLE} PARTITION BY HASH (id);
      CREATE TABLE part PARTITION OF "Issue" FOR VALUES WITH (MODULUS 1, REMAINDER 0);
      INSERT INTO "Issue" ("projectId", title) VALUES (1, 'A'); ALTER TABLE "Issue" ENABLE ROW LEVEL SECURITY`);
    onTestFinished(() => sql(`DROP OWNED BY ${role} CASCADE; DROP ROLE ${role}`));
    const databaseUrl = Object.assign(new URL(url), { username: role, password: 'secret' }).href;
    const { inorder, api } = await startHost({ databaseUrl });
    const bind = (more) => inorder.bind('kanban', { ...KANBAN, schema: 'app', ...more });
    for (const cause of ['lacks a right', 'row-level security']) {
      const { message } = await bind().catch((error) => error);
      expect(message).toContain(cause);
      await sql(message.split(/run: /i)[1]);
    }
    await bind();
    const kanban = await bind({ fields: [] });
    await sql(`INSERT INTO app."Issue" ("projectId", title) VALUES (1, 'B')`);
    await api.mutate('moveItem', { id: kanban.itemId(1), listId: kanban.listId(1, 'DONE') });
    expect(await api.titles(kanban.boardId(1))).toEqual({ TODO: 'B', DOING: '', DONE: 'A' });

    // Rows that a policy hides must not look deleted.
    await sql(`ALTER ROLE ${role} NOBYPASSRLS; UPDATE app."Issue" SET title = lower(title)`);
    await expect(api.titles(kanban.boardId(1))).rejects.toThrow(/row-level security.*UNAVAILABLE/);
    await inorder.unbind('kanban');
    expect(await api.titles(kanban.boardId(1))).toEqual({ TODO: 'B', DOING: '', DONE: 'A' });
  });
});
