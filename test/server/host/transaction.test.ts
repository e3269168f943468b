import { Redis } from 'ioredis';
import { describe, expect, it, onTestFinished } from 'vitest';
import { InorderError } from '../../../src/server/index.js';
import { numbers } from '../../support/api.js';
import { begin, createDatabase, fillList, query } from '../../support/database.js';
import { addTask, startHost } from '../../support/host.js';
import { startPooler } from '../../support/pooler.js';
import { startProcess, startRedis } from '../../support/processes.js';
import { randomFrom } from '../../support/random.js';
import { isCitus, skipOnCitus } from '../../support/skip-on-citus.js';
import { pgbouncer, redisServer } from '../../support/tools.js';

const LEVELS = ['Read Committed', 'Repeatable Read', 'Serializable'];
// A session lists the settings of PL/pgSQL only once it has called a function in that language.
// Citus itself turns self-join elimination off when it plans.
const SETTINGS = `SELECT string_agg(name || setting, $1 ORDER BY name) AS all FROM pg_settings
  WHERE name NOT LIKE 'plpgsql.%' AND name <> 'enable_self_join_elimination'`;
const giveUp = () => Promise.reject(new Error('Given up'));

describe.each(['pg', 'Prisma', 'function'])("a host's transaction, by %s", (driver) => {
  it.each(['directly', ...(pgbouncer ? ['through a pooler'] : [])])(
    'commits or rolls back with its rows, %s',
    async (way) => {
      const direct = await createDatabase();
      const host = await startHost({ databaseUrl: way === 'directly' ? direct : await startPooler(direct) });
      const { api, boards } = host;
      const transact = host.transact[driver];
      const kept = [];
      for (const level of LEVELS) {
        const [one, two] = [await api.seed({ P: 'AB', Q: '', R: 'C' }), await api.seed({ P: 'X' })];
        const mirror = await api.mirror(one.board);
        const work = async (transaction, sql) => {
          const settings = await sql(SETTINGS, [' ']);
          const { item } = await addTask(host, transaction, sql, one.P, {
            title: 'T',
            ref: "it's",
            data: { a: ['$1'] },
            mutationId: 'm',
          });
          await expect(boards.insertItem({ listId: one.P, ref: "it's" }, { transaction })).rejects.toThrow(
            InorderError,
          );
          // At once, as hosts will.
          await Promise.all([
            boards.moveItem({ id: item.id, to: { position: 1 } }, { transaction }),
            boards.moveItem({ id: one.A, listId: one.Q }, { transaction }),
            boards.deleteList({ id: one.R, permanent: true }, { transaction }),
            boards.insertItem({ listId: two.P, title: 'Y' }, { transaction }),
          ]);
          expect(await sql(SETTINGS, [' '])).toEqual(settings);
          return item;
        };
        await expect(transact((...given) => work(...given).then(giveUp), level)).rejects.toThrow('Given up');
        expect(await api.titles(one.board)).toEqual({ P: 'AB', Q: '', R: 'C' });
        const item = await transact(work, level);
        expect(item).toMatchObject({ position: 3, ref: "it's", data: { a: ['$1'] }, createdAt: expect.any(Date) });
        kept.push(item.id);
        expect([await api.titles(one.board), await api.titles(two.board)]).toEqual([{ P: 'TB', Q: 'A' }, { P: 'XY' }]);
        expect(await mirror.at(6)).toEqual(await api.board(one.board));
      }
      expect(await host.tasks()).toEqual(kept.sort());
    },
  );

  it("gets a conflict as its driver's own error", async () => {
    const { api, boards, transact } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    const error = await transact[driver](async (transaction, sql) => {
      await sql(`SELECT 1 AS snapshot FROM inorder.board WHERE tenant = 'default'`);
      await api.mutate('moveItem', { id: ids.A });
      await boards.moveItem({ id: ids.B }, { transaction });
    }, 'Repeatable Read').catch((thrown) => thrown);
    expect(error).not.toBeInstanceOf(InorderError);
    expect(JSON.stringify(error)).toMatch(/40001|P2034/);
  });
});

