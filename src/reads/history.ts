import { z } from 'zod';
import type { BoardEvent, Change } from '../changes/events.js';
import { elementAt } from '../collections/element-at.js';
import type { Board } from '../database/rows.js';
import { optional, pageSize, parseInput, version } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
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
  select: EventSelection;
}

const historyArgs = z.object({ afterVersion: optional(version), first: optional(pageSize) });
const recentArgs = z.object({ beforeVersion: optional(version), first: optional(pageSize) });
const storedChanges = z.custom<Change[]>(Array.isArray).default([]);
/** Keeps a statement well within PostgreSQL's limit on parameters. */
const RANGES_PER_STATEMENT = 1_000;
/** A statement passes over every version between its lowest and its highest, on each of its boards. */
const VERSIONS_PER_STATEMENT = 2 * LIMITS.page;

type Range = { boardId: string; gte: bigint; lte: bigint; bytes: number };

/** Those that can share a statement. Boards' newest events may lie far apart. */
function nearTogether(ranges: readonly Range[]): Range[][] {
  const groups: Range[][] = [];
  for (const range of ranges.toSorted((a, b) => Number(a.gte - b.gte))) {
    const group = groups.at(-1);
    const isNear = group && range.lte - elementAt(group, 0).gte < VERSIONS_PER_STATEMENT;
    if (isNear && group.length < RANGES_PER_STATEMENT) group.push(range);
    else groups.push([range]);
  }
  return groups;
}

/** SQL finds and weighs each page, since Prisma would apply a limit for each board only after loading every event. */
function pagesOfHistory(order: 'asc' | 'desc'): (snapshot: Snapshot, request: Request) => Promise<BoardEvent[]> {
  const selectRanges = `
    SELECT request."boardId", page.*
    FROM ROWS FROM (json_to_recordset($2::json) AS ("boardId" uuid, version bigint, count int)) WITH ORDINALITY AS request,
    LATERAL (
      SELECT coalesce(min(version), 1) AS gte, coalesce(max(version), 0) AS lte, coalesce(sum(bytes), 0)::float8 AS bytes
      FROM (
        SELECT version, bytes FROM inorder.event
        WHERE tenant = $1 AND "boardId" = request."boardId" AND version ${order === 'asc' ? '>' : '<'} request.version
        ORDER BY version ${order} LIMIT request.count
      ) AS kept
    ) AS page
    ORDER BY ordinality`;
  return batched(async (snapshot, requests: readonly Request[]) => {
    const { tenant } = snapshot.caller;
    const ranges = await snapshot.sql<Range>(selectRanges, [tenant, JSON.stringify(requests)]);
    const select = { ...EVENT_COLUMNS, changes: requests.some(({ select }) => select.changes) };
    for (const { bytes } of ranges) snapshot.budget.spend(0, select.changes ? bytes : 0);

    const prisma = await snapshot.prisma();
    const pages = new Map<Range, BoardEvent[]>();
    for (const some of nearTogether(ranges)) {
      // The index cannot serve an OR, so the conditions beside it bound the search.
      const kept = some.filter(({ gte, lte }) => gte <= lte);
      const where = {
        tenant,
        boardId: { in: kept.map(({ boardId }) => boardId) },
        version: {
          gte: Math.min(Number.MAX_SAFE_INTEGER, ...kept.map(({ gte }) => Number(gte))),
          lte: Math.max(0, ...kept.map(({ lte }) => Number(lte))),
        },
        OR: kept.map(({ boardId, gte, lte }) => ({ boardId, version: { gte, lte } })),
      };
      const byBoard = new Map(some.map(({ boardId }): [string, BoardEvent[]] => [boardId, []]));
      for (const row of await prisma.event.findMany({ where, select })) {
        const changes = storedChanges.parse(row.changes);
        const event = {
          ...row,
          changes,
          version: Number(row.version),
          undoes: row.undoes === null ? null : Number(row.undoes),
          at: row.at.toISOString(),
        };
        byBoard.get(row.boardId)?.push({ kind: 'CHANGED', ...event });
      }
      for (const range of some) {
        const { boardId, gte, lte } = range;
        const page = byBoard.get(boardId)?.filter(({ version }) => version >= gte && version <= lte) ?? [];
        pages.set(
          range,
          page.sort((a, b) => (order === 'asc' ? a.version - b.version : b.version - a.version)),
        );
      }
    }
    return ranges.map((range) => pages.get(range) ?? []);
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
  return oldestFirst(snapshot, { boardId: board.id, version: afterVersion, count: first, select });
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
  return newestFirst(snapshot, { boardId: board.id, version: beforeVersion, count: first, select });
}
