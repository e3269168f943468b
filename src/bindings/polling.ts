// Nothing tells Inorder that a bound table has changed: NOTIFY would make the user's commits take turns, and LISTEN
// does not pass a pooler. So it looks, often while somebody is watching or a consumer runs, and otherwise ever more rarely.

import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { isBoundId } from '../changes/bound-id.js';
import { elementAt } from '../collections/element-at.js';
import type { Database } from '../database/connections.js';
import type { Sql } from '../database/sql.js';
import type { Feeds } from '../live/feeds.js';
import type { BoundBoard } from './keys.js';
import type { SweepResult } from './sweep.js';
import type { Intake } from './take-in/intake.js';
import { nextPending } from './take-in/notes.js';

const WATCHED_INTERVAL_MS = 150;
const UNWATCHED_AT_ONCE = 32;
const BUSY_PAUSE_MS = 2_000;
/** After each sweep that finds nothing, while this process is idle. The later ones let a database go to sleep. */
const IDLE_PAUSES_MS = [15_000, 60_000, 600_000, 3_600_000];

// The versions are for a process without Redis, whose subscribers must hear of notes that another process took in.
const SELECT_WATCHED = `
  SELECT ARRAY(SELECT DISTINCT binding FROM (SELECT binding FROM inorder.note WHERE tenant = '' LIMIT 100) AS first) AS rereads,
    (SELECT json_agg(found) FROM (
       SELECT watched.tenant, watched."boardId", note.binding, note."boardKey",
         (SELECT version FROM inorder.board WHERE tenant = watched.tenant AND id = watched."boardId") AS version,
         watched.version AS known
       FROM json_to_recordset($1::json) AS watched(tenant text, "boardId" uuid, version bigint)
       LEFT JOIN LATERAL (
         SELECT binding, "boardKey" FROM inorder.note WHERE tenant = watched.tenant AND "boardId" = watched."boardId" LIMIT 1
       ) AS note ON true OFFSET 0
     ) AS found WHERE binding IS NOT NULL OR version > known) AS boards`;

type News = Omit<BoundBoard, 'binding'> & { binding: string | null; version: number | null };

interface Parts {
  feeds: Feeds;
  intake: Intake;
  /** Whether the binding is known to be broken. */
  isBroken(binding: string): boolean;
  /** Whether something, such as a consumer, waits for the events of every bound board. */
  wantsEveryBoard(): boolean;
}

/** One statement for all watched bound boards, and none while there are none. Resolves once it has been stopped. */
export async function pollWatchedBoards(
  sql: Sql,
  { feeds, intake, isBroken, wantsEveryBoard }: Parts,
  stopping: AbortSignal,
): Promise<void> {
  // Whatever fails is tried again at the next look, and the sweep reports a broken binding.
  const ignore = (): void => {};
  const takeIn = (board: BoundBoard): void => {
    if (isBroken(board.binding) || intake.isBusyWith(board)) return;
    intake.catchUp({ ...board, upTo: Number.MAX_SAFE_INTEGER }).catch(ignore);
  };
  let lastPending: BoundBoard | undefined;
  const look = async (): Promise<void> => {
    const watched = feeds.watchedVersions().filter(({ boardId }) => isBoundId(boardId));
    const isForAll = wantsEveryBoard();
    if (watched.length === 0 && !isForAll) return;
    const found = await sql<{ rereads: string[]; boards: News[] | null }>(SELECT_WATCHED, [JSON.stringify(watched)]);
    const { rereads, boards } = elementAt(found, 0);
    for (const name of rereads) if (!isBroken(name) && !intake.isRereading(name)) intake.reread(name).catch(ignore);
    for (const { binding, version, ...board } of boards ?? []) {
      if (version !== null) feeds.learnVersion(board, version);
      if (binding !== null) takeIn({ ...board, binding });
    }
    if (!isForAll) return;
    const room = UNWATCHED_AT_ONCE - intake.busyBoards;
    const pending = room > 0 ? await nextPending(sql, lastPending, room) : [];
    // It goes round, so that boards which cannot be had do not hide those after them.
    lastPending = pending.length === room ? pending.at(-1) : undefined;
    for (const board of pending) takeIn(board);
  };
  while (!stopping.aborted) {
    await look().catch(ignore);
    await sleep(WATCHED_INTERVAL_MS, undefined, { signal: stopping }).catch(ignore);
  }
}

/** Sweeps while the database is in use anyway, and now and then otherwise. Resolves once it has been stopped. */
export async function keepSweeping(
  database: Database,
  sweep: () => Promise<SweepResult>,
  stopping: AbortSignal,
): Promise<void> {
  const ignore = (): void => {};
  let wasUsed = false;
  database.on('use', () => {
    wasUsed = true;
  });
  let idleSweeps = 0;
  while (!stopping.aborted) {
    wasUsed = false;
    const result = await sweep();
    await sleep(BUSY_PAUSE_MS, undefined, { signal: stopping }).catch(ignore);
    if (wasUsed || result === 'notes') idleSweeps = 0;
    if (wasUsed || result === 'notes' || stopping.aborted) continue;

    const woken = new AbortController();
    const signal = AbortSignal.any([woken.signal, stopping]);
    const pause = elementAt(IDLE_PAUSES_MS, Math.min(idleSweeps++, IDLE_PAUSES_MS.length - 1));
    const timers = result === 'no bindings' ? [] : [sleep(pause, undefined, { signal })];
    await Promise.race([once(database, 'use', { signal }), ...timers].map((waking) => waking.catch(ignore)));
    woken.abort();
  }
}
