import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, it } from 'vitest';
import { COMMANDS } from '../../../src/commands/index.js';
import { InorderError, isConflict } from '../../../src/server/index.js';
import { begin, query } from '../../support/database.js';
import { blockAfter, runBlock } from '../../support/docs.js';
import { AWKWARD, DRIVERS, prismaOn, runEveryMutation } from '../../support/drivers.js';
import { startHost } from '../../support/host.js';
import { skipOnCitus } from '../../support/skip-on-citus.js';

const PAGE = 'docs/transactions.md';
const withRetries = await runBlock(blockAfter(PAGE, '## Retrying'), { sleep, isConflict }, 'withRetries');
const errorOf = (promise) =>
  promise.then(
    () => expect.unreachable('It should have failed.'),
    (error) => error,
  );

describe.each(Object.keys(DRIVERS))('a transaction of %s', (driver) => {
  it('runs every mutation, keeps text as it is, and commits or rolls back', async () => {
    const { boards, databaseUrl } = await startHost();
    const transact = DRIVERS[driver](databaseUrl);
    const givenUp = transact(async (transaction) => {
      await boards.createBoard({ name: 'Gone' }, { transaction });
      throw new Error('Given up');
    });
    await expect(givenUp).rejects.toThrow('Given up');
    expect(await query(databaseUrl, 'SELECT id FROM inorder.board')).toEqual([]);

    const called = new Set();
    const id = await transact((transaction) =>
      runEveryMutation((name, input) => called.add(name) && boards[name](input, { transaction })),
    );
    expect([...called].sort()).toEqual(Object.keys(COMMANDS).sort());
    expect((await boards.exportBoard({ id })).lists).toMatchObject([
      { name: 'P', items: [{ title: AWKWARD, ref: AWKWARD, data: { snake_case: [AWKWARD] } }] },
    ]);
  });

  it('is run again by the loop in the docs after a conflict, and after nothing else', async () => {
    skipOnCitus('Its snapshot is taken on the coordinator, and a worker takes its own only when it is first asked');
    const { api, boards, databaseUrl } = await startHost();
    const transact = DRIVERS[driver](databaseUrl);
    const ids = await api.seed({ P: 'ABC' });
    const addTask = (id = randomUUID()) => `INSERT INTO task VALUES ('${id}')`;
    /** How often the transaction ran, and what it failed with in the end. `interfere` runs only the first time. */
    const retried = async (isolation, interfere, work) => {
      let attempts = 0;
      const attempt = async (transaction, run) => {
        await run(`SET TRANSACTION ISOLATION LEVEL ${isolation}`);
        await run('SELECT count(*) FROM task');
        if (++attempts === 1) await interfere(run);
        await work(transaction, run);
      };
      const error = await withRetries(() => transact(attempt)).catch((thrown) => thrown);
      return { attempts, error };
    };
    const nothing = () => {};

    const staleBoard = await retried(
      'REPEATABLE READ',
      () => boards.moveItem({ id: ids.A }),
      (transaction) => boards.moveItem({ id: ids.B }, { transaction }),
    );
    expect(staleBoard).toEqual({ attempts: 2 });
    expect(await api.titles(ids.board)).toEqual({ P: 'CAB' });

    // Each reads what the other writes, which PostgreSQL holds against the one that commits last.
    const skew = async (run) => {
      const other = await begin(databaseUrl, 'SERIALIZABLE');
      await other.query(`SELECT count(*) FROM task; ${addTask()}`);
      await run(addTask());
      await other.query('COMMIT');
    };
    expect(await retried('SERIALIZABLE', skew, nothing)).toEqual({ attempts: 2 });

    const id = randomUUID();
    const sameId = await retried(
      'REPEATABLE READ',
      () => boards.createBoard({ id, name: 'First' }),
      (transaction) => boards.createBoard({ id, name: 'Second' }, { transaction }),
    );
    expect(sameId).toEqual({ attempts: 2, error: expect.any(InorderError) });

    const ownDuplicate = await retried(
      'READ COMMITTED',
      (run) => run(addTask(id)),
      (_, run) => run(addTask(id)),
    );
    expect(ownDuplicate).toEqual({ attempts: 1, error: expect.any(Error) });

    const deadlock = await errorOf(transact((_, run) => run("DO 'BEGIN RAISE deadlock_detected; END'")));
    expect(isConflict(new Error('Wrapped by the host', { cause: deadlock }))).toBe(true);
  });
});

describe('isConflict', () => {
  it('is false for what is no database error', () => {
    const circular = new Error('Its own cause');
    circular.cause = circular;
    const others = [undefined, null, '40001', circular, new InorderError('NOT_FOUND', 'No such item.')];
    expect(others.filter(isConflict)).toEqual([]);
  });

  it("knows the conflict of a Prisma model's method", async () => {
    const { boards, databaseUrl } = await startHost();
    const { boardId } = await boards.createBoard({ name: 'Plan' });
    const rename = async (tx) => {
      await tx.board.count();
      await boards.updateBoard({ id: boardId, name: 'First' });
      await tx.board.updateMany({ data: { name: 'Second' } });
    };
    const error = await errorOf(prismaOn(databaseUrl).$transaction(rename, { isolationLevel: 'RepeatableRead' }));
    expect([error.code, isConflict(error)]).toEqual(['P2034', true]);
  });
});

it("the docs' Prisma transaction waits for a board for longer than Prisma's own 5 s", async () => {
  const { api, boards, databaseUrl } = await startHost();
  const given = { prisma: prismaOn(databaseUrl), withRetries };
  const inTransaction = await runBlock(blockAfter(PAGE, '### With Prisma'), given, 'inTransaction');
  const ids = await api.seed({ P: 'ABC' });
  const holder = await begin(databaseUrl);
  await boards.moveItem({ id: ids.A }, { transaction: holder });
  await Promise.all([
    inTransaction((transaction) => boards.moveItem({ id: ids.B }, { transaction })),
    holder.query('SELECT pg_sleep(5.5); COMMIT'),
  ]);
  expect(await api.titles(ids.board)).toEqual({ P: 'CAB' });
});
