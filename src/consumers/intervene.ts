// What an operator can do to a consumer, whether or not its processes are running.
import type { Dialect } from '../database/routing.js';
import type { Sql } from '../database/sql.js';
import type { BoardKey } from '../live/event-log.js';

// The next event is a creation, an event of the log, a RESET that stands for all the pruned ones before it, or the
// deletion that a tombstone tells of. This follows `consumedEvents`.
const FAILING_EVENT = `
  SELECT checkpoint.version::float8 AS handled, now()::text AS now,
    CASE WHEN checkpoint.version < 0 THEN 0 ELSE greatest(checkpoint.version + 1, coalesce(
      (SELECT min(version) - 1 FROM inorder.event WHERE tenant = $1 AND "boardId" = $2 AND version > checkpoint.version),
      (SELECT version - ("deletedAt" IS NOT NULL)::int FROM inorder.board WHERE tenant = $1 AND id = $2)))
    END::float8 AS failing
  FROM inorder.checkpoint WHERE tenant = $1 AND "boardId" = $2 AND consumer = $3 AND failures > 0`;

// A process that is trying the event right now keeps its lease, so that no second one starts on the board.
const SKIP = `
  UPDATE inorder.checkpoint SET version = $5, head = greatest(head, $5), failures = 0, "lastError" = NULL,
    "dueAt" = CASE WHEN lease IS NULL THEN $6::timestamptz ELSE "dueAt" END
  WHERE tenant = $1 AND "boardId" = $2 AND consumer = $3 AND version = $4 RETURNING consumer`;

/** Passes over the event on which a board is stuck, and gives its version; or nothing, if the board is not stuck. */
export async function skipEvent(sql: Sql, name: string, { tenant, boardId }: BoardKey): Promise<number | undefined> {
  const key = [tenant, boardId, name];
  const [stuck] = await sql<{ handled: number; failing: number; now: string }>(FAILING_EVENT, key);
  if (!stuck) return undefined;
  const skipped = await sql(SKIP, [...key, stuck.handled, stuck.failing, stuck.now]);
  return skipped.length > 0 ? stuck.failing : undefined;
}

// The checkpoints go with the name. They are first locked in the order of their keys, as the workers lock them.
const REMOVE = `
  WITH named AS MATERIALIZED (SELECT name FROM inorder.consumer WHERE name = $1 FOR UPDATE),
  locked AS (
    SELECT FROM inorder.checkpoint WHERE consumer = (SELECT name FROM named) ORDER BY tenant, "boardId" FOR UPDATE
  )
  DELETE FROM inorder.consumer WHERE name = $1 AND (SELECT count(*) FROM locked) >= 0 RETURNING name`;

// Citus cannot lock rows across workers.
const REMOVE_DISTRIBUTED = 'DELETE FROM inorder.consumer WHERE name = $1 RETURNING name';

/** Returns whether the name was known. A process that still runs it loses its leases, and then finds no work. */
export async function removeConsumer(sql: Sql, dialect: Dialect, name: string): Promise<boolean> {
  return (await sql(dialect.isDistributed ? REMOVE_DISTRIBUTED : REMOVE, [name])).length > 0;
}
