import { z } from 'zod';
import type { BoardEvent } from '../changes/events.js';
import { elementAt } from '../collections/element-at.js';
import type { Board } from '../database/rows.js';
import { optional, pageSize, parseInput, version } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { type Size, selectSized } from './sized.js';
import { batched, type Snapshot } from './snapshot.js';

/** Always read. Columns are named, so that one added to the table stays private. */
export const EVENT_COLUMNS = {
  boardId: true,
  version: true,
  mutationId: true,
  actor: true,
  undoes: true,
  at: true,
} as const;

type EventSelection = typeof EVENT_COLUMNS & { changes?: boolean };

interface Request {
  boardId: string;
  /** The page starts just beyond this version. */
  version: number;
  count: number;
  withChanges: boolean;
}

const historyArgs = z.object({ afterVersion: optional(version), first: optional(pageSize) });
const recentArgs = z.object({ beforeVersion: optional(version), first: optional(pageSize) });

/** `nth` is the number of the request that the event answers, from 1. */
type EventRow = Omit<BoardEvent, 'kind'> & { nth: number };

/**
 * One statement finds, sizes and reads every page. Prisma cannot do that: it would apply a limit for each board
 * only after loading every event.
 */
function pagesOfHistory(order: 'asc' | 'desc'): (snapshot: Snapshot, request: Request) => Promise<BoardEvent[]> {
  const selectPages = `
    WITH events AS (
      SELECT ordinality AS nth, page.*
      FROM ROWS FROM (json_to_recordset($3::json) AS ("boardId" uuid, version bigint, count int, "withChanges" boolean))
        WITH ORDINALITY AS request,
      LATERAL (
        SELECT "boardId", version, "mutationId", actor, undoes, at,
          CASE WHEN request."withChanges" THEN changes ELSE '[]' END AS changes,
          CASE WHEN request."withChanges" THEN bytes ELSE 0 END AS bytes
        FROM inorder.event
        WHERE tenant = $1 AND "boardId" = request."boardId" AND version ${order === 'asc' ? '>' : '<'} request.version
        ORDER BY version ${order} LIMIT request.count
      ) AS page
    )
    ${selectSized('events', `SELECT json_agg(events ORDER BY nth, version ${order}) FROM events`)}`;

  return batched(async (snapshot, requests: readonly Request[]) => {
    const values = [snapshot.caller.tenant, snapshot.budget.bytesLeft, JSON.stringify(requests)];
    const found = elementAt(await snapshot.sql<Size & { rows: EventRow[] | null }>(selectPages, values), 0);
    // The events were counted before they were asked for. If they were too many to send, this refuses the answer.
    snapshot.budget.spend(found.rows ? 0 : found.objects, found.bytes);

    const pages = requests.map((): BoardEvent[] => []);
    for (const { nth, boardId, version, changes, mutationId, actor, undoes, at } of found.rows ?? []) {
      const event = { boardId, version, changes, mutationId, actor, undoes, at: new Date(at).toISOString() };
      elementAt(pages, nth - 1).push({ kind: 'CHANGED', ...event });
    }
    return pages;
  });
}

const oldestFirst = pagesOfHistory('asc');
const newestFirst = pagesOfHistory('desc');

export async function historyOf(
  snapshot: Snapshot,
  board: Board,
  args: unknown,
  select: EventSelection,
): Promise<BoardEvent[]> {
  const { afterVersion = 0, first = LIMITS.defaultPage } = parseInput(historyArgs, args);
  if (!(await snapshot.board(board.id))) return [];
  snapshot.budget.spend(Math.max(0, Math.min(first, Number(board.version) - afterVersion)));
  return oldestFirst(snapshot, {
    boardId: board.id,
    version: afterVersion,
    count: first,
    withChanges: select.changes === true,
  });
}

export async function recentHistoryOf(
  snapshot: Snapshot,
  given: Board,
  args: unknown,
  select: EventSelection,
): Promise<BoardEvent[]> {
  const { beforeVersion = Number.MAX_SAFE_INTEGER, first = LIMITS.defaultPage } = parseInput(recentArgs, args);
  const board = await snapshot.board(given.id);
  if (!board) return [];
  snapshot.budget.spend(Math.max(0, Math.min(first, Number(board.version), beforeVersion - 1)));
  return newestFirst(snapshot, {
    boardId: board.id,
    version: beforeVersion,
    count: first,
    withChanges: select.changes === true,
  });
}
