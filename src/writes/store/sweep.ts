import { RouteTo, routed } from '../../database/routing.js';
import type { Sql, Statement } from '../../database/sql.js';
import type { BoardKey } from '../../live/event-log.js';

/** Small enough that a writer waiting for the gate hardly notices. */
export const PIECE_ROWS = 2_000;

/** Hands all of a deleted board's lists to the sweep. */
export function eraseBoard({ tenant, boardId }: BoardKey): Statement[] {
  return [
    'UPDATE inorder.list SET erased = true, rank = NULL WHERE tenant = $1 AND "boardId" = $2::uuid',
    'DELETE FROM inorder.span WHERE tenant = $1 AND "scopeId" = $2::uuid',
  ].map((text) => ({ text, values: [tenant, boardId] }));
}

/** Removes some items of a board's erased lists, and then any of those lists that are empty. */
export function sweepPiece({ tenant, boardId }: BoardKey): Statement[] {
  const items = `
    DELETE FROM inorder.item WHERE ${routed('tenant', '$3')} AND ctid = ANY (ARRAY(
      SELECT piece.ctid FROM inorder.list,
      LATERAL (
        SELECT ctid FROM inorder.item WHERE item.tenant = $1 AND item."listId" = list.id
        ORDER BY rank LIMIT ${PIECE_ROWS} FOR UPDATE SKIP LOCKED
      ) AS piece
      WHERE list.tenant = $1 AND list."boardId" = $2::uuid AND list.erased LIMIT ${PIECE_ROWS}
    ))`;
  const lists = `
    WITH gone AS (
      DELETE FROM inorder.list
      WHERE tenant = $1 AND "boardId" = $2::uuid AND erased
        AND (SELECT id FROM inorder.item WHERE item.tenant = $1 AND item."listId" = list.id ORDER BY rank LIMIT 1) IS NULL
      RETURNING id
    )
    DELETE FROM inorder.span WHERE ${routed('tenant', '$3')} AND ctid = ANY (ARRAY(
      SELECT found.ctid FROM gone,
      LATERAL (SELECT ctid FROM inorder.span WHERE tenant = $1 AND "scopeId" = gone.id OFFSET 0) AS found
    ))`;
  return [items, lists].map((text) => ({ text, values: [tenant, boardId, new RouteTo(tenant)] }));
}

/** How many rows the first piece of a sweep would remove: of one list, or else of all the board's. */
export async function sizeOfFirstPiece(sql: Sql, { tenant, boardId }: BoardKey, listId?: string): Promise<number> {
  const rows = await sql<{ count: number }>(
    `SELECT count(*)::int FROM (
       SELECT FROM inorder.list LEFT JOIN LATERAL (
         SELECT FROM inorder.item WHERE item.tenant = $1 AND item."listId" = list.id ORDER BY rank LIMIT ${PIECE_ROWS}
       ) AS piece ON true
       WHERE list.tenant = $1 AND list."boardId" = $2::uuid AND (list.erased OR $3::uuid IN (list.id, list."boardId"))
       LIMIT ${PIECE_ROWS}
     ) AS doomed`,
    [tenant, boardId, listId ?? boardId],
  );
  return rows[0]?.count ?? 0;
}
