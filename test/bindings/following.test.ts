import { describe, expect, it } from 'vitest';
import { KANBAN, startBound } from '../support/bound.js';
import { begin } from '../support/database.js';

const BY_KEY =
  'query ($key: String!) { boundBoard(binding: "kanban", key: $key) { id binding key version lists { key } } }';

describe('a bound board', () => {
  it('starts with the rows that exist, by orderBy and then by key', async () => {
    const before = 'UPDATE "Issue" SET points = 4 - id; UPDATE "Issue" SET points = 2, status = \'DONE\' WHERE id > 3';
    const { api, kanban, look } = await startBound({ titles: 'ABCDE', before, definition: { orderBy: 'points' } });
    expect(await look()).toBe('CBA||DE');
    expect((await api.query(BY_KEY, { key: '01' })).boundBoard).toEqual({
      id: kanban.boardId(1),
      binding: 'kanban',
      key: '1',
      version: 1,
      lists: [{ key: 'TODO' }, { key: 'DOING' }, { key: 'DONE' }],
    });
    const { lists } = await api.board(kanban.boardId(1));
    expect(lists[0].id).toBe(kanban.listId(1, 'TODO'));
    expect(lists[0].items[0]).toEqual({ id: kanban.itemId(3), ref: '3', title: 'C', data: { points: 1 } });
  });

  it('shows every committed write at the next read, and to a subscriber', async () => {
    const { api, kanban, sql, look } = await startBound();
    const mirror = await api.mirror(kanban.boardId(1));
    for (const [statement, expected] of [
      [`INSERT INTO "Issue" (id, "projectId", title) VALUES (9, 1, 'E')`, 'ABCE||'],
      [`INSERT INTO "Issue" (id, "projectId", title) VALUES (8, 1, 'F')`, 'ABCEF||'],
      [`UPDATE "Issue" SET status = 'DONE' WHERE id IN (3, 1)`, 'BEF||AC'],
      [`UPDATE "Issue" SET title = 'b' WHERE id = 2`, 'bEF||AC'],
      ['UPDATE "Issue" SET "deletedAt" = now() WHERE id IN (2, 9)', 'F||AC'],
      ['UPDATE "Issue" SET "deletedAt" = NULL', 'bEF||AC'],
      ['UPDATE "Issue" SET id = 20 WHERE id = 2', 'EFb||AC'],
      ['UPDATE "Issue" SET status = NULL WHERE id = 9', 'Fb||AC|E'],
      ['UPDATE "Issue" SET "projectId" = 2 WHERE id = 1', 'Fb||C|E'],
      ['UPDATE "Issue" SET "projectId" = 1 WHERE id = 1', 'Fb||CA|E'],
      [`UPDATE "Issue" SET "orgId" = 'other' WHERE id = 8`, 'b||CA|E'],
      ['UPDATE "Issue" SET "orgId" = NULL WHERE id = 9', 'b||CA|'],
      ['BEGIN; DELETE FROM "Issue"; ROLLBACK', 'b||CA|'],
      ['DELETE FROM "Issue" WHERE id = 3', 'b||A|'],
      ['TRUNCATE "Issue"', '|||'],
    ]) {
      await sql(statement);
      expect(await look(), statement).toBe(expected);
    }
    const board = await api.board(kanban.boardId(1));
    expect(await mirror.at(board.version)).toEqual(board);
  });

  it('tells subscribers with nobody reading, even of a board that has no row yet', async () => {
    const { api, kanban, sql } = await startBound();
    const stream = await api.watch(kanban.boardId(7));
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (7, 'N')`);
    await expect
      .poll(() => stream.events.at(-1))
      .toMatchObject({ version: 1, changes: [{ itemId: kanban.itemId(4) }] });
  });

  it('finds a new row by its id alone, and a new list too', async () => {
    const { api, kanban, sql } = await startBound();
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (2, 'D')`);
    expect(await api.query(`{ item(id: "${kanban.itemId(4)}") { title } }`)).toEqual({ item: { title: 'D' } });
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (3, 'E')`);
    expect(await api.query(`{ list(id: "${kanban.listId(3, 'DONE')}") { key } }`)).toEqual({ list: { key: 'DONE' } });
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'F'), (4, 'G')`);
    expect((await api.mutate('moveItem', { id: kanban.itemId(6), to: { position: 1 } })).item.position).toBe(1);
    expect((await api.query('{ boards { totalCount } }')).boards.totalCount).toBe(4);
  });

  it('takes in more rows than one piece holds, in order', async () => {
    const { api, kanban, sql } = await startBound({ titles: '', definition: { orderBy: 'points' } });
    await sql('INSERT INTO "Issue" ("projectId", title, points) SELECT 1, n, -n FROM generate_series(1, 2500) AS n');
    await kanban.sync();
    const { list } = await api.query(`{ list(id: "${kanban.listId(1, 'TODO')}") { itemIds } }`);
    expect(list.itemIds).toEqual(Array.from({ length: 2500 }, (_, index) => kanban.itemId(2500 - index)));
    expect(await sql('SELECT FROM inorder.note')).toEqual([]);
  });

  it('keeps its order when it is bound again, with the same definition or another', async () => {
    const { inorder, api, kanban, look } = await startBound();
    await api.mutate('moveItem', { id: kanban.itemId(1) });
    await inorder.bind('kanban', KANBAN);
    expect((await api.board(kanban.boardId(1))).version).toBe(2);
    await inorder.bind('kanban', { ...KANBAN, fields: ['status'] });
    expect(await look()).toBe('BCA||');
    expect((await api.board(kanban.boardId(1))).lists[0].items[0].data).toEqual({ status: 'TODO' });
    await inorder.unbind('kanban');
    await api.mutate('moveItem', { id: kanban.itemId(2), listId: kanban.listId(1, 'DONE') });
    await inorder.bind('kanban', KANBAN);
    expect(await look()).toBe('CAB||');
  });
});

