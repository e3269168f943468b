import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { begin, createDatabase, fillList, query } from '../support/database.js';
import { metric } from '../support/metrics.js';
import { startPooler } from '../support/pooler.js';
import { startProcess } from '../support/processes.js';
import { startWorld, useWorld } from '../support/server.js';
import { pgbouncer } from '../support/tools.js';

const world = useWorld();

async function hold({ databaseUrl }, boardIds) {
  const client = await begin(databaseUrl);
  await client.query('SELECT FROM inorder.board WHERE id = ANY($1) FOR UPDATE', [boardIds]);
  return client;
}

const expectWaiting = ({ url }, count) => expect.poll(() => metric(url, 'inorder_write_queue_depth')).toBe(count);

/** Over one socket, so that they arrive in order. */
function sendInOrder(api, commands) {
  const socket = api.socket({ lazy: false, onNonLazyError() {} });
  return Promise.all(
    commands.map(async ([name, input]) => {
      const query = `mutation ($input: ${name[0].toUpperCase()}${name.slice(1)}Input!) { ${name}(input: $input) { version } }`;
      const { data, errors } = (await socket.iterate({ query, variables: { input } }).next()).value;
      return errors?.[0].message ?? data[name].version;
    }),
  );
}

describe('a board that another transaction holds', () => {
  it('delays no other, and its own writers keep their order', async () => {
    const [held, free] = [await world.api.seed({ P: 'A' }), await world.api.seed({ P: 'AB' })];
    const holder = await hold(world, [held.board]);
    const id = randomUUID();
    const versions = sendInOrder(world.api, [
      ['insertItem', { listId: held.P, id, title: 'B' }],
      ['moveItem', { id, to: { position: 1 } }],
      ['insertItems', { listId: held.P, items: Array(1000).fill({ title: '', data: 'x'.repeat(100) }) }],
      ['deleteItem', { find: { listId: held.P, position: 1002 } }],
      ['deleteItem', { find: { listId: held.P, position: 1001 } }],
    ]);
    await expectWaiting(world, 5);
    expect(await world.api.mutate('moveItem', { id: free.A })).toMatchObject({ version: 2 });
    await holder.query('COMMIT');
    expect(await versions).toEqual([2, 3, 4, 5, 6]);
    expect(await world.api.titles(held.board)).toEqual({ P: 'BA' });
  });

  it.each([3, 15])('leaves room for all else when there are many, with %i connections', async (limit) => {
    const databaseUrl = new URL(await createDatabase());
    databaseUrl.searchParams.set('connection_limit', `${limit}`);
    const own = await startWorld({ databaseUrl: databaseUrl.href });
    const [free, brief, ...held] = await Promise.all(numbers(22).map(() => own.api.seed({ P: 'AB' })));
    const holders = [
      await hold(own, [brief.board]),
      await hold(
        own,
        held.map(({ board }) => board),
      ),
    ];
    const moves = [brief, ...held].map(({ A }) => own.api.mutate('moveItem', { id: A }, 'version'));
    await expectWaiting(own, 21);
    await own.api.mutate('moveItem', { id: free.A });
    await own.api.mutate('deleteBoard', { id: free.board });
    await holders[0].query('COMMIT');
    expect(await moves[0]).toEqual({ version: 2 });
    await holders[1].query('COMMIT');
    expect(await Promise.all(moves)).toEqual(Array(21).fill({ version: 2 }));
  });

  it('gives its writers UNAVAILABLE in the end, with nothing done', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await hold(world, [ids.board]);
    expect(await world.api.attempt('moveItem', { id: ids.A })).toMatchObject({ code: 'UNAVAILABLE' });
    expect(await world.api.titles(ids.board)).toEqual({ P: 'AB' });
  });

  it.skipIf(!pgbouncer)('leaves no lock in a session behind a pooler', async () => {
    const databaseUrl = await createDatabase();
    const own = await startWorld({ databaseUrl: await startPooler(databaseUrl) });
    const ids = await own.api.seed({ P: 'AB' });
    const holder = await hold({ databaseUrl }, [ids.board]);
    const move = own.api.mutate('moveItem', { id: ids.A });
    await expectWaiting(own, 1);
    await holder.query('COMMIT');
    await move;
    const locks = `SELECT FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()`;
    expect(await query(databaseUrl, locks)).toEqual([]);
  });
});

describe('an id that another board is taking', () => {
  it.each([
    ['COMMIT', 'ALREADY_EXISTS'],
    ['ROLLBACK', undefined],
  ])('holds up no other board, and is settled by its %s', async (ending, code) => {
    const [one, two, free] = await Promise.all([1, 2, 3].map(() => world.api.seed({ P: 'AB' })));
    const id = randomUUID();
    const rival = await begin(world.databaseUrl);
    await rival.query(
      `INSERT INTO inorder.item (tenant, id, "listId", title, "createdAt", "updatedAt", "deletedAt")
       VALUES ('default', $1, $2, '', now(), now(), now())`,
      [id, one.P],
    );
    const insert = world.api.attempt('insertItem', { listId: two.P, id });
    await expectWaiting(world, 1);
    await world.api.mutate('moveItem', { id: free.A });
    await rival.query(ending);
    expect((await insert).code).toBe(code);
  });
});