describe("a host's transaction", () => {
  it('is refused when it is none', async () => {
    const { api, boards, pool } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    for (const transaction of [pool, {}, null, async () => undefined]) {
      await expect(boards.moveItem({ id: ids.A }, { transaction })).rejects.toMatchObject({
        code: 'BAD_USER_INPUT',
        message: expect.stringMatching(/^transaction: /),
      });
    }
    expect(await api.titles(ids.board)).toEqual({ P: 'AB' });
  });

  it('tells subscribers nothing of what it rolled back to a savepoint', async () => {
    const { api, boards, transact } = await startHost();
    const ids = await api.seed({ P: 'ABC' });
    const mirror = await api.mirror(ids.board);
    await transact.pg(async (transaction, sql) => {
      await boards.moveItem({ id: ids.A }, { transaction });
      await sql('SAVEPOINT early');
      for (const id of [ids.B, ids.C]) await boards.deleteItem({ id }, { transaction });
      await sql('ROLLBACK TO early');
      await boards.moveItem({ id: ids.B }, { transaction });
    });
    expect(await mirror.at(3)).toEqual(await api.board(ids.board));
    expect(await api.titles(ids.board)).toEqual({ P: 'CAB' });
  });

  it('holds its own board, and no other', async () => {
    const { api, boards, databaseUrl } = await startHost();
    const [held, free] = [await api.seed({ P: 'AB' }), await api.seed({ P: 'AB' })];
    const transaction = await begin(databaseUrl);
    await boards.moveItem({ id: held.A }, { transaction });
    const waiting = api.mutate('moveItem', { id: held.B }, 'version');
    await api.mutate('moveItem', { id: free.A });
    await transaction.query('COMMIT');
    expect(await waiting).toEqual({ version: 3 });
  });

  it('reads only a few spans of a long list, with no planner settings', async () => {
    skipOnCitus('The coordinator does not count the rows that workers read');
    const { api, boards, databaseUrl } = await startHost();
    const ids = await api.seed({ P: '', Q: 'A' });
    await fillList(databaseUrl, ids.P, 30_000);
    for (const prepare of ['SELECT', 'ANALYZE']) {
      await query(databaseUrl, prepare);
      const transaction = await begin(databaseUrl);
      await boards.moveItem({ id: ids.A, listId: ids.P, to: { position: 20_000 } }, { transaction });
      await boards.insertItem({ listId: ids.P, ref: 'r' }, { transaction });
      const { rows } = await transaction.query(
        `SELECT seq_tup_read + idx_tup_fetch AS count FROM pg_stat_xact_user_tables WHERE relname = 'item'`,
      );
      expect(Number(rows[0].count), prepare).toBeLessThan(3_000);
      await transaction.query('ROLLBACK');
    }
  });
});

describe('the view item_order', () => {
  it('has the live items of live lists, and reads only the list that is asked for', async () => {
    const { api, databaseUrl } = await startHost();
    const ids = await api.seed({ P: 'ABC', Q: 'X', R: '' });
    await api.mutate('updateItem', { id: ids.A, ref: 'a', to: { edge: 'BOTTOM' } });
    await api.mutate('deleteItem', { id: ids.B });
    await api.mutate('deleteList', { id: ids.Q });
    const common = { tenant: 'default', boardId: ids.board, listId: ids.P };
    expect(await query(databaseUrl, 'SELECT * FROM inorder.item_order ORDER BY position')).toEqual([
      { ...common, itemId: ids.C, ref: null, position: 1 },
      { ...common, itemId: ids.A, ref: 'a', position: 2 },
    ]);
    // The coordinator of a Citus cluster does not count the rows that workers read.
    if (isCitus) return;
    await fillList(databaseUrl, ids.R, 20_000);
    const other = await api.seed(Object.fromEntries(numbers(20).map((name) => [`L${name}`, 'X'])));
    for (const prepare of ['SELECT', 'ANALYZE']) {
      await query(databaseUrl, prepare);
      const client = await begin(databaseUrl);
      for (const id of [ids.P, other.L1])
        await client.query('SELECT * FROM inorder.item_order WHERE "listId" = $1', [id]);
      const { rows } = await client.query(
        `SELECT seq_tup_read + idx_tup_fetch AS count FROM pg_stat_xact_user_tables WHERE relname = 'item'`,
      );
      expect(Number(rows[0].count), prepare).toBeLessThan(10);
    }
  });
});

