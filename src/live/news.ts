// How consumers learn which boards have new events, without looking at every board. While any consumer is registered,
// a write appends a row of news in its own transaction, so news that commits late is simply found late.
import { type Dialect, routed } from '../database/routing.js';
import { forRows, type Sql, type Statement } from '../database/sql.js';
import type { BoardKey } from './event-log.js';

/** A host's role may lack the grant. Its writes are then found by `findUnannounced`, a few seconds later. */
export const WANTS_NEWS = `(EXISTS (SELECT FROM inorder.consumer) AND has_table_privilege('inorder.news', 'INSERT'))`;

/** SQL for whether the row `board` counts. One that exists only because its key was read may vanish without an event. */
export const IS_REAL_BOARD = 'NOT (board."isProvisional" AND board.version = 0)';

const NEWS_A_STATEMENT = 20_000;

export function appendNews(boards: readonly (BoardKey & { version: number })[]): Statement[] {
  return forRows(
    'INSERT INTO inorder.news SELECT * FROM json_populate_recordset(NULL::inorder.news, $1::json)',
    boards,
  );
}

// Checkpoints are locked in the order of their keys, here and wherever several are written, so that none deadlock.
const handOut = (dialect: Dialect): string => `
  WITH taken AS (
    DELETE FROM inorder.news WHERE ${routed('tenant', '$1')} AND ctid = ANY (ARRAY(
      SELECT ctid FROM inorder.news WHERE ${routed('tenant', '$1')} LIMIT ${NEWS_A_STATEMENT} FOR UPDATE SKIP LOCKED))
    RETURNING *
  ), marked AS (
    INSERT INTO inorder.checkpoint AS stored (tenant, "boardId", consumer, version, head, "dueAt")
    SELECT tenant, "boardId", consumer.name, -1, head, now()
    FROM (SELECT tenant, "boardId", max(version) AS head FROM taken GROUP BY tenant, "boardId") AS latest,
      (SELECT name FROM inorder.consumer ${dialect.keepConsumers}) AS consumer
    ORDER BY tenant, "boardId", consumer.name
    ON CONFLICT (tenant, "boardId", consumer) DO UPDATE
      SET head = excluded.head, "dueAt" = coalesce(stored."dueAt", excluded."dueAt") WHERE excluded.head > stored.head
  )
  SELECT count(*)::int AS count FROM taken`;

/** Turns news into work for every consumer, running or not. Returns whether more news may be waiting. */
export async function handOutNews(sql: Sql, dialect: Dialect): Promise<boolean> {
  let hasMore = false;
  for (const route of await dialect.routes(() => sql('SELECT DISTINCT tenant FROM inorder.news', []))) {
    const [taken] = await sql<{ count: number }>(handOut(dialect), [route]);
    hasMore ||= taken?.count === NEWS_A_STATEMENT;
  }
  return hasMore;
}

/** Makes news of what left none: a write by an older server, or one that was under way when the consumer registered. */
export async function findUnannounced(sql: Sql, consumer: string): Promise<void> {
  await sql(
    `INSERT INTO inorder.news SELECT tenant, id, version FROM inorder.board
     WHERE EXISTS (SELECT FROM inorder.consumer WHERE name = $1) AND ${IS_REAL_BOARD} AND version > coalesce(
       (SELECT head FROM inorder.checkpoint WHERE tenant = board.tenant AND "boardId" = board.id AND consumer = $1), -1)`,
    [consumer],
  );
}
