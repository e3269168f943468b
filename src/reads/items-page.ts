// A cursor is a position and the version at which it was true. The gap beside that position is carried through
// the list's events since, so paging stays exact whatever became of the item that the cursor came from.
import { z } from 'zod';
import { type BoardEvent, type Change, summaryOf } from '../changes/events.js';
import type { Board, Item, List } from '../database/rows.js';
import { type LogRequest, readEvents } from '../live/event-log.js';
import { REPLAY_LIMIT } from '../live/watcher.js';
import { id, optional, parseInput, position, version } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { itemsFrom } from './order.js';
import {
  bothWays,
  decodeCursor,
  encodeCursor,
  expired,
  isBackwards,
  malformedCursor,
  shiftPart,
  type VersionedPage,
} from './paging.js';
import { batched, type Snapshot } from './snapshot.js';

const itemsArgs = bothWays
  .safeExtend({ startAt: optional(position) })
  .refine(({ startAt, after }) => startAt === undefined || after === undefined, 'give only one of startAt and after');

/** Nearly every cursor needs less of the log than this. One that needs more waits for its caller's turn. */
const SHORT_LOG_BYTES = 512 * 1024;

/** These events are not part of the answer, so they have a limit of their own. Past it, the pages are cut short. */
const readLog = batched(async ({ sql, scan, caller }, requests: readonly LogRequest[]) => {
  const start = await readEvents(sql, caller.tenant, requests, SHORT_LOG_BYTES);
  if (start.bytes <= SHORT_LOG_BYTES) return start.pages;
  return (await readEvents(scan, caller.tenant, requests, LIMITS.cursorBytes)).pages;
});

/** The board's first event after a version, and all since that changed the list. */
function eventsSince(snapshot: Snapshot, listId: string, afterVersion: number): Promise<[BoardEvent[], BoardEvent[]]> {
  const request = { ofList: listId, afterVersion };
  return Promise.all([
    readLog(snapshot, { ...request, count: 1 }),
    readLog(snapshot, { ...request, count: REPLAY_LIMIT, listId }),
  ]);
}

/** Every event of a board since a cursor was made. The cursor expires if they cannot all be read. */
export async function boardEventsSince(snapshot: Snapshot, board: Board, madeAt: number): Promise<BoardEvent[]> {
  const boardVersion = Number(board.version);
  if (madeAt === boardVersion) return [];
  const events = await readLog(snapshot, { boardId: board.id, afterVersion: madeAt, count: REPLAY_LIMIT });
  if (events.length !== boardVersion - madeAt) throw expired('The board');
  return events;
}

const cursorParts = z.tuple([id, version, position, version.optional()]);

/** The list that a cursor points into, and the board's version when it was made. */
export function originOf(cursor: string): { listId: string; madeAt: number } {
  const [listId, madeAt] = decodeCursor(cursorParts, cursor);
  return { listId, madeAt };
}

function partsOf(listId: string, cursor: string): z.output<typeof cursorParts> {
  const parts = decodeCursor(cursorParts, cursor);
  if (parts[0] !== listId) throw malformedCursor();
  return parts;
}

/** Sends for what a list's pages need, together with the list itself. */
export function readPagesAhead(snapshot: Snapshot, listId: string, cursors: readonly unknown[] = []): void {
  const logs = cursors.map(
    async (cursor) => typeof cursor === 'string' && eventsSince(snapshot, listId, partsOf(listId, cursor)[1]),
  );
  void Promise.allSettled([snapshot.itemOrder.size(listId), ...logs]);
}

export async function itemsPage(snapshot: Snapshot, given: List, rawArgs: unknown): Promise<VersionedPage<Item>> {
  const args = parseInput(itemsArgs, rawArgs);
  // A list from a mutation's payload may be older than the snapshot.
  const [list, board] = await Promise.all([snapshot.list(given.id), snapshot.board(given.boardId)]);
  const version = Number(board?.version ?? given.version);
  const gapAt = (cursor: string | undefined, side: 0 | -1): Promise<number> | null =>
    list && cursor !== undefined ? gapOf(snapshot, list, version, cursor, side) : null;
  const [size, afterGap, beforeGap] = await Promise.all([
    list ? snapshot.itemOrder.size(list.id) : 0,
    gapAt(args.after, 0),
    gapAt(args.before, -1),
  ]);

  // A gap is named by the number of items before it.
  const low = Math.min(afterGap ?? (args.startAt ?? 1) - 1, size);
  const high = Math.max(low, Math.min(beforeGap ?? size, size));
  const count = Math.min(args.first ?? args.last ?? LIMITS.defaultPage, high - low);
  const skipped = isBackwards(args) ? high - count : low;
  return {
    nodes: list ? await itemsFrom(snapshot, list, skipped + 1, count) : [],
    cursorAt: (index) => encodeCursor(given.id, version, skipped + index + 1, ...shiftPart(list ?? given)),
    hasPreviousPage: skipped > 0,
    hasNextPage: skipped + count < size,
    totalCount: () => size,
    version,
  };
}

/** How many items now come before the gap that is just after (0) or before (-1) the cursor. */
export async function gapOf(
  snapshot: Snapshot,
  list: List,
  boardVersion: number,
  cursor: string,
  side: 0 | -1,
): Promise<number> {
  const [, madeAt, at, shift = 0] = partsOf(list.id, cursor);
  if (madeAt > boardVersion || shift !== Number(list.shift)) throw expired();
  if (list.version <= madeAt) return at + side;

  const [[oldest], events] = await eventsSince(snapshot, list.id, madeAt);
  // Either some events have been pruned, or there are more than were read.
  if (oldest?.version !== madeAt + 1 || events.at(-1)?.version !== Number(list.version)) throw expired();
  return events.flatMap(({ changes }) => changes).reduce((gap, change) => shiftGap(gap, list.id, change), at + side);
}

function shiftGap(gap: number, listId: string, change: Change): number {
  if (change.__typename === 'ListInserted' && change.listId === listId && !change.restored) throw expired();
  const { from, to } = summaryOf(change);
  if (from?.listId === listId && from.position <= gap) gap -= 1;
  if (to?.listId === listId && to.position <= gap) gap += 1;
  return gap;
}