describe('a drag on a bound board', () => {
  const rows = (sql) =>
    sql('SELECT "projectId", status, "updatedAt" IS NOT NULL AS "isUpdated" FROM "Issue" WHERE id = 1');

  it('writes the list column, makes one event, and can be undone', async () => {
    const { api, kanban, sql, look } = await startBound();
    await api.mutate('moveItem', { id: kanban.itemId(1) });
    expect(await rows(sql)).toEqual([{ projectId: 1, status: 'TODO', isUpdated: false }]);
    const { version } = await api.mutate('moveItem', { id: kanban.itemId(1), listId: kanban.listId(1, 'DONE') });
    expect(await rows(sql)).toEqual([{ projectId: 1, status: 'DONE', isUpdated: true }]);
    expect([(await api.board(kanban.boardId(1))).version, await sql('SELECT FROM inorder.note')]).toEqual([
      version,
      [],
    ]);
    await api.mutate('undo', { boardId: kanban.boardId(1), version });
    expect([await look(), await rows(sql)]).toMatchObject(['BCA||', [{ status: 'TODO' }]]);
    expect(await api.attempt('undo', { boardId: kanban.boardId(1), version: 1 })).toMatchObject({
      code: 'CANNOT_UNDO',
    });
  });

  it('goes to another board only once that is established', async () => {
    const { api, kanban, sql, look } = await startBound();
    await api.query(BY_KEY, { key: '2' });
    const transfer = { ids: [kanban.itemId(1)], listId: kanban.listId(2, 'DOING') };
    expect(await api.attempt('transferItems', transfer)).toMatchObject({ code: 'BAD_USER_INPUT' });
    await kanban.open(2);
    await api.mutate('transferItems', transfer);
    expect([await look(2), await rows(sql)]).toMatchObject(['|A|', [{ projectId: 2, status: 'DOING' }]]);
  });

  it('waits for a row that another transaction holds, and holds up nobody meanwhile', async () => {
    const { api, kanban, databaseUrl, look } = await startBound();
    const writer = await begin(databaseUrl);
    await writer.query(`UPDATE "Issue" SET status = 'DOING', title = 'a' WHERE id = 1`);
    const drag = api.mutate('moveItem', { id: kanban.itemId(1), listId: kanban.listId(1, 'DONE') });
    await api.mutate('moveItem', { id: kanban.itemId(2), listId: kanban.listId(1, 'DONE') });
    await writer.query('COMMIT');
    await drag;
    expect(await look()).toBe('C||Ba');
  });

  it.each(['pg', 'Prisma'])("places a row that the host's %s transaction has just inserted", async (driver) => {
    const { boards, kanban, transact, look, sql } = await startBound();
    await transact[driver](async (transaction, run) => {
      await run(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'D')`);
      await boards.moveItem({ id: kanban.itemId(4), to: { position: 1 } }, { transaction });
      await boards.moveItem({ id: kanban.itemId(1), listId: kanban.listId(1, 'DONE') }, { transaction });
    });
    expect([await look(), await rows(sql)]).toMatchObject(['DBC||A', [{ status: 'DONE' }]]);
  });
});
