// The pieces of an erasure. Each is small enough for one short transaction, and may be repeated.
import { randomUUID } from 'node:crypto';
import { elementAt } from '../../collections/element-at.js';
import { RouteTo, routed } from '../../database/routing.js';
import type { Sql, Statement } from '../../database/sql.js';
import type { BoardKey } from '../../live/event-log.js';
import { WANTS_NEWS } from '../../live/news.js';
import { eraseBoard, PIECE_ROWS, sweepPiece } from '../store/sweep.js';

/** The tables that can name a tenant when it has no board left. News becomes checkpoints, so it goes first. */
export const LOOSE_TABLES = ['note', 'receipt', 'event', 'span', 'news', 'checkpoint'] as const;

const OF_BOARD = 'tenant = $1 AND "boardId" = $2::uuid';

/**
 * Makes the board a deleted one, so that every writer is refused. Its last version has no event: subscribers end when
 * they reach it, and consumers read the deletion from the tombstone. The caller must hold the board's lock.
 */
export async function closeBoard(sql: Sql, board: BoardKey): Promise<void> {
  const closed = await sql(
    `UPDATE inorder.board SET name = '', data = NULL, "deletedAt" = now(), "updatedAt" = now(),
       version = version + 1, "boundVersion" = version + 1, layout = $3::uuid
     WHERE tenant = $1 AND id = $2::uuid AND "deletedAt" IS NULL RETURNING id`,
    [board.tenant, board.boardId, randomUUID()],
  );
  if (closed.length === 0) return;
  const news = `INSERT INTO inorder.news SELECT tenant, id, version FROM inorder.board
    WHERE tenant = $1 AND id = $2::uuid AND ${WANTS_NEWS}`;
  await runAll(sql, [...eraseBoard(board), onBoard(board, news)]);
}

/** Removes some of a closed board's lists, items, events and notes. Returns whether none are left. */
export async function emptyBoardPiece(sql: Sql, board: BoardKey): Promise<boolean> {
  const history = ['event', 'note'].map((table) => deleteSome(table, OF_BOARD, [board.tenant, board.boardId]));
  await runAll(sql, [...sweepPiece(board), ...history]);
  return !(await hasRows(sql, ['list', 'event', 'note'], OF_BOARD, [board.tenant, board.boardId]));
}

/** Frees an emptied board's id. Its checkpoints go with it, or they would pass over a new board's first events. */
export function removeBoard(sql: Sql, board: BoardKey): Promise<void> {
  return runAll(sql, [
    onBoard(board, `DELETE FROM inorder.checkpoint WHERE ${OF_BOARD}`),
    onBoard(board, 'DELETE FROM inorder.board WHERE tenant = $1 AND id = $2::uuid'),
  ]);
}

/** Leaves an emptied board with only its id, version and times. A handler's error may have quoted its text. */
export function leaveTombstone(sql: Sql, board: BoardKey): Promise<void> {
  return runAll(sql, [
    onBoard(board, `UPDATE inorder.checkpoint SET "lastError" = NULL WHERE ${OF_BOARD}`),
    onBoard(board, 'UPDATE inorder.board SET binding = NULL, key = NULL WHERE tenant = $1 AND id = $2::uuid'),
  ]);
}

/**
 * No index leads from a board to its receipts, so this looks at the tenant's next receipts after the mutationId
 * `after`. It returns the last that it looked at, or null at the end.
 */
export async function deleteReceiptsPiece(sql: Sql, board: BoardKey, after: string | null): Promise<string | null> {
  const rows = await sql<{ last: string | null }>(
    `SELECT max("mutationId") AS last FROM (
       SELECT "mutationId" FROM inorder.receipt WHERE tenant = $1 AND "mutationId" > $2
       ORDER BY "mutationId" LIMIT ${PIECE_ROWS}
     ) AS piece`,
    [board.tenant, after ?? ''],
  );
  const { last } = elementAt(rows, 0);
  await sql(`DELETE FROM inorder.receipt WHERE ${OF_BOARD} AND "mutationId" BETWEEN $3 AND $4`, [
    board.tenant,
    board.boardId,
    after ?? '',
    last ?? '',
  ]);
  return last;
}

/** Removes some of a tenant's rows from one table. Returns true once it finds none. */
export async function deleteLoosePiece(
  sql: Sql,
  table: (typeof LOOSE_TABLES)[number],
  tenant: string,
): Promise<boolean> {
  // A board that has been made meanwhile must stay whole until its own turn comes.
  const condition = 'tenant = $1 AND NOT EXISTS (SELECT 1 FROM inorder.board WHERE tenant = $1)';
  // Looking first spares Citus, where there are never any notes, a DELETE of them that it could not plan.
  if (!(await hasRows(sql, [table], condition, [tenant]))) return true;
  await runAll(sql, [deleteSome(table, condition, [tenant])]);
  return false;
}

/** Lists and items cannot outlive their boards. */
export function isAnythingStored(sql: Sql, tenant: string): Promise<boolean> {
  return hasRows(sql, ['board', ...LOOSE_TABLES], 'tenant = $1', [tenant]);
}

/** The transactions that are writing news or checkpoints for consumers. A host's never touches the checkpoints. */
export async function consumerTransactions(sql: Sql): Promise<string[]> {
  const rows = await sql<{ id: string }>(
    `SELECT virtualtransaction AS id FROM pg_locks
     WHERE database = (SELECT oid FROM pg_database WHERE datname = current_database())
       AND relation IN ('inorder.news'::regclass, 'inorder.checkpoint'::regclass)
     GROUP BY virtualtransaction
     HAVING bool_or(relation = 'inorder.checkpoint'::regclass) AND bool_or(mode = 'RowExclusiveLock')`,
    [],
  );
  return rows.map(({ id }) => id);
}

/** On Citus, a ctid means something only in one shard, so the DELETE itself must name the tenant too. */
function deleteSome(table: string, condition: string, values: [tenant: string, ...others: string[]]): Statement {
  const text = `DELETE FROM inorder.${table} WHERE ${routed('tenant', `$${values.length + 1}`)} AND ctid = ANY (ARRAY(
    SELECT ctid FROM inorder.${table} WHERE ${condition} LIMIT ${PIECE_ROWS}))`;
  return { text, values: [...values, new RouteTo(values[0])] };
}

async function hasRows(sql: Sql, tables: readonly string[], condition: string, values: unknown[]): Promise<boolean> {
  // Citus cannot plan a subquery without a column when the notes, which are not distributed, are among the tables.
  const tests = tables.map((table) => `EXISTS (SELECT 1 FROM inorder.${table} WHERE ${condition})`);
  return elementAt(await sql<{ found: boolean }>(`SELECT ${tests.join(' OR ')} AS found`, values), 0).found;
}

function onBoard({ tenant, boardId }: BoardKey, text: string): Statement {
  return { text, values: [tenant, boardId] };
}

async function runAll(sql: Sql, statements: readonly Statement[]): Promise<void> {
  await Promise.all(statements.map(({ text, values }) => sql(text, values)));
}
