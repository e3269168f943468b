import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Database } from '../database/connections.js';
import { isConflict, isOutage } from '../database/errors.js';
import { transact } from '../database/writer.js';
import type { BoardKey } from '../live/event-log.js';
import { PIECE_ROWS, sweepPiece } from './writes/sweep.js';

const IDLE_MS = 2_000;
/** Between pieces, to leave the database mostly to callers. */
const PAUSE_MS = 10;
const DAY_MS = 86_400_000;

/** Sweeps erased lists and prunes old events, in small pieces, until the returned function is called. */
export function startUpkeep(database: Database, retentionDays: number, log: Logger): () => Promise<void> {
  const stopping = new AbortController();
  const running = (async (): Promise<void> => {
    while (!stopping.signal.aborted) {
      const hasMore = await doPiece(database, new Date(Date.now() - retentionDays * DAY_MS)).catch((error: unknown) => {
        if (!isOutage(error) && !isConflict(error)) log.error({ err: error }, 'Upkeep failed');
        return false;
      });
      await sleep(hasMore ? PAUSE_MS : IDLE_MS, undefined, { signal: stopping.signal }).catch(() => {});
    }
  })();
  return () => {
    stopping.abort();
    return running;
  };
}

async function doPiece(database: Database, cutoff: Date): Promise<boolean> {
  const [board] = await database.sql<BoardKey>('SELECT tenant, "boardId" FROM inorder.list WHERE erased LIMIT 1', []);
  if (board) await transact(database, 'upkeep', async () => ({ writes: sweepPiece(board), result: null }));
  // Receipts go first, since a retry that finds its receipt needs the event too.
  const hasMore = (await prune(database, 'receipt', cutoff)) || (await prune(database, 'event', cutoff));
  return hasMore || board !== undefined;
}

async function prune(database: Database, table: 'receipt' | 'event', cutoff: Date): Promise<boolean> {
  const [pruned] = await database.prepared(database.writes)<{ count: number }>(
    `WITH gone AS (
       DELETE FROM inorder.${table} WHERE ctid = ANY (ARRAY(
         SELECT ctid FROM inorder.${table} WHERE at < $1 ORDER BY at LIMIT ${PIECE_ROWS} FOR UPDATE SKIP LOCKED
       )) RETURNING 1
     ) SELECT count(*)::int AS count FROM gone`,
    [cutoff],
  );
  return pruned?.count === PIECE_ROWS;
}
