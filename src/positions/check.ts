// Goes through every board and list, in sets that are small enough for one statement each.
import type { Database } from '../database/connections.js';
import type { Sql } from '../database/sql.js';
import { Writer } from '../database/writer.js';
import { type CheckedScope, findFaults, rowsOf, type ScopeKey } from './find-faults.js';
import { repairScopes } from './repair.js';
import { ITEMS, LISTS } from './tables.js';

interface ScopeReport extends CheckedScope {
  kind: 'list' | 'board';
}

interface SizedScope extends ScopeKey {
  /** How many rows it has, counted no further than `LARGE_SCOPE_ROWS`. */
  size: number;
}

const KINDS = [
  { kind: 'board', table: LISTS, board: 'id', isKept: '"deletedAt" IS NULL' },
  { kind: 'list', table: ITEMS, board: '"boardId"', isKept: 'NOT erased' },
] as const;

const SCOPES_PER_PAGE = 500;
/** A scope with this many rows may have a million, so it gets a statement, and that statement's time, to itself. */
const LARGE_SCOPE_ROWS = 1_000;

/** Compares every scope's ranks with its spans, and mends them if asked. Safe beside running servers. */
export async function* checkOrder(database: Database, shouldRepair: boolean): AsyncGenerator<ScopeReport> {
  const writer = new Writer(database, 'locks');
  for (const kind of KINDS) {
    for await (const scopes of setsOf(database.sql, kind)) {
      for (const { route, things } of database.dialect.byTenant(scopes)) {
        const checked = await findFaults(database.sql, kind.table, things, route);
        if (shouldRepair) await repairScopes(writer, kind.table, checked);
        for (const scope of checked) yield { kind: kind.kind, ...scope };
      }
    }
  }
}

/** Sizes come from the rows themselves, because the spans' counts are what is in doubt. */
async function* setsOf(sql: Sql, { table, board, isKept }: (typeof KINDS)[number]): AsyncGenerator<ScopeKey[]> {
  const page = `
    SELECT tenant, id, ${board} AS "boardId", (
      SELECT count(*)::int FROM (
        SELECT FROM ${table.name} WHERE ${rowsOf(table, 'scope.tenant', 'scope.id')}
        ORDER BY rank LIMIT ${LARGE_SCOPE_ROWS}
      ) AS sample
    ) AS size
    FROM ${table.owner} AS scope
    WHERE (tenant, id) > ($1, $2) AND ${isKept} ORDER BY tenant, id LIMIT ${SCOPES_PER_PAGE}`;
  let last: Omit<ScopeKey, 'boardId'> | undefined = { tenant: '', id: '00000000-0000-0000-0000-000000000000' };
  while (last) {
    const scopes: SizedScope[] = await sql<SizedScope>(page, [last.tenant, last.id]);
    const small = scopes.filter(({ size }) => size < LARGE_SCOPE_ROWS);
    if (small.length > 0) yield small;
    for (const scope of scopes) if (scope.size >= LARGE_SCOPE_ROWS) yield [scope];
    last = scopes.at(-1);
  }
}
