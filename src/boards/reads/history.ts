import { z } from 'zod';
import type { BoardEvent } from '../../changes/events.js';
import type { Board } from '../../database/rows.js';
import { type LogRequest, readEvents } from '../../live/event-log.js';
import { optional, pageSize, parseInput, version } from '../inputs.js';
import { LIMITS } from '../limits.js';
import { batched, type Snapshot } from './snapshot.js';

const historyArgs = z.object({ afterVersion: optional(version), first: optional(pageSize) });

const readLog = batched(async ({ sql, caller, budget }, requests: readonly LogRequest[]) => {
  const { pages, bytes } = await readEvents(sql, caller.tenant, requests, budget.bytesLeft);
  budget.spend(0, bytes);
  return pages;
});

export async function historyOf(snapshot: Snapshot, board: Board, args: unknown): Promise<BoardEvent[]> {
  const { afterVersion = 0, first = LIMITS.defaultPage } = parseInput(historyArgs, args);
  if (!(await snapshot.board(board.id))) return [];
  snapshot.budget.spend(Math.max(0, Math.min(first, Number(board.version) - afterVersion)));
  return readLog(snapshot, { boardId: board.id, afterVersion, count: first });
}
