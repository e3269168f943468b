import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Database } from '../../database/connections.js';
import { isConflict, isOutage } from '../../database/errors.js';
import { RouteTo, routed } from '../../database/routing.js';
import type { Statement } from '../../database/sql.js';
import { localSettings } from '../../database/transaction.js';
import type { BoardKey } from '../../live/event-log.js';
import { handOutNews } from '../../live/news.js';
import { PIECE_ROWS, sweepPiece } from './sweep.js';

const BUSY_MS = 2_000;
/** Between pieces, to leave the database mostly to callers. */
const PAUSE_MS = 10;
const RETRY_MS = 60_000;
const DAY_MS = 86_400_000;
const LONGEST_SLEEP_MS = 20 * DAY_MS;
// Upkeep deletes rows that no command reads, so it needs no predicate locks and no board's lock.
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED; ${localSettings(5)}; SET LOCAL lock_timeout = '100ms'`;

/**
 * Sweeps erased lists and prunes old events, in small pieces, until the returned function is called. It works
 * while the database is in use anyway, or when something has fallen due, so that an idle database can sleep.
 */
export function startUpkeep(database: Database, retentionDays: number, log: Logger): () => Promise<void> {
  const stopping = new AbortController();
  const rest = (ms: number, signal = stopping.signal): Promise<void> =>
    sleep(ms, undefined, { signal }).catch(() => {});
  let uses = 0;
  database.on('use', () => uses++);

  const running = (async (): Promise<void> => {
    while (!stopping.signal.aborted) {
      const before = uses;
      const dueInMs = await doPiece(database, retentionDays * DAY_MS).catch((error: unknown) => {
        if (!isOutage(error) && !isConflict(error)) log.error({ err: error }, 'Upkeep failed');
        return RETRY_MS;
      });
      const wasAlone = uses === before + 1;
      if (wasAlone && dueInMs > 0 && !stopping.signal.aborted) {
        const woken = new AbortController();
        const wake = (): void => woken.abort();
        stopping.signal.addEventListener('abort', wake, { signal: woken.signal });
        await Promise.race([once(database, 'use', woken).catch(() => {}), rest(dueInMs, woken.signal)]);
        wake();
      }
      await rest(dueInMs > 0 ? BUSY_MS : PAUSE_MS);
    }
  })();
  return () => {
    stopping.abort();
    return running;
  };
}

/** Returns how long it is until there will be more to do. */
function doPiece(database: Database, retentionMs: number): Promise<number> {
  return database.transact('check', BEGIN, async (sql) => {
    // A consumer may be registered and not running, and its news must not pile up meanwhile.
    if (await handOutNews(sql, database.dialect)) return { writes: [], result: 0 };
    const [board] = await sql<BoardKey>('SELECT tenant, "boardId" FROM inorder.list WHERE erased LIMIT 1', []);
    const sweep = board ? sweepPiece(board) : [];
    const cutoff = Math.floor(Date.now() - retentionMs);
    let oldest = Number.POSITIVE_INFINITY;
    // Receipts go first, since a retry that finds its receipt needs the event too.
    for (const table of ['receipt', 'event']) {
      const [found] = await sql<{ tenant: string; at: Date }>(
        `SELECT tenant, at FROM inorder.${table} ORDER BY at LIMIT 1`,
        [],
      );
      oldest = Math.min(oldest, found?.at.getTime() ?? oldest);
      if (found && oldest < cutoff) return { writes: [prune(table, cutoff, found.tenant), ...sweep], result: 0 };
    }
    if (board) return { writes: sweep, result: 0 };
    // A little late, so that an idle database is woken once for many events.
    return { writes: [], result: Math.min(oldest - cutoff + retentionMs / 30, LONGEST_SLEEP_MS) };
  });
}

/** On Citus it takes only that tenant's rows, and otherwise everybody's. */
function prune(table: string, cutoff: number, tenant: string): Statement {
  const text = `
    DELETE FROM inorder.${table} WHERE ${routed('tenant', '$2')} AND ctid = ANY (ARRAY(
      SELECT ctid FROM inorder.${table} WHERE ${routed('tenant', '$2')} AND at < $1
      ORDER BY at LIMIT ${PIECE_ROWS} FOR UPDATE SKIP LOCKED
    ))`;
  return { text, values: [new Date(cutoff).toISOString(), new RouteTo(tenant)] };
}
