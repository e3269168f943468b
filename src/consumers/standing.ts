// What an operator sees of the consumers. These statements read across all tenants.
import type { Sql } from '../database/sql.js';
import type { BoardKey } from '../live/event-log.js';

export interface ConsumerLag {
  name: string;
  /** How many events are committed and not yet handled, over all boards. */
  events: number;
  /** How many boards have such events. */
  boards: number;
  /** How many of those boards have failed on their next event. */
  stuckBoards: number;
  /** How long the oldest of those events has waited; 0 if there is none, or if none is still kept. */
  seconds: number;
}

// News that nobody has handed out counts too, since that is where the lag of a stopped consumer gathers first.
// Citus can plan it only if `behind` is worked out first, on the workers.
const LAGS = `
  WITH heads AS (
    SELECT tenant, "boardId", consumer, max(head) AS head FROM (
      SELECT tenant, "boardId", consumer, head FROM inorder.checkpoint WHERE "dueAt" IS NOT NULL
      UNION ALL
      SELECT tenant, "boardId", name, version FROM inorder.news, inorder.consumer
    ) AS known GROUP BY tenant, "boardId", consumer
  ), places AS (
    SELECT tenant, "boardId", consumer, heads.head, coalesce(version, -1) AS version, failures
    FROM heads LEFT JOIN inorder.checkpoint USING (tenant, "boardId", consumer)
  ), behind AS MATERIALIZED (
    SELECT consumer, head - version AS events, failures, coalesce(
      (SELECT "createdAt" FROM inorder.board WHERE tenant = places.tenant AND id = places."boardId" AND places.version < 0),
      (SELECT at FROM inorder.event WHERE tenant = places.tenant AND "boardId" = places."boardId"
        AND version > places.version ORDER BY version LIMIT 1)) AS since
    FROM places WHERE head > version
  )
  SELECT name, coalesce(sum(events), 0)::float8 AS events, count(events)::int AS boards,
    count(*) FILTER (WHERE failures > 0)::int AS "stuckBoards",
    greatest(extract(epoch FROM now() - min(since)), 0)::float8 AS seconds
  FROM inorder.consumer LEFT JOIN behind ON consumer = name GROUP BY name ORDER BY name`;

/** One for each registered name, running or not. The cost follows the boards that are behind, not all boards. */
export function readConsumerLags(sql: Sql): Promise<ConsumerLag[]> {
  return sql<ConsumerLag>(LAGS, []);
}

export interface StuckBoard extends BoardKey {
  /** The last version that was handled; -1 before the board's creation. */
  version: number;
  failures: number;
  lastError: string;
  /** 0 if it is due, or being tried now. */
  secondsToRetry: number;
}

/** Those that have failed most often come first. With a limit of null, all are returned. */
export function readStuckBoards(sql: Sql, name: string, limit: number | null): Promise<StuckBoard[]> {
  return sql<StuckBoard>(
    `SELECT tenant, "boardId", version::float8, failures, coalesce("lastError", '') AS "lastError",
       CASE WHEN lease IS NULL THEN greatest(extract(epoch FROM "dueAt" - now()), 0) ELSE 0 END::float8 AS "secondsToRetry"
     FROM inorder.checkpoint WHERE consumer = $1 AND "dueAt" IS NOT NULL AND failures > 0
     ORDER BY failures DESC, tenant, "boardId" LIMIT $2::int`,
    [name, limit],
  );
}
