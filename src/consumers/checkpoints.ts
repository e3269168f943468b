// The statements by which the processes of one consumer share its boards. A lease is a value in a row, and not a lock,
// since a session holds no state behind a pooler.
import type { Sql } from '../database/sql.js';
import type { BoardKey } from '../live/event-log.js';
import { IS_REAL_BOARD } from '../live/news.js';

/** After this long without a word from its process, another may take a board. */
export const LEASE_MS = 15_000;

/** A board that this process has leased, as it was at that moment. */
export interface Claim extends BoardKey {
  lease: string;
  /** The last that was handled; -1 before the board's creation. */
  version: number;
  failures: number;
  /** Null if the board has been erased. */
  board: {
    version: number;
    binding: string | null;
    key: string | null;
    createdAt: string;
    deletedAt: string | null;
  } | null;
  /** Whether any event after `version` is still kept. */
  hasEvents: boolean;
}

/** What to store of a leased board. */
export interface Standing extends BoardKey {
  lease: string;
  version: number;
  /** `working` renews the lease, and the others end it. */
  state: 'working' | 'done' | 'failed';
  /** For a failure. */
  error?: string;
  pauseMs?: number;
}

/** Does nothing if the name is known. It may pass over every board. */
export async function register(sql: Sql, name: string, from: 'now' | 'start'): Promise<void> {
  await sql(
    `WITH added AS (INSERT INTO inorder.consumer (name) VALUES ($1) ON CONFLICT DO NOTHING RETURNING name)
     INSERT INTO inorder.checkpoint (tenant, "boardId", consumer, version, head, "dueAt")
     SELECT tenant, id, added.name, CASE WHEN $2 THEN -1 ELSE version END, version, CASE WHEN $2 THEN now() END
     FROM added, inorder.board WHERE ${IS_REAL_BOARD}`,
    [name, from === 'start'],
  );
}

/** Leases the boards that have waited longest. */
export async function claimBoards(sql: Sql, name: string, count: number): Promise<Claim[]> {
  const rows = await sql<{ claim: Claim }>(
    `UPDATE inorder.checkpoint SET lease = gen_random_uuid(), "dueAt" = now() + interval '${LEASE_MS} ms'
     WHERE ctid = ANY (ARRAY(
       SELECT ctid FROM inorder.checkpoint WHERE consumer = $1 AND "dueAt" <= now() + interval '1 ms'
       ORDER BY "dueAt" LIMIT $2::int FOR UPDATE SKIP LOCKED))
     RETURNING json_build_object(
       'tenant', tenant, 'boardId', "boardId", 'lease', lease, 'version', version, 'failures', failures,
       'board', (SELECT to_json(board) FROM (
         SELECT board.version, binding, key, "createdAt", "deletedAt" FROM inorder.board
         WHERE board.tenant = checkpoint.tenant AND id = checkpoint."boardId") AS board),
       'hasEvents', EXISTS (SELECT FROM inorder.event WHERE event.tenant = checkpoint.tenant
         AND event."boardId" = checkpoint."boardId" AND event.version > checkpoint.version)) AS claim`,
    [name, count],
  );
  return rows.map(({ claim }) => claim);
}

// An operator may have skipped an event meanwhile, so the stored version can be ahead of the given one.
const SAVE = `
  WITH given AS MATERIALIZED (
    SELECT given.* FROM (
      SELECT * FROM json_to_recordset($2::json)
        AS given(tenant text, "boardId" uuid, lease uuid, version bigint, state text, error text, "pauseMs" int)
      ORDER BY tenant COLLATE "C", "boardId"
    ) AS given,
    LATERAL (
      SELECT FROM inorder.checkpoint
      WHERE tenant = given.tenant AND "boardId" = given."boardId" AND consumer = $1 AND lease = given.lease FOR UPDATE
    ) AS own
  )
  UPDATE inorder.checkpoint AS stored SET
    version = greatest(stored.version, given.version),
    head = greatest(head, given.version),
    lease = CASE WHEN state = 'working' THEN stored.lease END,
    "dueAt" = CASE
      WHEN state = 'working' THEN now() + interval '${LEASE_MS} ms'
      WHEN state = 'failed' AND given.version >= stored.version THEN now() + "pauseMs" * interval '1 ms'
      WHEN head > greatest(stored.version, given.version) THEN now()
    END,
    failures = CASE WHEN given.version > stored.version THEN 0 ELSE failures END
      + (state = 'failed' AND given.version >= stored.version)::int,
    "lastError" = CASE
      WHEN state = 'failed' AND given.version >= stored.version THEN error
      WHEN given.version <= stored.version THEN "lastError"
    END
  FROM given
  WHERE stored.tenant = given.tenant AND stored."boardId" = given."boardId" AND consumer = $1 AND stored.lease = given.lease
  RETURNING given.lease`;

/** Returns the leases that were still this process's. */
export async function saveStandings(sql: Sql, name: string, standings: readonly Standing[]): Promise<Set<string>> {
  const rows = await sql<{ lease: string }>(SAVE, [name, JSON.stringify(standings)]);
  return new Set(rows.map(({ lease }) => lease));
}

/** For a board that is gone without an event, as when its tenant has been erased. */
export async function dropCheckpoint(sql: Sql, name: string, { tenant, boardId, lease }: Claim): Promise<void> {
  const text = 'DELETE FROM inorder.checkpoint WHERE tenant = $1 AND "boardId" = $2 AND consumer = $3 AND lease = $4';
  await sql(text, [tenant, boardId, name, lease]);
}
