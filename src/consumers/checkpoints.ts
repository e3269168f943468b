// The statements by which the processes of one consumer share its boards. A lease is a value in a row, and not a lock,
// since a session holds no state behind a pooler.
import { type Dialect, type RouteTo, routed } from '../database/routing.js';
import type { Sql } from '../database/sql.js';
import type { BoardKey } from '../live/event-log.js';
import { IS_REAL_BOARD } from '../live/news.js';

/** After this long without a word from its process, another may take a board. */
export const LEASE_MS = 15_000;

/** A board that this process has leased, as it was at that moment. */
export interface Claim extends BoardKey {
  lease: string;
  /** The last version that was handled; -1 before the board's creation. */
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
  /** The error and the pause are set only in the state `failed`. */
  error?: string;
  pauseMs?: number;
}

/** Gives a new name a checkpoint on every board, which can take long. It does nothing if the name is known. */
export async function register(sql: Sql, name: string, from: 'now' | 'start'): Promise<void> {
  await sql(
    `WITH added AS (INSERT INTO inorder.consumer (name) VALUES ($1) ON CONFLICT DO NOTHING RETURNING name)
     INSERT INTO inorder.checkpoint (tenant, "boardId", consumer, version, head, "dueAt")
     SELECT tenant, id, added.name, CASE WHEN $2 THEN -1 ELSE version END, version, CASE WHEN $2 THEN now() END
     FROM added, inorder.board WHERE ${IS_REAL_BOARD}`,
    [name, from === 'start'],
  );
}

const IS_DUE = `consumer = $1 AND "dueAt" <= now() + interval '1 ms' AND (failures = 0 OR $3::boolean)`;
const DUE_TENANTS = `SELECT tenant FROM inorder.checkpoint WHERE ${IS_DUE} GROUP BY tenant ORDER BY min("dueAt") LIMIT $2::int`;

interface Wanted {
  name: string;
  count: number;
  /** Whether boards whose last attempt failed may be among them. */
  mayRetry: boolean;
}

/** Leases the boards that have waited longest. */
export async function claimBoards(sql: Sql, dialect: Dialect, wanted: Wanted): Promise<Claim[]> {
  const { name, count, mayRetry } = wanted;
  const claims: Claim[] = [];
  for (const route of await dialect.routes(() => sql(DUE_TENANTS, [name, count, mayRetry]))) {
    if (claims.length < count)
      claims.push(...(await claimOnRoute(sql, route, { ...wanted, count: count - claims.length })));
  }
  return claims;
}

async function claimOnRoute(sql: Sql, route: RouteTo, { name, count, mayRetry }: Wanted): Promise<Claim[]> {
  const rows = await sql<{ claim: Claim }>(
    `WITH due AS MATERIALIZED (
       SELECT tenant AS "dueTenant", "boardId" AS "dueBoard", gen_random_uuid() AS "newLease" FROM inorder.checkpoint
       WHERE ${routed('tenant', '$4')} AND ${IS_DUE} ORDER BY "dueAt" LIMIT $2::int FOR UPDATE SKIP LOCKED
     ), leased AS (
       UPDATE inorder.checkpoint SET lease = "newLease", "dueAt" = now() + interval '${LEASE_MS} ms'
       FROM due WHERE ${routed('tenant', '$4')} AND tenant = "dueTenant" AND "boardId" = "dueBoard" AND consumer = $1
       RETURNING tenant, "boardId", lease, version, failures
     )
     SELECT json_build_object(
       'tenant', tenant, 'boardId', "boardId", 'lease', lease, 'version', version, 'failures', failures,
       'board', (SELECT to_json(board) FROM (
         SELECT board.version, binding, key, "createdAt", "deletedAt" FROM inorder.board
         WHERE ${routed('board.tenant', '$4')} AND board.tenant = leased.tenant AND id = leased."boardId") AS board),
       'hasEvents', EXISTS (
         SELECT FROM inorder.event WHERE ${routed('event.tenant', '$4')} AND event.tenant = leased.tenant
           AND event."boardId" = leased."boardId" AND event.version > leased.version)) AS claim
     FROM leased`,
    [name, count, mayRetry, route],
  );
  return rows.map(({ claim }) => claim);
}

// An operator may have skipped an event meanwhile, so the stored version can be ahead of the given one.
const SAVE = `
  WITH given AS MATERIALIZED (
    SELECT given.*, now() AS at, now() + interval '${LEASE_MS} ms' AS "leaseEnd", now() + "pauseMs" * interval '1 ms' AS "pauseEnd"
    FROM (
      SELECT * FROM json_to_recordset($2::json)
        AS given(tenant text, "boardId" uuid, lease uuid, version bigint, state text, error text, "pauseMs" int)
      ORDER BY tenant COLLATE "C", "boardId"
    ) AS given,
    LATERAL (
      SELECT FROM inorder.checkpoint
      WHERE ${routed('tenant', '$3')} AND tenant = given.tenant AND "boardId" = given."boardId"
        AND consumer = $1 AND lease = given.lease FOR UPDATE
    ) AS own
  )
  UPDATE inorder.checkpoint AS stored SET
    version = greatest(stored.version, given.version),
    head = greatest(head, given.version),
    lease = CASE WHEN state = 'working' THEN stored.lease END,
    "dueAt" = CASE
      WHEN state = 'working' THEN "leaseEnd"
      WHEN state = 'failed' AND given.version >= stored.version THEN "pauseEnd"
      WHEN head > greatest(stored.version, given.version) THEN at
    END,
    failures = CASE WHEN given.version > stored.version THEN 0 ELSE failures END
      + (state = 'failed' AND given.version >= stored.version)::int,
    "lastError" = CASE
      WHEN state = 'failed' AND given.version >= stored.version THEN error
      WHEN given.version <= stored.version THEN "lastError"
    END
  FROM given
  WHERE ${routed('stored.tenant', '$3')} AND stored.tenant = given.tenant AND stored."boardId" = given."boardId"
    AND consumer = $1 AND stored.lease = given.lease
  RETURNING given.lease`;

/** Returns the leases that were still this process's. */
export async function saveStandings(
  sql: Sql,
  dialect: Dialect,
  name: string,
  standings: readonly Standing[],
): Promise<Set<string>> {
  const kept = new Set<string>();
  for (const { route, things } of dialect.byTenant(standings)) {
    for (const { lease } of await sql<{ lease: string }>(SAVE, [name, JSON.stringify(things), route])) kept.add(lease);
  }
  return kept;
}

/** For a board that is gone without an event, as when its tenant has been erased. */
export async function dropCheckpoint(sql: Sql, name: string, { tenant, boardId, lease }: Claim): Promise<void> {
  const text = 'DELETE FROM inorder.checkpoint WHERE tenant = $1 AND "boardId" = $2 AND consumer = $3 AND lease = $4';
  await sql(text, [tenant, boardId, name, lease]);
}
