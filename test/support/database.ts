import { randomBytes } from 'node:crypto';
import pg from 'pg';
import { inject, onTestFinished } from 'vitest';
import { query } from './query.js';

export { query };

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
  const name = `${template}_${randomBytes(6).toString('hex')}`;
  const create = `CREATE DATABASE ${name} TEMPLATE ${migrated ? template : 'template0'} ENCODING 'UTF8'`;
  await Promise.all([url, ...workers].map((node) => query(node, create)));
  return Object.assign(new URL(url), { pathname: name }).href;
}

/** How many rows of a table `action` inserted or updated, going by their transaction ids. */
export async function rowsWritten(url, table, action) {
  const [{ xid }] = await query(url, 'SELECT pg_current_xact_id()::text AS xid');
  await action();
  const text = `SELECT count(*)::int FROM inorder.${table} WHERE xmin::text::bigint > $1`;
  return (await query(url, text, [xid]))[0].count;
}

/** Fills an empty list directly, far faster than the API can. Titles are the positions. */
export async function fillList(url, listId, count) {
  await query(
    url,
    `WITH items AS (
       INSERT INTO inorder.item (tenant, id, "listId", rank, title, "createdAt", "updatedAt")
       SELECT 'default', gen_random_uuid(), $1, n::bigint << 30, n, now(), now() FROM generate_series(1, $2::int) AS n
     ), spans AS (
       INSERT INTO inorder.span
       SELECT 'default', $1, (n / 400 * 400)::bigint << 30, count(*) FROM generate_series(1, $2::int) AS n GROUP BY 3
     )
     UPDATE inorder.list SET layout = gen_random_uuid() WHERE id = $1`,
    [listId, count],
  );
}
