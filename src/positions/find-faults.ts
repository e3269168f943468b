// Compares the ranks of some scopes with their spans, in one statement.

import { elementAt } from '../collections/element-at.js';
import type { RouteTo } from '../database/routing.js';
import type { Sql } from '../database/sql.js';
import { DEFAULT_TUNING } from '../ordering/ranks.js';
import { LISTS, type OrderedTable } from './tables.js';

export interface ScopeKey {
  tenant: string;
  id: string;
  boardId: string;
}

export interface CheckedScope extends ScopeKey {
  /** Empty when all is well. */
  faults: string[];
}

interface Counts {
  miscounted: { start: number; count: number; actual: number }[] | null;
  firstStart: bigint | null;
  ranked: bigint;
  liveUnranked: bigint;
  deletedRanked: bigint;
}

/** The condition for the rows of one scope. `tenant` and `scopeId` are SQL expressions. */
export function rowsOf(table: OrderedTable, tenant: string, scopeId: string): string {
  return `tenant = ${tenant} AND ${table.scope} = ${scopeId}${table === LISTS ? ' AND NOT erased' : ''}`;
}

/** On Citus, the scopes must be of one tenant. */
export async function findFaults(
  sql: Sql,
  table: OrderedTable,
  scopes: readonly ScopeKey[],
  route: RouteTo,
): Promise<CheckedScope[]> {
  const tenant = 'coalesce($3::text, scope.tenant)';
  const rows = rowsOf(table, tenant, 'scope.id');
  const counts = await sql<Counts>(
    `SELECT spans.*, totals.*
     FROM unnest($1::text[], $2::uuid[]) WITH ORDINALITY AS scope(tenant, id, nth),
     LATERAL (
       WITH bounded AS (
         SELECT start, count, lead(start, 1, ${DEFAULT_TUNING.rankLimit}) OVER (ORDER BY start) AS next
         FROM inorder.span WHERE tenant = ${tenant} AND "scopeId" = scope.id
       ), counted AS MATERIALIZED (
         SELECT start, count,
                (SELECT count(*) FROM ${table.name} WHERE ${rows} AND rank >= start AND rank < next) AS actual
         FROM bounded
       )
       SELECT json_agg(counted) FILTER (WHERE count <> actual) AS miscounted, min(start) AS "firstStart" FROM counted
     ) AS spans,
     LATERAL (
       SELECT count(rank) AS ranked,
              count(*) FILTER (WHERE rank IS NULL AND "deletedAt" IS NULL) AS "liveUnranked",
              count(rank) FILTER (WHERE "deletedAt" IS NOT NULL) AS "deletedRanked"
       FROM ${table.name} WHERE ${rows}
     ) AS totals
     ORDER BY scope.nth`,
    [scopes.map(({ tenant }) => tenant), scopes.map(({ id }) => id), route],
  );
  return scopes.map(({ tenant, id, boardId }, nth) => ({
    tenant,
    id,
    boardId,
    faults: faultsIn(elementAt(counts, nth)),
  }));
}

function faultsIn({ miscounted, firstStart, ranked, liveUnranked, deletedRanked }: Counts): string[] {
  const faults = (miscounted ?? []).map(
    ({ start, count, actual }) => `the span from rank ${start} counts ${count} rows but holds ${actual}`,
  );
  if (firstStart === null ? ranked > 0n : firstStart !== 0n) faults.push('no span starts at rank 0');
  if (liveUnranked > 0n) faults.push(`${liveUnranked} live row(s) have no rank`);
  if (deletedRanked > 0n) faults.push(`${deletedRanked} deleted row(s) still have a rank`);
  return faults;
}
