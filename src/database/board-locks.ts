// Whoever holds a board's lock is alone with that board, at any isolation level. It is an advisory lock, which
// queues fairly and needs no row, together with a lock on the board's row, which all other writers meet.
// Processes' shared batches take the advisory lock in its shared mode, and meet at the row: a commit frees the gate
// an instant before its advisory locks, so the next batch would find the board still taken.

import pg from 'pg';
import { onWorkerOf } from './routing.js';
import { failUnless, type Sql, type Statement } from './sql.js';

/** SQL for the board of an item or a list; null if there is neither. */
export function boardIdOf(tenant: string, id: string): string {
  return `(SELECT "boardId" FROM inorder.list WHERE tenant = ${tenant}
    AND id = coalesce((SELECT "listId" FROM inorder.item WHERE tenant = ${tenant} AND id = ${id}), ${id}))`;
}

/** The function `inorder.lock_boards` spells this key too. */
function keyOf(tenant: string, id: string): string {
  return `hashtextextended('inorder ' || ${tenant} || ${id}, 0)`;
}

function rowOf(tenant: string, id: string): string {
  return `SELECT true FROM inorder.board WHERE tenant = ${tenant} AND id = ${id}`;
}

interface LockAttempt {
  id: string;
  /** `row held` means that only the row was taken, most likely by another process's shared batch. */
  result: 'locked' | 'held' | 'row held';
}

const TRY_LOCKS = `
  SELECT id, CASE
    WHEN id IS NULL OR id = ANY($4::uuid[]) THEN NULL
    WHEN NOT $5::boolean AND NOT pg_try_advisory_xact_lock_shared(${keyOf('$1::text', 'id')}) THEN 'held'
    WHEN coalesce((${rowOf('$1', 'wanted.id')} FOR NO KEY UPDATE SKIP LOCKED), NOT EXISTS (${rowOf('$1', 'wanted.id')} OFFSET 0))
      THEN 'locked'
    ELSE 'row held'
  END AS result
  FROM (SELECT unnest($2::uuid[]) UNION SELECT ${boardIdOf('$1', 'given.id')} FROM unnest($3::uuid[]) AS given(id)) AS wanted(id)`;

/**
 * Locks these boards, and those of these items and lists, without waiting, and tells of each that it tried whether
 * it got it. A transaction that has waited for its boards has their advisory locks already, and tries no others.
 */
export async function tryLocks(
  sql: Sql,
  tenant: string,
  wanted: Record<'boards' | 'within' | 'except', readonly string[]>,
  waitedFor: readonly string[] | undefined,
): Promise<LockAttempt[]> {
  const values = waitedFor
    ? [tenant, waitedFor, [], [], true]
    : [tenant, wanted.boards, wanted.within, wanted.except, false];
  const rows = await sql<LockAttempt>(TRY_LOCKS, values);
  return rows.filter(({ result }) => result !== null);
}

const LOCK_OR_FAIL = failUnless(`pg_try_advisory_xact_lock_shared(${keyOf('$1::text', '$2::uuid')})
  AND (${rowOf('$1', '$2::uuid')} FOR NO KEY UPDATE SKIP LOCKED)`);

/** Locks a board as a shared batch does, or fails the transaction if it is held or gone. */
export function lockOrFail(tenant: string, boardId: string): Statement {
  return { text: LOCK_OR_FAIL, values: [tenant, boardId] };
}

/** The statements that wait for the locks, in a fixed order, and those that carry them into the next transaction. */
export function waitingFor(tenant: string, boardIds: readonly string[]): { wait: string; hold: string; take: string } {
  const quoted = pg.escapeLiteral(tenant);
  const forEach = (statement: (key: string, row: string) => string): string =>
    boardIds
      .toSorted()
      .map((id) => `${pg.escapeLiteral(id)}::uuid`)
      .map((id) => statement(keyOf(quoted, id), rowOf(quoted, id)))
      .join(';');
  return {
    wait: forEach((key, row) => `SELECT pg_advisory_xact_lock(${key}) ${onWorkerOf(quoted)}; ${row} FOR NO KEY UPDATE`),
    hold: forEach((key) => `SELECT pg_advisory_lock(${key})`),
    take: forEach((key) => `SELECT pg_advisory_xact_lock(${key}), pg_advisory_unlock(${key})`),
  };
}

/** Takes a board's lock, exclusively, if that needs no wait. Its row is left for `tryLocks`. */
export async function lockIfFree(sql: Sql, tenant: string, boardId: string): Promise<boolean> {
  const rows = await sql<{ isLocked: boolean }>(
    `SELECT pg_try_advisory_xact_lock(${keyOf('$1::text', '$2::uuid')}) AS "isLocked" ${onWorkerOf('$1')}`,
    [tenant, boardId],
  );
  return rows[0]?.isLocked ?? false;
}