describe('the isolation level of a write', () => {
  it.each([
    ['serializable', ['serializable', 'serializable', 'read committed']],
    ['locks', ['read committed', 'read committed', 'read committed']],
  ])('under %s: in the shared batch, after a wait, and for work that turns out heavy', async (isolation, levels) => {
    const own = await startWorld({ isolation });
    const ids = await own.api.seed({ P: 'AB', Q: '' });
    await fillList(own.databaseUrl, ids.Q, 30_000);
    await own.sql(`ALTER TABLE inorder.event ADD level text DEFAULT current_setting('transaction_isolation')`);
    await own.api.mutate('moveItem', { id: ids.A });
    const holder = await hold(own, [ids.board]);
    const move = own.api.mutate('moveItem', { id: ids.B });
    await expectWaiting(own, 1);
    await holder.query('COMMIT');
    await move;
    const spread = await own.sql(
      `SELECT id FROM inorder.item WHERE title LIKE '%400' OR title LIKE '%900' OR title LIKE '%650'`,
    );
    await own.api.mutate('reorderList', { listId: ids.Q, ids: spread.map(({ id }) => id) }, 'version');
    const events = await own.sql('SELECT level FROM inorder.event WHERE version > 1 ORDER BY version');
    expect(events.map(({ level }) => level)).toEqual(levels);
  });
});

describe('work that is heavy by its size', () => {
  it('is light when it is small, whatever its name', async () => {
    const own = await startWorld({ isolation: 'serializable' });
    const ids = await own.api.seed({ P: 'AB', Q: '' });
    await fillList(own.databaseUrl, ids.Q, 2_000);
    await own.sql(`ALTER TABLE inorder.event ADD level text DEFAULT current_setting('transaction_isolation')`);
    for (const id of [ids.P, ids.Q]) {
      const { list } = await own.api.mutate('copyList', { id });
      await own.api.mutate('deleteList', { id: list.id, permanent: true });
    }
    const events = await own.sql('SELECT level FROM inorder.event WHERE version > 1 ORDER BY version');
    expect(events.map(({ level }) => level)).toEqual([
      'serializable',
      'serializable',
      'read committed',
      'read committed',
    ]);
  });

  it('gives a light copy the commands before it in its batch, and none after it', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const [newId, added] = [randomUUID(), randomUUID()];
    const versions = await sendInOrder(world.api, [
      ['insertItem', { listId: ids.P, id: added, title: 'D' }],
      ['moveItem', { id: ids.C, to: { position: 1 } }],
      ['copyList', { id: ids.P, newId, name: 'Copy' }],
      ['deleteItem', { id: ids.A }],
      ['moveItem', { find: { listId: newId, position: 1 } }],
    ]);
    expect(versions).toEqual([2, 3, 4, 5, 6]);
    expect(await world.api.titles(ids.board)).toEqual({ P: 'CBD', Copy: 'ABDC' });
  });

  it('loses its board like any other write when its server freezes', async () => {
    const databaseUrl = await createDatabase();
    const [frozen, other] = [await startProcess({ DATABASE_URL: databaseUrl }), await startWorld({ databaseUrl })];
    const ids = await other.api.seed({ P: 'AB', Q: '' });
    await fillList(databaseUrl, ids.Q, 2_000);
    const blocker = await begin(databaseUrl);
    await blocker.query(`CREATE FUNCTION wait() RETURNS trigger LANGUAGE plpgsql SET lock_timeout = 0
      AS 'BEGIN PERFORM pg_advisory_xact_lock(1); RETURN NULL; END';
      CREATE TRIGGER wait AFTER INSERT ON inorder.list EXECUTE FUNCTION wait(); COMMIT; SELECT pg_advisory_lock(1)`);
    frozen.api.attempt('copyList', { id: ids.Q }).catch(() => {});
    const blocked = `SELECT FROM pg_stat_activity WHERE wait_event = 'advisory' AND datname = current_database()`;
    await expect.poll(() => other.sql(blocked)).toHaveLength(1);
    frozen.child.kill('SIGSTOP');
    await blocker.query('SELECT pg_advisory_unlock(1)');
    // A write gives up after 15 s, so it is done only if the board comes free well before that.
    expect(await other.api.attempt('moveItem', { id: ids.A }, 'version')).toEqual({ version: 2 });
  });
});

describe('large data', () => {
  it('is not rewritten by a move, a new title, a delete or a restore, and is still in their answers', async () => {
    const ids = await world.api.seed({ P: 'AB', Q: '' });
    const data = numbers(1500).map(() => randomUUID());
    await world.api.mutate('updateItem', { id: ids.A, data });
    const [{ toast }] = await world.sql(
      `SELECT reltoastrelid::regclass AS toast FROM pg_class WHERE oid = 'inorder.item'::regclass`,
    );
    const chunks = () => world.sql(`SELECT DISTINCT chunk_id FROM ${toast}`);
    const before = await chunks();
    for (const [name, more] of [
      ['moveItem', { listId: ids.Q }],
      ['updateItem', { title: 'a' }],
      ['deleteItem'],
      ['restoreItem'],
    ]) {
      expect((await world.api.mutate(name, { id: ids.A, ...more })).item.data).toEqual(data);
    }
    expect([before.length, await chunks()]).toEqual([1, before]);
    expect((await world.api.mutate('deleteItem', { id: ids.A, permanent: true })).item.data).toEqual(data);
  });
});

describe('a command that is refused half-way', () => {
  it('leaves nothing behind for the rest of its batch', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const id = randomUUID();
    const lost = { after: randomUUID() };
    const results = await sendInOrder(world.api, [
      ['updateItem', { id: ids.A, title: 'Z', to: lost }],
      ['insertItem', { listId: ids.P, id, title: 'Y', to: lost }],
      ['insertItem', { listId: ids.P, id, title: 'C' }],
    ]);
    expect(results).toEqual([expect.stringContaining('No anchor'), expect.stringContaining('No anchor'), 2]);
    expect(await world.api.titles(ids.board)).toEqual({ P: 'ABC' });
  });
});
