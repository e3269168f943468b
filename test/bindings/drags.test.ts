import { describe, expect, it } from 'vitest';
import { startBound } from '../support/bound.js';
import { begin, query } from '../support/database.js';
import { startProcess } from '../support/processes.js';

/** Adds `rows`, which gives the table as 'A1TODO B1DONE', and `drag`, which attempts a move on project 1. */
async function start(options) {
  const bound = await startBound(options);
  const { api, kanban, sql } = bound;
  const text = `SELECT string_agg(concat(title, "projectId", status), ' ' ORDER BY id) AS rows FROM "Issue"`;
  return {
    ...bound,
    boardId: kanban.boardId(1),
    rows: async () => (await sql(text))[0].rows,
    drag: (id, status, more) =>
      api.attempt('moveItem', { id: kanban.itemId(id), listId: kanban.listId(1, status), ...more }),
  };
}

const trigger = (body, when = 'BEFORE') => `
  CREATE FUNCTION rule() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN ${body}; RETURN NEW; END $$;
  CREATE TRIGGER rule ${when} UPDATE OF status ON "Issue" FOR EACH ROW EXECUTE FUNCTION rule()`;

describe('writing a drag back', () => {
  it('follows every kind of move, its undo and its redo, with one event each', async () => {
    const { api, kanban, boardId, sql, rows, look } = await start({ definition: { fields: ['status', 'projectId'] } });
    await kanban.open(2);
    const [a, b] = [kanban.itemId(1), kanban.itemId(2)];
    const [todo, listId] = [kanban.listId(1, 'TODO'), kanban.listId(1, 'DONE')];
    const mirror = await api.mirror(boardId);
    const undo = (version) => api.mutate('undo', { boardId, version });
    for (const [name, input, expected] of [
      ['moveItem', { find: { listId: todo, ref: '2' }, listId }, 'A1TODO B1DONE C1TODO'],
      ['moveItems', { ids: [b, a], listId }, 'A1DONE B1DONE C1TODO'],
      ['updateItem', { id: a, listId, dataPatch: { colour: 'red' } }, 'A1DONE B1TODO C1TODO'],
      ['moveAllItems', { fromListId: todo, listId }, 'A1DONE B1DONE C1DONE'],
      ['transferItems', { ids: [a, b], listId: kanban.listId(2, 'DOING') }, 'A2DOING B2DOING C1TODO'],
    ]) {
      const before = await api.board(boardId);
      await api.mutate(name, input);
      const after = await api.board(boardId);
      expect([await rows(), after.version], name).toEqual([expected, before.version + 1]);
      expect((await undo(after.version)).skipped, name).toEqual([]);
      expect([await rows(), (await api.board(boardId)).lists], name).toEqual(['A1TODO B1TODO C1TODO', before.lists]);
      await undo(after.version + 1);
      expect([await rows(), (await api.board(boardId)).lists], name).toEqual([expected, after.lists]);
      await undo(after.version + 2);
    }
    const board = await api.board(boardId);
    expect([await look(), await sql('SELECT FROM inorder.note')]).toEqual(['ABC||', []]);
    expect(await mirror.at(board.version)).toEqual(board);
  });

  it('shows what the move itself changes, in its own row and in another', async () => {
    const before = trigger('NEW.points := 5; UPDATE "Issue" SET title = \'c\' WHERE id = 3');
    const { drag, look } = await start({ before });
    expect(await drag(1, 'DONE')).toMatchObject({
      item: { data: { points: 5 } },
      changes: [{ __typename: 'ItemMoved' }, { __typename: 'ItemUpdated' }],
    });
    expect(await look()).toBe('Bc||A');
  });

  it('does not undo a drag whose row has been moved since, nor repeat one that is retried', async () => {
    const { api, boardId, drag, sql, rows } = await start();
    const { version } = await drag(1, 'DONE', { mutationId: 'once' });
    await sql(`UPDATE "Issue" SET status = 'DOING' WHERE id = 1`);
    expect(await drag(1, 'DONE', { mutationId: 'once' })).toMatchObject({ version });
    expect((await api.mutate('undo', { boardId, version })).skipped).toMatchObject([{ reason: 'CHANGED_SINCE' }]);
    expect(await rows()).toBe('A1DOING B1TODO C1TODO');
  });

  it('changes no row that has left its tenant, board or list without a note', async () => {
    const { drag, sql, rows, look } = await start({ titles: 'ABCD' });
    await sql(`BEGIN; ALTER TABLE "Issue" DISABLE TRIGGER USER;
      UPDATE "Issue" SET "orgId" = 'other' WHERE id = 1; UPDATE "Issue" SET "deletedAt" = now() WHERE id = 2;
      UPDATE "Issue" SET "projectId" = 2 WHERE id = 3; UPDATE "Issue" SET status = 'DOING' WHERE id = 4;
      ALTER TABLE "Issue" ENABLE TRIGGER USER; COMMIT`);
    for (const id of [1, 2, 3]) expect((await drag(id, 'DONE')).code, `row ${id}`).toMatch(/NOT_FOUND|BAD_USER_INPUT/);
    expect((await drag(4, 'DONE')).changes).toHaveLength(1);
    expect([await rows(), await look()]).toEqual(['A1TODO B1TODO C2TODO D1DONE', '||D']);
  });

  it('refuses a drag into a full list, but never a row', async () => {
    const { api, kanban, drag, sql, rows, look } = await start();
    await api.mutate('updateList', { id: kanban.listId(1, 'DONE'), capacity: 1 });
    await sql(`UPDATE "Issue" SET status = 'DONE' WHERE id < 3`);
    expect((await drag(3, 'DONE')).message).toMatch('takes at most 1 item');
    expect([await rows(), await look()]).toEqual(['A1DONE B1DONE C1TODO', 'C||AB']);
  });

  it("keeps a caller to its tenant's rows, its boards and its access", async () => {
    const { inorder, kanban, rows } = await start();
    await Promise.all([kanban.open(2), kanban.open(1, { tenant: 'other' }), kanban.open(3, { tenant: 'other' })]);
    const as = (more) => inorder.as({ tenant: 'default', access: 'write', ...more });
    const move = { id: kanban.itemId(1), listId: kanban.listId(1, 'DONE') };
    const transferTo = (project) => ({ ids: [move.id], listId: kanban.listId(project, 'DONE') });
    const limited = as({ boards: [kanban.boardId(1)] });
    const attempts = await Promise.allSettled([
      as({ access: 'read' }).moveItem(move),
      as({ tenant: 'other' }).moveItem(move),
      as({ boards: [kanban.boardId(2)] }).moveItem(move),
      limited.transferItems(transferTo(2)),
      as().transferItems(transferTo(3)),
    ]);
    expect(attempts.map(({ reason }) => reason?.code)).toEqual(['FORBIDDEN', ...Array(4).fill('NOT_FOUND')]);
    await limited.moveItem({ ...move, id: kanban.itemId(2) });
    expect(await rows()).toBe('A1TODO B1DONE C1TODO');
  });

  it("passes through onMutation, and rolls back with the hook's transaction", async () => {
    const hook = { seen: [] };
    const onMutation = (mutation, run) => {
      hook.seen.push(mutation.name);
      return hook.wrap(run);
    };
    const { drag, sql, transact, rows, look } = await start({ onMutation });
    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (1, 'D')`);
    hook.wrap = (run) =>
      transact.pg(async (transaction) => {
        hook.events = (await run({ transaction })).events;
        throw new Error('The host has changed its mind.');
      });
    expect(await drag(4, 'DONE')).toHaveProperty('code');
    expect(hook.events).toMatchObject([{ changes: [{ __typename: 'ItemMoved' }] }]);
    hook.wrap = (run) => transact.Prisma((transaction) => run({ transaction }));
    await drag(1, 'DONE');
    hook.wrap = (run) => run();
    await drag(2, 'DOING');
    expect([await rows(), await look()]).toEqual(['A1DONE B1DOING C1TODO D1TODO', 'CD|B|A']);
    expect(hook.seen).toEqual(['moveItem', 'moveItem', 'moveItem']);
  });
});

describe("a table's refusal", () => {
  const alter = (clause) => `ALTER TABLE "Issue" ${clause}`;
  const foreignKey = `CREATE TABLE stage (title text, status "Status", UNIQUE (title, status));
    INSERT INTO stage SELECT title, unnest(enum_range(status)) FROM "Issue";
    DELETE FROM stage WHERE title = 'B' AND status = 'DONE';
    ${alter('ADD CONSTRAINT rule FOREIGN KEY (title, status) REFERENCES stage (title, status)')}`;
  const unique = `INSERT INTO "Issue" (title, status) VALUES ('B', 'DONE'); ${alter('ADD CONSTRAINT rule UNIQUE (title, status)')}`;
  const BROKEN = 'it would break the constraint "rule".';
  const ALTERED = 'one of its triggers cancelled or altered the change.';

  it.each([
    ['a check', alter(`ADD CONSTRAINT rule CHECK (id <> 2 OR status <> 'DONE')`), BROKEN],
    ['a unique key', unique, BROKEN],
    ['a foreign key', foreignKey, BROKEN],
    ['a deferred foreign key', `${foreignKey} DEFERRABLE INITIALLY DEFERRED`, BROKEN],
    [
      'NOT NULL',
      `${alter('ALTER title SET NOT NULL')}; ${trigger('IF NEW.id = 2 THEN NEW.title := NULL; END IF')}`,
      'the column "title" cannot be null.',
    ],
    [
      "a trigger's message",
      `CREATE TABLE blocked AS SELECT 2 AS id;
       ${trigger(`IF NEW.id IN (SELECT id FROM blocked) THEN RAISE 'It is blocked' USING DETAIL = NEW.title; END IF`)}`,
      'It is blocked.',
    ],
    [
      "an error that quotes the row's value",
      trigger('IF NEW.id = 2 THEN NEW.points := NEW.title::int; END IF'),
      'a column cannot hold the new value (SQLSTATE 22P02).',
    ],
    ['a trigger that cancels', trigger('IF NEW.id = 2 THEN RETURN NULL; END IF'), ALTERED],
    ['a trigger that alters', trigger(`IF NEW.id = 2 THEN NEW.status := 'DOING'; END IF`), ALTERED],
    [
      'a deferred trigger that alters',
      trigger(`IF NEW.id = 2 THEN UPDATE "Issue" SET "projectId" = 9 WHERE id = 2; END IF`, 'AFTER')
        .replace('CREATE TRIGGER', 'CREATE CONSTRAINT TRIGGER')
        .replace('FOR EACH', 'INITIALLY DEFERRED FOR EACH'),
      ALTERED,
    ],
  ])('by %s fails that command alone, and shows no value', async (_, before, reason) => {
    const { boards, kanban, rows, look } = await start({ before });
    const listId = kanban.listId(1, 'DONE');
    // Calls that are made together share a batch.
    const outcomes = await Promise.allSettled([
      boards.moveItem({ id: kanban.itemId(1), listId }),
      boards.moveItems({ ids: [kanban.itemId(3), kanban.itemId(2)], listId }),
      boards.moveItem({ id: kanban.itemId(3), listId: kanban.listId(1, 'DOING') }),
    ]);
    expect(outcomes.map(({ reason }) => reason && [reason.code, reason.message])).toEqual([
      undefined,
      ['BAD_USER_INPUT', `The table refused the move: ${reason}`],
      undefined,
    ]);
    expect([await rows(), await look()]).toEqual([expect.stringMatching('A1DONE B1TODO C1DOING'), 'B|C|A']);
  });

  it("leaves a host's transaction usable", async () => {
    const { boards, kanban, transact, rows } = await start({ before: foreignKey });
    await transact.pg(async (transaction) => {
      const drag = (id) =>
        boards.moveItem({ id: kanban.itemId(id), listId: kanban.listId(1, 'DONE') }, { transaction });
      await expect(drag(2)).rejects.toThrow(BROKEN);
      await drag(1);
    });
    expect(await rows()).toBe('A1DONE B1TODO C1TODO');
  });

  it("is not claimed for a fault of the database's own", async () => {
    const { drag, rows } = await start({ before: trigger(`RAISE 'No room' USING ERRCODE = 'disk_full'`) });
    expect((await drag(1, 'DONE')).code).toMatch(/UNAVAILABLE|INTERNAL/);
    expect(await rows()).toBe('A1TODO B1TODO C1TODO');
  });
});

describe('a batch of drags that all need a row which a plain writer holds', () => {
  it('does not make that writer the victim of a deadlock', async () => {
    const before = `CREATE TABLE stage AS SELECT unnest(enum_range(NULL::"Status")) AS status;
      ALTER TABLE stage ADD PRIMARY KEY (status); ALTER TABLE "Issue" ADD FOREIGN KEY (status) REFERENCES stage`;
    const { boards, kanban, databaseUrl, sql, look } = await start({ titles: `A${'B'.repeat(40)}`, before });
    const writer = await begin(databaseUrl);
    await writer.query(`SELECT FROM stage WHERE status = 'DONE' FOR UPDATE`);
    const drags = Array.from({ length: 41 }, (_, nth) =>
      boards.moveItem({ id: kanban.itemId(nth + 1), listId: kanban.listId(1, nth === 0 ? 'DOING' : 'DONE') }),
    );
    const waiting = `SELECT FROM pg_stat_activity WHERE wait_event = 'transactionid' AND datname = current_database()`;
    await expect.poll(() => sql(waiting), { interval: 1 }).not.toEqual([]);
    await writer.query(`UPDATE "Issue" SET title = 'a' WHERE id = 1; COMMIT`);
    await Promise.all(drags);
    expect(await look()).toBe(`|a|${'B'.repeat(40)}`);
  });
});

describe('a process that freezes in a drag', () => {
  it("holds up that row's writers until PostgreSQL ends its transaction, and no other row's", async () => {
    // The trigger keeps the drag in its UPDATE for as long as the test holds the lock.
    const before = trigger('WHILE NOT pg_try_advisory_xact_lock_shared(7) LOOP PERFORM pg_sleep(0.01); END LOOP');
    const { databaseUrl, kanban, sql, rows, look } = await start({ before });
    const [server, gate] = await Promise.all([startProcess({ DATABASE_URL: databaseUrl }), begin(databaseUrl)]);
    await gate.query('SELECT pg_advisory_xact_lock(7)');
    server.api.attempt('moveItem', { id: kanban.itemId(1), listId: kanban.listId(1, 'DONE') }).catch(() => {});
    const sleeping = `SELECT FROM pg_stat_activity WHERE wait_event = 'PgSleep' AND datname = current_database()`;
    await expect.poll(() => query(databaseUrl, sleeping)).toHaveLength(1);
    server.child.kill('SIGSTOP');
    await gate.query('COMMIT');

    await sql(`SET lock_timeout = 1; UPDATE "Issue" SET title = 'b' WHERE id = 2`);
    await expect(sql('SELECT FROM "Issue" WHERE id = 1 FOR UPDATE NOWAIT')).rejects.toMatchObject({ code: '55P03' });
    await sql(`SET lock_timeout = '10s'; UPDATE "Issue" SET title = 'a' WHERE id = 1`);
    expect([await rows(), await look()]).toEqual(['a1TODO b1TODO C1TODO', 'abC||']);
    await server.kill('SIGKILL');
  });
});
