// A binding's boards outlive it, as ordinary ones, and become its boards again if its name is bound once more.
import type { Sql } from '../../database/sql.js';
import { cannotBind } from './definition.js';

const IS_FORMER = "binding IS NULL AND key IS NOT NULL AND id = inorder.bound_id('1', $1, key)";

/** Items that came from no row, or whose ref has been typed over; and lists that have left for another board. */
const FIND_STRAYS = `
  (SELECT board.tenant, board.id AS "boardId", item.id, 'item' AS kind
   FROM inorder.board
   JOIN inorder.list ON list.tenant = board.tenant AND list."boardId" = board.id AND NOT list.erased
   JOIN inorder.item ON item.tenant = list.tenant AND item."listId" = list.id AND item."deletedAt" IS NULL
   WHERE board.binding = $1 AND item.id IS DISTINCT FROM inorder.bound_id('3', $1, item.ref) LIMIT 1)
  UNION ALL
  (SELECT list.tenant, list."boardId", list.id, 'list'
   FROM inorder.list JOIN inorder.board ON board.tenant = list.tenant AND board.id = inorder.bound_id('1', $1, board.key)
     AND board.id BETWEEN ('b0bd1' || substr(list.id::text, 6, 19) || '000000000000')::uuid
                      AND ('b0bd1' || substr(list.id::text, 6, 19) || 'ffffffffffff')::uuid
   WHERE list.id::text ~ '^b0bd2...-....-8...-8' AND list."boardId" <> board.id AND NOT list.erased LIMIT 1)`;

/** Refuses if that would drop something that was added meanwhile, or take a typed ref for a key. */
export async function reclaimFormerBoards(sql: Sql, name: string): Promise<void> {
  // They are marked first, so that nothing more can be added while they are looked at.
  const boards = await sql(
    `WITH marked AS (
       UPDATE inorder.board SET binding = $1, "boundVersion" = version WHERE ${IS_FORMER} AND "deletedAt" IS NULL
     )
     SELECT FROM inorder.board WHERE ${IS_FORMER} LIMIT 1`,
    [name],
  );
  if (boards.length === 0) return;
  type Stray = { tenant: string; boardId: string; id: string; kind: 'item' | 'list' };
  const [stray] = await sql<Stray>(FIND_STRAYS, [name]);
  if (!stray) return;
  const where = `the board ${stray.boardId} of the tenant ${JSON.stringify(stray.tenant)}`;
  throw cannotBind(
    name,
    stray.kind === 'item'
      ? `while the name was not bound, items that stand for no row were put on its boards, or their refs were edited: first ${stray.id}, on ${where}. Transfer or delete them, or bind under another name.`
      : `while the name was not bound, its list ${stray.id} was transferred to ${where}. Transfer it back, erase it, or bind under another name.`,
  );
}

/** A provisional board stays so, or binding the name again would open it to transfers. */
export async function releaseBoards(sql: Sql, name: string): Promise<void> {
  await sql('UPDATE inorder.board SET binding = NULL WHERE binding = $1', [name]);
}