describe.skipIf(!redisServer)("hosts' transactions among ordinary writers on two processes", () => {
  it("leave the host's table, the order, the versions and every subscriber agreeing", async () => {
    const redisUrl = (await startRedis()).url;
    const host = await startHost({ redisUrl });
    const apis = [host.api, (await startProcess({ DATABASE_URL: host.databaseUrl, REDIS_URL: redisUrl })).api];
    const boards = [await host.api.seed({ P: numbers(10), Q: '' }), await host.api.seed({ P: numbers(10), Q: '' })];
    const mirrors = await Promise.all(boards.map(({ board }) => Promise.all(apis.map((api) => api.mirror(board)))));
    const endings = new Set();
    const writer = async (seed) => {
      const { pick, below } = randomFrom(seed);
      for (let step = 0; step < 25; step++) {
        const ids = pick(boards);
        const move = { id: ids[1 + below(10)], listId: pick([ids.P, ids.Q]), to: { position: 1 + below(9) } };
        if (seed % 2) {
          await pick(apis).mutate('moveItem', move);
          continue;
        }
        const ending = pick(['commit', 'commit', 'rollback', 'kill']);
        const work = async (transaction, sql) => {
          await addTask(host, transaction, sql, move.listId, { title: 'task', to: move.to });
          if (ending === 'kill') await sql('SELECT pg_terminate_backend(pg_backend_pid())');
          await host.boards.moveItem(move, { transaction });
          if (ending === 'rollback') await giveUp();
        };
        const error = await host.transact[pick(['pg', 'function'])](work, pick(LEVELS)).catch((thrown) => thrown);
        endings.add(error ? (error.code ?? error.message) : 'committed');
      }
    };
    await Promise.all([0, 1, 2, 3, 4, 5].map(writer));

    endings.delete('40001');
    expect([...endings].sort()).toEqual(['57P01', 'Given up', 'committed']);
    const placed = await query(
      host.databaseUrl,
      'SELECT id FROM task JOIN inorder.item_order ON id = "itemId" AND list = "listId" ORDER BY id',
    );
    expect(placed.map(({ id }) => id)).toEqual(await host.tasks());
    const stored = await Promise.all(boards.map(({ board }) => host.api.board(board)));
    expect(stored.flatMap(({ lists }) => lists).flatMap(({ items }) => items)).toHaveLength(20 + placed.length);
    for (const [nth, board] of stored.entries()) {
      for (const mirror of mirrors[nth]) expect(await mirror.at(board.version)).toEqual(board);
    }
  });

  it('are announced over Redis once they commit', async () => {
    const redisUrl = (await startRedis()).url;
    const { api, boards, transact } = await startHost({ redisUrl });
    const ids = await api.seed({ P: 'AB' });
    const listener = new Redis(redisUrl);
    onTestFinished(() => listener.disconnect());
    const heard = [];
    await listener
      .on('pmessage', (_, __, message) => heard.push(JSON.parse(message.slice(37)).version))
      .psubscribe('inorder:events:*');
    await transact.pg((transaction) => boards.moveItem({ id: ids.A }, { transaction }));
    await expect.poll(() => heard.at(-1)).toBe(2);
  });
});
