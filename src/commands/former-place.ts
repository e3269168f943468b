// Finds where a restored item or list goes. Its old neighbours say roughly where. But two rows that were deleted one
// after the other remember the same neighbour, and only their former ranks tell which of the two came first.

import type { PositionService, Scope } from '../positions/position-service.js';
import { COST } from '../sharing/effort.js';
import type { Draft } from '../writes/draft/draft.js';
import type { DraftItem, DraftList } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';

type Row = DraftItem | DraftList;

/** How many deleted neighbours to follow, and how many restored ones to pass. Beyond that, the rank decides. */
const REACH = { deleted: 16, restored: 32 };

interface Search {
  draft: Draft;
  kind: 'items' | 'lists';
  order: PositionService;
  /** The list or the board that the row goes back to. */
  scope: Scope;
  /** The number of live rows in the scope. */
  size: number;
  /** The row that is being restored. */
  row: Row;
}

export async function formerPosition({ draft }: Edit, kind: Search['kind'], scope: Scope, row: Row): Promise<number> {
  const order = kind === 'items' ? draft.itemOrder : draft.listOrder;
  const search: Search = { draft, kind, order, scope, size: await order.size(scope), row };

  // If a neighbour is deleted too, the search goes on with that neighbour's own former neighbour.
  // Null means that it has reached an end of the order, and undefined that the trail is lost.
  let after: string | null | undefined = row.formerAfter;
  let before: string | null | undefined = row.formerBefore;
  for (let hop = 0; hop < REACH.deleted && (after || before); hop++) {
    const [above, below] = await readRows(search, [after ?? null, before ?? null]);
    const [abovePosition, belowPosition] = await order.positionsOf(scope, [above?.id, below?.id]);
    if (abovePosition) return passRestoredRows(search, abovePosition + 1, 'down');
    if (belowPosition) return passRestoredRows(search, belowPosition, 'up');
    if (after) after = above && isDeletedFrom(scope, above) ? above.formerAfter : undefined;
    if (before) before = below && isDeletedFrom(scope, below) ? below.formerBefore : undefined;
  }
  const stoodAtTop = after === null;
  return stoodAtTop ? passRestoredRows(search, 1, 'down') : positionByRank(search);
}

/**
 * Starts in the gap before `start`, which is beside an old neighbour, and walks away from that neighbour. It passes
 * each row that has been restored since and that used to stand between the neighbour and this row.
 */
async function passRestoredRows(search: Search, start: number, direction: 'down' | 'up'): Promise<number> {
  const { order, scope, row } = search;
  const { formerRank, deletedAt } = row;
  if (formerRank === null || deletedAt === null) return start;

  const isGoingDown = direction === 'down';
  const step = isGoingDown ? 1 : -1;
  const nearest = isGoingDown ? start : start - 1;
  const positions = Array.from({ length: REACH.restored }, (_, index) => nearest + step * index);
  const others = await readRows(search, await order.idsAt(scope, positions));

  const mustPass = (other: Row | undefined): boolean => {
    if (!other || other.formerRank === null || other.updatedAt < deletedAt) return false;
    return isGoingDown ? other.formerRank < formerRank : other.formerRank > formerRank;
  };
  const passedCount = others.findIndex((other) => !mustPass(other));
  if (passedCount >= 0) return start + step * passedCount;

  // Every row within reach was passed. The rank may lead further on, but never back.
  const reached = start + step * REACH.restored;
  const byRank = await positionByRank(search);
  return isGoingDown ? Math.max(reached, byRank) : Math.min(reached, byRank);
}

async function positionByRank({ order, scope, size, row }: Search): Promise<number> {
  if (row.formerRank === null) return Math.min(row.formerPosition ?? 1, size + 1);
  return order.positionForRank(scope, row.formerRank);
}

async function readRows({ draft, kind }: Search, ids: readonly (string | null)[]): Promise<(Row | undefined)[]> {
  const wanted = ids.filter((id) => id !== null);
  if (draft[kind].unread(wanted).length > 0) draft.effort.spend(COST.roundTrip);
  await draft.load({ [kind]: wanted });
  return ids.map((id) => (id === null ? undefined : draft[kind].get(id)));
}

function isDeletedFrom(scope: Scope, row: Row): boolean {
  const parentId = 'listId' in row ? row.listId : row.boardId;
  return Boolean(row.deletedAt) && parentId === scope.id;
}
