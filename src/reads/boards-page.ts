import { z } from 'zod';
import { elementAt } from '../collections/element-at.js';
import type { Prisma } from '../database/generated/prisma/client.js';
import type { Board } from '../database/rows.js';
import { selectByIds } from '../database/sql.js';
import { id, parseInput } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import type { BoardName } from '../requests/permissions.js';
import { EVERY_BOARD } from './freshness.js';
import { boardRows } from './model-rows.js';
import { bothWays, decodeCursor, encodeCursor, isBackwards, type Page } from './paging.js';
import type { Snapshot } from './snapshot.js';

const cursorParts = z.tuple([z.iso.datetime().refine((time) => time >= '1970'), id]);

function beyond(side: 'gt' | 'lt', cursor: string | undefined): Prisma.BoardWhereInput {
  if (cursor === undefined) return {};
  const [createdAt, boardId] = decodeCursor(cursorParts, cursor);
  // The first condition is implied by the second, and is the one that the index can use.
  return {
    createdAt: { [`${side}e`]: createdAt },
    OR: [{ createdAt: { [side]: createdAt } }, { id: { [side]: boardId } }],
  };
}

/** Null for all of the tenant's. Nothing can list what `authorize` would allow, so it is asked about the named boards. */
async function visibleBoardIds(snapshot: Snapshot): Promise<Iterable<string> | null> {
  const { boards, tenant } = snapshot.caller;
  const { permissions } = snapshot;
  if (!permissions) return boards;
  const ids = [...(boards ?? [])];
  for (const id of ids) snapshot.freshness?.want(id);
  const names = await snapshot.sql<BoardName>(selectByIds('inorder.board', 'id, binding, key', '$2::uuid[]'), [
    tenant,
    ids,
  ]);
  const allowed = await Promise.all(names.map(async (name) => ((await permissions.on(name)) ? [name.id] : [])));
  return allowed.flat();
}

/** The caller's boards, oldest first. */
export async function boardsPage(snapshot: Snapshot, rawArgs: unknown): Promise<Page<Board>> {
  const args = parseInput(bothWays, rawArgs);
  const { tenant } = snapshot.caller;
  snapshot.freshness?.want(EVERY_BOARD);
  const boards = await visibleBoardIds(snapshot);
  const visible = { tenant, deletedAt: null, ...(boards && { id: { in: [...boards] } }) };
  const where = { ...visible, AND: [beyond('gt', args.after), beyond('lt', args.before)] };
  const count = args.first ?? args.last ?? LIMITS.defaultPage;
  const direction = isBackwards(args) ? 'desc' : 'asc';

  const prisma = await snapshot.prisma();
  const orderBy: Prisma.BoardOrderByWithRelationInput[] = [{ createdAt: direction }, { id: direction }];
  const found = await prisma.board.findMany({ where, orderBy, take: count + 1, select: { id: true } });
  const ids = found.slice(0, count).map((board) => board.id);
  snapshot.budget.spend(ids.length);
  const nodes = await boardRows(snapshot, direction === 'asc' ? ids : ids.reverse());
  const hasMore = found.length > count;
  return {
    nodes,
    cursorAt: (index) => encodeCursor(elementAt(nodes, index).createdAt.toISOString(), elementAt(nodes, index).id),
    hasNextPage: direction === 'asc' ? hasMore : args.before !== undefined,
    hasPreviousPage: direction === 'desc' ? hasMore : args.after !== undefined,
    totalCount: () => prisma.board.count({ where: visible }),
  };
}
