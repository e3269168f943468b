import { elementAt } from '../collections/element-at.js';
import type { Database } from '../database/connections.js';
import { isLockTimeout } from '../database/errors.js';
import type { Sql, Statement } from '../database/sql.js';
import { Writer } from '../database/writer.js';
import { DEFAULT_TUNING } from '../ordering/ranks.js';
import { ITEMS, LISTS, type OrderedTable } from './tables.js';

interface ScopeKey {
  tenant: string;
  id: string;
  boardId: string;
}

interface ScopeReport extends ScopeKey {
  kind: 'list' | 'board';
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

const KINDS = [
  { kind: 'board', table: LISTS, board: 'id', isKept: '"deletedAt" IS NULL' },
  { kind: 'list', table: ITEMS, board: '"boardId"', isKept: 'NOT erased' },
] as const;

/** Compares every scope's ranks with its spans, and mends them if asked. Safe beside running servers. */
export async function* checkOrder(database: Database, shouldRepair: boolean): AsyncGenerator<ScopeReport> {
  const writer = new Writer(database, 'locks');
  for (const { kind, table, board, isKept } of KINDS) {
    const page = `SELECT tenant, id, ${board} AS "boardId" FROM ${table.owner}
      WHERE (tenant, id) > ($1, $2) AND ${isKept} ORDER BY tenant, id LIMIT 1000`;
    let last: Omit<ScopeKey, 'boardId'> | undefined = { tenant: '', id: '00000000-0000-0000-0000-000000000000' };
    while (last) {
      const scopes: ScopeKey[] = await database.sql<ScopeKey>(page, [last.tenant, last.id]);
      for (const scope of scopes) {
        const faults = await findFaults(database.sql, table, scope);
        if (shouldRepair) await writeAlone(writer, scope, repair(table, scope, faults.length > 0));
        yield { kind, ...scope, faults };
      }
      last = scopes.at(-1);
    }
  }
}

async function writeAlone(writer: Writer, { tenant, boardId }: ScopeKey, writes: Statement[]): Promise<void> {
  const wait = { tenant, actor: null, boardIds: [boardId], waitMs: 10_000, isHeavy: true };
  await writer
    .transaction(async () => ({ writes, result: null }), wait)
    .catch((cause: unknown) => {
      throw isLockTimeout(cause) ? new Error(`Another transaction holds the board ${boardId}.`, { cause }) : cause;
    });
}

function rowsOf(table: OrderedTable): string {
  return `tenant = $1 AND ${table.scope} = $2${table === LISTS ? ' AND NOT erased' : ''}`;
}

async function findFaults(sql: Sql, table: OrderedTable, { tenant, id }: ScopeKey): Promise<string[]> {
  const rows = await sql<Counts>(
    `WITH bounded AS (
       SELECT start, count, lead(start, 1, ${DEFAULT_TUNING.rankLimit}) OVER (ORDER BY start) AS next
       FROM inorder.span WHERE tenant = $1 AND "scopeId" = $2
     ), counted AS MATERIALIZED (
       SELECT start, count,
              (SELECT count(*) FROM ${table.name} WHERE ${rowsOf(table)} AND rank >= start AND rank < next) AS actual
       FROM bounded
     )
     SELECT (SELECT json_agg(counted) FROM counted WHERE count <> actual) AS miscounted,
            (SELECT min(start) FROM bounded) AS "firstStart",
            count(rank) AS ranked,
            count(*) FILTER (WHERE rank IS NULL AND "deletedAt" IS NULL) AS "liveUnranked",
            count(rank) FILTER (WHERE "deletedAt" IS NOT NULL) AS "deletedRanked"
     FROM ${table.name} WHERE ${rowsOf(table)}`,
    [tenant, id],
  );
  const { miscounted, firstStart, ranked, liveUnranked, deletedRanked } = elementAt(rows, 0);
  const faults = (miscounted ?? []).map(
    ({ start, count, actual }) => `the span from rank ${start} counts ${count} rows but holds ${actual}`,
  );
  if (firstStart === null ? ranked > 0n : firstStart !== 0n) faults.push('no span starts at rank 0');
  if (liveUnranked > 0n) faults.push(`${liveUnranked} live row(s) have no rank`);
  if (deletedRanked > 0n) faults.push(`${deletedRanked} deleted row(s) still have a rank`);
  return faults;
}

/** No ranked, live row is touched, so no order changes. Live rows without a rank go last. */
function repair(table: OrderedTable, { tenant, id }: ScopeKey, hasFaults: boolean): Statement[] {
  // Even a sound scope may have been edited, so servers are made to drop what they have cached of it.
  const renewLayout = `UPDATE ${table.owner} SET layout = gen_random_uuid() WHERE tenant = $1 AND id = $2`;
  const rebuild = [
    `UPDATE ${table.name} SET rank = NULL, "deletedVersion" = coalesce("deletedVersion", 0)
     WHERE ${rowsOf(table)} AND "deletedAt" IS NOT NULL AND rank IS NOT NULL`,
    `UPDATE ${table.name} AS stored SET rank = placed.rank, "deletedVersion" = NULL
     FROM (
       SELECT id, (SELECT coalesce(max(rank), 0) FROM ${table.name} WHERE ${rowsOf(table)})
                  + row_number() OVER (ORDER BY "createdAt", id) AS rank
       FROM ${table.name} WHERE ${rowsOf(table)} AND rank IS NULL AND "deletedAt" IS NULL
     ) AS placed
     WHERE stored.tenant = $1 AND stored.id = placed.id`,
    'DELETE FROM inorder.span WHERE tenant = $1 AND "scopeId" = $2',
    `INSERT INTO inorder.span (tenant, "scopeId", start, count)
     SELECT $1::text, $2::uuid, CASE piece WHEN 0 THEN 0 ELSE min(rank) END, count(*)
     FROM (
       SELECT rank, (row_number() OVER (ORDER BY rank) - 1) / ${DEFAULT_TUNING.spanLimit * 0.75} AS piece
       FROM ${table.name} WHERE ${rowsOf(table)} AND rank IS NOT NULL
     ) AS numbered
     GROUP BY piece`,
  ];
  return [renewLayout, ...(hasFaults ? rebuild : [])].map((text) => ({ text, values: [tenant, id] }));
}
