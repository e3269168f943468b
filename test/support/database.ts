import { randomBytes, randomUUID } from 'node:crypto';
import pg from 'pg';
import { inject, onTestFinished } from 'vitest';
import { onWorkerOf } from '../../src/database/routing.js';
import { query } from './query.js';

export { query };

/** The rows that a statement gives on the database itself and, on Citus, on each of its workers. */
export async function queryEveryNode(url, text) {
  const { pathname } = new URL(url);
  const workers = inject('postgres').workers.map((worker) => Object.assign(new URL(worker), { pathname }).href);
  return (await Promise.all([url, ...workers].map((node) => query(node, text)))).flat();
}

/** A connection in an open transaction, for the length of the test. */
export async function begin(url, isolation = 'READ COMMITTED') {
  const client = new pg.Client(url).on('error', () => {});
  await client.connect();
  onTestFinished(() => client.end());
  await client.query(`BEGIN ISOLATION LEVEL ${isolation}`);
  return client;
}

/** The URL of a new database of the test's own. */
export async function createDatabase({ migrated = true } = {}) {
  const { url, template, workers } = inject('postgres');
  const name = `${template}_${process.env.VITEST_POOL_ID}_${randomBytes(6).toString('hex')}`;
  const create = `CREATE DATABASE ${name} TEMPLATE ${migrated ? template : 'template0'} ENCODING 'UTF8'`;
  await Promise.all([url, ...workers].map((node) => query(node, create)));
  return Object.assign(new URL(url), { pathname: name }).href;
}

/** How many of the default tenant's rows in a table `action` inserted or updated, going by their transaction ids. */
export async function rowsWritten(url, table, action) {
  const [{ xid }] = await query(url, `SELECT pg_current_xact_id()::text AS xid ${onWorkerOf("'default'")}`);
  await action();
  const text = `SELECT count(*)::int FROM inorder.${table} WHERE tenant = 'default' AND xmin::text::bigint > $1`;
  return (await query(url, text, [xid]))[0].count;
}

/** Fills an empty list directly, far faster than the API can. Titles are the positions. */
export async function fillList(url, listId, count) {
  const list = pg.escapeLiteral(listId);
  const positions = `generate_series(1, ${Number(count)}) AS n`;
  await query(
    url,
    `INSERT INTO inorder.item (tenant, id, "listId", rank, title, "createdAt", "updatedAt")
     SELECT 'default', gen_random_uuid(), ${list}, n::bigint << 30, n, now(), now() FROM ${positions};
     INSERT INTO inorder.span
     SELECT 'default', ${list}::uuid, (n / 400 * 400)::bigint << 30, count(*) FROM ${positions} GROUP BY 3;
     UPDATE inorder.list SET layout = '${randomUUID()}' WHERE id = ${list}`,
  );
}
