import { PrismaPg } from '@prisma/adapter-pg';
import { sql as drizzleSql } from 'drizzle-orm';
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres';
import { drizzle as drizzleOnPostgresJs } from 'drizzle-orm/postgres-js';
import knex from 'knex';
import { CamelCasePlugin, CompiledQuery, Kysely, PostgresDialect } from 'kysely';
import pg from 'pg';
import postgres from 'postgres';
import { onTestFinished } from 'vitest';
import { PrismaClient } from '../../src/database/generated/prisma/client.js';
import { blockAfter, runBlock } from './docs.js';

const PAGE = 'docs/transactions.md';
const fromDrizzle = await runBlock(blockAfter(PAGE, '### Drizzle'), { sql: drizzleSql }, 'fromDrizzle');
const fromKysely = await runBlock(blockAfter(PAGE, '### Kysely'), { CompiledQuery }, 'fromKysely');

function closedAfterTest(client, method) {
  onTestFinished(() => client[method]());
  return client;
}

const poolOn = (url) => closedAfterTest(new pg.Pool({ connectionString: url }), 'end');
export const prismaOn = (url) =>
  closedAfterTest(new PrismaClient({ adapter: new PrismaPg({ connectionString: url }) }), '$disconnect');

const inDrizzle = (db) => (work) => db.transaction((tx) => work(fromDrizzle(tx), (text) => tx.execute(text)));

/**
 * Each takes a URL and gives `transact(work)`, which calls `work(transaction, run)` and commits unless that throws.
 * `transaction` is what the docs say to pass, and `run(text)` runs a statement of the host's own.
 */
export const DRIVERS = {
  pg(url) {
    const pool = poolOn(url);
    return async (work) => {
      const client = await pool.connect();
      try {
        await client.query('BEGIN');
        const result = await work(client, (text) => client.query(text));
        await client.query('COMMIT');
        return result;
      } catch (error) {
        await client.query('ROLLBACK');
        throw error;
      } finally {
        client.release();
      }
    };
  },
  Prisma(url) {
    const prisma = prismaOn(url);
    return (work) => prisma.$transaction((tx) => work(tx, (text) => tx.$executeRawUnsafe(text)), { timeout: 30_000 });
  },
  Knex(url) {
    const db = closedAfterTest(knex({ client: 'pg', connection: url }), 'destroy');
    return (work) => db.transaction((trx) => work(trx, (text) => trx.raw(text)));
  },
  'postgres.js'(url) {
    const db = closedAfterTest(postgres(url, { transform: postgres.camel }), 'end');
    return (work) => db.begin((sql) => work(sql, (text) => sql.unsafe(text)));
  },
  'Drizzle on pg': (url) => inDrizzle(drizzleOnPg(poolOn(url))),
  'Drizzle on postgres.js': (url) => inDrizzle(drizzleOnPostgresJs(closedAfterTest(postgres(url), 'end'))),
  Kysely(url) {
    const db = new Kysely({ dialect: new PostgresDialect({ pool: poolOn(url) }), plugins: [new CamelCasePlugin()] });
    return (work) =>
      db.transaction().execute((trx) => work(fromKysely(trx), (text) => trx.executeQuery(CompiledQuery.raw(text))));
  },
};

/** Text that a driver might take for a parameter, an array or JSON. */
export const AWKWARD = `it's $1 ? ?? \\? :name {a,"b"} \\ 😀`;

/** Runs every mutation through `call(name, input)`, and gives the id of a board on which `AWKWARD` is left. */
export async function runEveryMutation(call) {
  const { boardId } = await call('createBoard', { name: 'One', mutationId: 'first' });
  const { boardId: otherBoardId } = await call('createBoard', { name: 'Two' });
  const newList = async (id, name) => (await call('insertList', { boardId: id, name })).list.id;
  const [P, Q, R] = [await newList(boardId, 'P'), await newList(boardId, 'Q'), await newList(otherBoardId, 'R')];
  const { items } = await call('insertItems', { listId: P, items: [...'ABC'].map((title) => ({ title })) });
  const [A, B, C] = items.map(({ id }) => id);
  await call('insertItem', { listId: P, title: AWKWARD, ref: AWKWARD, mutationId: AWKWARD });
  await call('putItem', { listId: P, ref: AWKWARD, data: { snake_case: [AWKWARD] } });
  await call('updateBoard', { id: boardId, name: 'Plan' });
  await call('updateList', { id: Q, capacity: 9 });
  await call('updateItem', { id: A, title: 'a' });
  await call('moveList', { id: Q, to: { position: 1 } });
  await call('moveItem', { id: A, listId: Q });
  await call('moveItems', { ids: [B, C], listId: Q });
  await call('reorderList', { listId: Q, ids: [C, B, A] });
  await call('setPositions', { listId: Q, positions: [{ id: A, position: 1 }] });
  await call('deleteItem', { id: A });
  await call('restoreItem', { id: A });
  await call('deleteItems', { ids: [C], permanent: true });
  await call('deleteList', { id: Q });
  await call('restoreList', { id: Q });
  const { version } = await call('moveAllItems', { fromListId: Q, listId: P });
  await call('undo', { boardId, version });
  await call('transferItems', { ids: [B], listId: R });
  await call('transferList', { id: Q, boardId: otherBoardId });
  const { list: copy } = await call('copyList', { id: P });
  await call('deleteList', { id: copy.id, permanent: true });
  await call('copyBoard', { id: boardId });
  await call('importBoard', {
    document: { inorder: 1, name: 'Three', lists: [{ name: 'S', items: [{ title: 'D' }] }] },
  });
  await call('deleteBoard', { id: otherBoardId });
  return boardId;
}
