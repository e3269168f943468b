// Compares a binding's boards with its table, and changes nothing.
import pg from 'pg';
import { elementAt } from '../collections/element-at.js';
import { boundBoardId, boundListId } from '../database/bound-ids.js';
import type { Database } from '../database/connections.js';
import { isCancelled, isConflict, isLockTimeout, isOutage } from '../database/errors.js';
import { type BindingState, isRereadNote } from '../database/table-state.js';
import { describeLimit, LIMITS } from '../requests/limits.js';
import { functionOf } from './function-names.js';
import { isTooLong, tooLong } from './take-in/board-parts.js';

const ROWS_DESCRIBED = 20;

const PROBLEMS = {
  'no item': 'it has no item',
  'no row': 'it is gone or on no board, but its item is still there',
  place: 'its item is on another board or list, or only one of the two is deleted',
  content: "its item's title or data differs",
};

interface Difference {
  tenant: string;
  key: string;
  boardKey: string | null;
  listKey: string | null;
  kind: keyof typeof PROBLEMS;
}

export interface Comparison {
  /** Why the table cannot be followed, or compared. */
  fault: string | null;
  differingRows: number;
  /** The first few of those rows. */
  examples: { tenant: string; key: string; problem: string }[];
}

/** Changes that are only waiting to be taken in are no difference. */
export async function compareWithTable(database: Database, { name, fault }: BindingState): Promise<Comparison> {
  if (fault) return { fault, differingRows: 0, examples: [] };
  let found: (Difference & { total: number })[];
  try {
    // The differences and the notes must be of one moment, or a write between the two would look like a fault.
    found = await database.slowSnapshotSql(selectDifferences(name), [name]);
  } catch (error) {
    const isPassing = [isOutage, isConflict, isLockTimeout, isCancelled].some((matches) => matches(error));
    if (isPassing || !(error instanceof pg.DatabaseError)) throw error;
    return { fault: error.message, differingRows: 0, examples: [] };
  }
  const examples: Comparison['examples'] = [];
  for (const difference of found) {
    const obstacle = await obstacleTo(database, name, difference);
    const problem = obstacle ? `it cannot be an item, since ${obstacle}` : PROBLEMS[difference.kind];
    examples.push({ tenant: difference.tenant, key: difference.key, problem });
  }
  return { fault: null, differingRows: found[0]?.total ?? 0, examples };
}

/** No index finds a row's notes, so differences and notes are grouped by row instead of being joined. */
function selectDifferences(name: string): string {
  const cut = LIMITS.keyCharacters + 1;
  return `
    SELECT left(tenant, ${cut}) AS tenant, min(key) AS key, min("boardKey") AS "boardKey", min("listKey") AS "listKey",
      min(kind) AS kind, (count(*) OVER ())::int AS total
    FROM (
      SELECT tenant COLLATE "C", inorder.bound_id('3', $1, key) AS "itemId", left(key, ${cut}) AS key,
        left("rowBoardKey", ${cut}) AS "boardKey", left("rowListKey", ${cut}) AS "listKey", kind
      FROM ${functionOf(name, 'differences')}() WHERE kind <> 'watched'
      UNION ALL
      SELECT tenant, "itemId", NULL, NULL, NULL, NULL FROM inorder.note WHERE binding = $1
    ) AS found
    WHERE NOT EXISTS (SELECT FROM inorder.note WHERE ${isRereadNote('$1')})
    GROUP BY found.tenant, "itemId" HAVING bool_and(kind IS NOT NULL)
    ORDER BY 1, 2 LIMIT ${ROWS_DESCRIBED}`;
}

const SELECT_ROOM = `
  SELECT count(*)::int AS lists, coalesce(bool_or(id = $3), false) AS "hasList",
    (SELECT count(*)::int FROM inorder.item WHERE tenant = $1 AND "listId" = $3 AND rank IS NOT NULL) AS items
  FROM inorder.list WHERE tenant = $1 AND "boardId" = $2 AND rank IS NOT NULL`;

/** Why no repair could give this row an item. */
async function obstacleTo(
  database: Database,
  binding: string,
  { kind, tenant, key, boardKey, listKey }: Difference,
): Promise<string | undefined> {
  if (kind !== 'no item' || boardKey === null) return undefined;
  if (tenant === '') return 'its tenant is empty';
  if ([...tenant].length > LIMITS.tenantCharacters)
    return `its tenant is too long: ${describeLimit(LIMITS.tenantCharacters, 'characters')}`;
  if (isTooLong(key)) return tooLong('key');
  if (isTooLong(boardKey)) return tooLong("board's key");
  if (isTooLong(listKey)) return tooLong("list's key");

  const boardId = boundBoardId(binding, boardKey);
  type Room = { lists: number; hasList: boolean; items: number };
  const rows = await database.slowSql<Room>(SELECT_ROOM, [tenant, boardId, boundListId(boardId, listKey)]);
  const { lists, hasList, items } = elementAt(rows, 0);
  if (!hasList && lists >= LIMITS.listsPerBoard)
    return `its board is full: ${describeLimit(LIMITS.listsPerBoard, 'lists a board')}`;
  if (items >= LIMITS.itemsPerList) return `its list is full: ${describeLimit(LIMITS.itemsPerList, 'items a list')}`;
  return undefined;
}
