// How a command in a host's transaction gets its boards' locks. It keeps them until the host ends the transaction,
// so it takes only those that its caller may write, and never waits for one while it holds a later one.

import { InorderError } from '../../changes/errors.js';
import { elementAt } from '../../collections/element-at.js';
import { lockIfFree } from '../../database/board-locks.js';
import type { Sql } from '../../database/sql.js';
import { maySee } from '../../requests/caller.js';
import type { JobDescription } from '../job.js';
import { valuesForThings, WITH_THINGS } from '../store/named-boards.js';

/** Where the things that a command names were, a moment ago. */
interface Whereabouts {
  transactionId: string;
  things: string[];
  /** The board of each thing. A board, or an id that does not exist, is its own. */
  homes: string[];
}

const TRANSACTION_ID = 'pg_current_xact_id()::text AS "transactionId"';

export async function findWhereabouts(sql: Sql, job: JobDescription): Promise<Whereabouts> {
  // With a catalog in it, Citus runs the outer query on the coordinator, whose transaction id is the one that counts.
  const text = `
    WITH found AS MATERIALIZED (${WITH_THINGS} SELECT array_agg(id) AS things, array_agg(home) AS homes FROM thing)
    SELECT ${TRANSACTION_ID}, found.* FROM found, pg_catalog.pg_namespace WHERE nspname = 'inorder'`;
  return elementAt(await sql<Whereabouts>(text, valuesForThings(job)), 0);
}

/** Waits for the job's boards and for `others`, and returns their ids. It looks again if something has moved meanwhile. */
export async function waitForBoards(
  sql: Sql,
  job: JobDescription,
  whereabouts: Whereabouts,
  others: readonly string[],
): Promise<string[]> {
  const { things, homes } = whereabouts;
  const boardIds = [...new Set([...homes.filter((boardId) => maySee(job.caller, boardId)), ...others])];
  const rows = await sql<{ transactionId: string; isLocked: boolean }>(
    `SELECT inorder.lock_boards($1, $2::uuid[], $3::uuid[], $4::uuid[]) AS "isLocked", ${TRANSACTION_ID}`,
    [job.tenant, boardIds, things, homes],
  );
  const { transactionId, isLocked } = elementAt(rows, 0);
  if (transactionId !== whereabouts.transactionId) {
    throw new InorderError('BAD_USER_INPUT', 'transaction: it is not an open transaction; begin one first.');
  }
  return isLocked ? boardIds : waitForBoards(sql, job, await findWhereabouts(sql, job), others);
}

/** For a need that showed only during planning. To wait now could be out of order, so it returns those that were free. */
export async function takeFurtherBoards(sql: Sql, tenant: string, boardIds: readonly string[]): Promise<string[]> {
  const taken: string[] = [];
  for (const boardId of boardIds) if (await lockIfFree(sql, tenant, boardId)) taken.push(boardId);
  return taken;
}
