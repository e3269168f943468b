// A search cursor is that of an item in its own list. It also divides the board's other lists into those that have
// been searched and those still to come. If a list has changed sides since, to go on would skip or repeat its items,
// so the cursor expires. A list that has only come or gone does no harm, just as an inserted or deleted item does none.
import type { Change } from '../changes/events.js';
import type { Board } from '../database/rows.js';
import { boardEventsSince, gapOf, originOf } from './items-page.js';
import { itemsFrom } from './order.js';
import { expired } from './paging.js';
import { batched, type Snapshot } from './snapshot.js';

/** Only what comes after the item of this rank, in the list of this rank. */
export interface Start {
  listRank: number;
  rank: number;
}

export const TOP: Start = { listRank: 0, rank: -1 };

export async function startAfter(snapshot: Snapshot, board: Board, cursor: string): Promise<Start> {
  const { listId, madeAt } = originOf(cursor);
  const list = await snapshot.list(listId);
  if (list?.boardId !== board.id || list.rank === null) throw expired();
  const [gap, size] = await Promise.all([
    gapOf(snapshot, list, Number(board.version), cursor, 0),
    snapshot.itemOrder.size(list.id),
  ]);
  if (await hasAnyListChangedSides(snapshot, board, listId, madeAt)) throw expired('The order of the lists');
  const [last] = await itemsFrom(snapshot, list, Math.min(gap, size), 1);
  return { listRank: Number(list.rank), rank: Number(last?.rank ?? TOP.rank) };
}

const listIdsOf = batched(async ({ sql, caller }, boardIds: readonly string[]) => {
  const rows = await sql<{ ids: string }>(
    `SELECT array_to_string(ARRAY(
       SELECT id FROM inorder.list WHERE tenant = $1 AND "boardId" = board.id AND rank IS NOT NULL ORDER BY rank
     ), ' ') AS ids
     FROM unnest($2::uuid[]) WITH ORDINALITY AS board (id, nth) ORDER BY nth`,
    [caller.tenant, boardIds],
  );
  return rows.map(({ ids }) => ids.split(' '));
});

async function hasAnyListChangedSides(
  snapshot: Snapshot,
  board: Board,
  listId: string,
  madeAt: number,
): Promise<boolean> {
  const events = await boardEventsSince(snapshot, board, madeAt);
  const changes = events.flatMap((event) => event.changes);
  // Only a list that is put somewhere can pass another.
  if (!changes.some(({ __typename }) => __typename === 'ListMoved' || __typename === 'ListInserted')) return false;

  const orderNow = await listIdsOf(snapshot, board.id);
  const orderThen = orderBefore(changes, orderNow);
  const [indexNow, indexThen] = [orderNow.indexOf(listId), orderThen.indexOf(listId)];
  const wasSearched = new Map(orderThen.map((id, index) => [id, index < indexThen]));
  return orderNow.some((id, index) => wasSearched.has(id) && wasSearched.get(id) !== index < indexNow);
}

/** The order of the board's lists before these changes, given their order afterwards. */
function orderBefore(changes: readonly Change[], orderAfter: readonly string[]): string[] {
  const order = [...orderAfter];
  for (const change of changes.toReversed()) {
    if (change.__typename === 'ListInserted') order.splice(change.position - 1, 1);
    if (change.__typename === 'ListDeleted') order.splice(change.position - 1, 0, change.listId);
    if (change.__typename === 'ListMoved') {
      order.splice(change.toPosition - 1, 1);
      order.splice(change.fromPosition - 1, 0, change.listId);
    }
  }
  return order;
}
