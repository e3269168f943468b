// The writes of `inorder check --repair`. Each holds the locks of the boards that it changes.

import { randomUUID } from 'node:crypto';
import { groupBy } from '../collections/group-by.js';
import { isLockTimeout } from '../database/errors.js';
import type { Statement } from '../database/sql.js';
import type { Writer } from '../database/writer.js';
import { DEFAULT_TUNING } from '../ordering/ranks.js';
import { type CheckedScope, rowsOf, type ScopeKey } from './find-faults.js';
import type { OrderedTable } from './tables.js';

const SCOPES_PER_TRANSACTION = 100;
/** While a transaction waits for one board it holds others, so one for several scopes gives up almost at once. */
const WAIT_FOR_SEVERAL_MS = 50;
const WAIT_FOR_ONE_MS = 10_000;

/**
 * Rebuilds each faulty scope in a transaction of its own. A sound scope may have been edited too, so it gets a new
 * layout, which makes servers drop what they have cached of it. That is done for many scopes at once.
 */
export async function repairScopes(
  writer: Writer,
  table: OrderedTable,
  scopes: readonly CheckedScope[],
): Promise<void> {
  for (const scope of scopes) if (scope.faults.length > 0) await repairOne(writer, table, scope);
  const soundScopes = scopes.filter(({ faults }) => faults.length === 0);
  for (const [tenant, sound] of groupBy(soundScopes, (scope) => scope.tenant)) {
    for (let start = 0; start < sound.length; start += SCOPES_PER_TRANSACTION) {
      const some = sound.slice(start, start + SCOPES_PER_TRANSACTION);
      const boardIds = [...new Set(some.map(({ boardId }) => boardId))];
      const writes = [renewLayouts(table, tenant, some)];
      if (await tryWrite(writer, { tenant, boardIds, waitMs: WAIT_FOR_SEVERAL_MS }, writes)) continue;
      for (const scope of some) await repairOne(writer, table, scope);
    }
  }
}

async function repairOne(writer: Writer, table: OrderedTable, scope: CheckedScope): Promise<void> {
  const { tenant, boardId, faults } = scope;
  const writes = [renewLayouts(table, tenant, [scope]), ...(faults.length > 0 ? rebuildSpans(table, scope) : [])];
  if (!(await tryWrite(writer, { tenant, boardIds: [boardId], waitMs: WAIT_FOR_ONE_MS }, writes)))
    throw new Error(`Another transaction holds the board ${boardId}.`);
}

/** Returns false, having written nothing, if another transaction held one of the boards for too long. */
async function tryWrite(
  writer: Writer,
  wait: { tenant: string; boardIds: string[]; waitMs: number },
  writes: Statement[],
): Promise<boolean> {
  try {
    const allWrites = [renewMarks(wait.tenant, wait.boardIds), ...writes];
    return await writer.transaction(async () => ({ writes: allWrites, result: true }), {
      ...wait,
      actor: null,
      isHeavy: true,
    });
  } catch (error) {
    if (isLockTimeout(error)) return false;
    throw error;
  }
}

/** Writing a board's row, even with the same values, makes servers drop the answers that they remember of it. */
function renewMarks(tenant: string, boardIds: readonly string[]): Statement {
  return {
    text: 'UPDATE inorder.board SET version = version WHERE tenant = $1 AND id = ANY($2::uuid[])',
    values: [tenant, boardIds],
  };
}

function renewLayouts(table: OrderedTable, tenant: string, scopes: readonly ScopeKey[]): Statement {
  return {
    text: `UPDATE ${table.owner} SET layout = $3::uuid WHERE tenant = $1 AND id = ANY($2::uuid[])`,
    values: [tenant, scopes.map(({ id }) => id), randomUUID()],
  };
}

/** No ranked, live row is touched, so no order changes. Live rows without a rank go last. */
function rebuildSpans(table: OrderedTable, { tenant, id }: ScopeKey): Statement[] {
  const rows = rowsOf(table, '$1', '$2');
  const rebuild = [
    `UPDATE ${table.name} SET rank = NULL, "deletedVersion" = coalesce("deletedVersion", 0)
     WHERE ${rows} AND "deletedAt" IS NOT NULL AND rank IS NOT NULL`,
    `UPDATE ${table.name} AS stored SET rank = placed.rank, "deletedVersion" = NULL
     FROM (
       SELECT id, (SELECT coalesce(max(rank), 0) FROM ${table.name} WHERE ${rows})
                  + row_number() OVER (ORDER BY "createdAt", id) AS rank
       FROM ${table.name} WHERE ${rows} AND rank IS NULL AND "deletedAt" IS NULL
     ) AS placed
     WHERE stored.tenant = $1 AND stored.id = placed.id`,
    'DELETE FROM inorder.span WHERE tenant = $1 AND "scopeId" = $2',
    `INSERT INTO inorder.span (tenant, "scopeId", start, count)
     SELECT $1::text, $2::uuid, CASE piece WHEN 0 THEN 0 ELSE min(rank) END, count(*)
     FROM (
       SELECT rank, (row_number() OVER (ORDER BY rank) - 1) / ${DEFAULT_TUNING.spanLimit * 0.75} AS piece
       FROM ${table.name} WHERE ${rows} AND rank IS NOT NULL
     ) AS numbered
     GROUP BY piece`,
  ];
  return rebuild.map((text) => ({ text, values: [tenant, id] }));
}
