import { elementAt } from '../collections/element-at.js';
import { type AsJson, type Board, type List, listFromJson } from '../database/rows.js';
import { type PackedSpans, selectSpans, unpackSpans } from '../positions/load.js';
import { LIMITS } from '../requests/limits.js';
import { columnsWithBytes, type Size, selectSized } from './sized.js';
import { batched, type Snapshot } from './snapshot.js';

const SELECT_LISTS = `
  WITH found AS (
    SELECT list.*, CASE WHEN board.id = ANY($4::uuid[]) THEN (SELECT to_json(spans) FROM (${selectSpans('list.id')}) AS spans) END AS spans
    FROM unnest($3::uuid[]) AS board(id),
    LATERAL (
      SELECT ${columnsWithBytes('list')} FROM inorder.list
      WHERE tenant = $1 AND "boardId" = board.id AND rank >= 0 ORDER BY rank OFFSET 0
    ) AS list
    LIMIT ${LIMITS.answerObjects + 1}
  )
  ${selectSized('found', "SELECT coalesce(json_agg(found), '[]') FROM found")}`;

/** The lists count against the answer's budget only when they are taken, since they may have been read ahead in vain. */
const readLists = batched(async (snapshot, boardIds: readonly string[]): Promise<(() => List[])[]> => {
  const { sql, caller, budget, known, listOrder, itemOrder } = snapshot;
  type Found = Size & { rows: (AsJson<List> & { bytes: number; spans: PackedSpans | null })[] | null };
  const values = [caller.tenant, budget.bytesLeft, boardIds, snapshot.wantSpans];
  const { rows, objects, bytes } = elementAt(await sql<Found>(SELECT_LISTS, values), 0);
  const byBoard = new Map<string, { lists: List[]; bytes: number }>(
    boardIds.map((id) => [id, { lists: [], bytes: 0 }]),
  );
  for (const row of rows ?? []) {
    const list = listFromJson(row);
    const own = byBoard.get(list.boardId) ?? { lists: [], bytes: 0 };
    own.bytes += known.list.has(list.id) ? 0 : row.bytes;
    known.list.set(list.id, list);
    listOrder.knowPosition(list.id, own.lists.push(list));
    if (row.spans) itemOrder.knowSpans(list.id, unpackSpans(row.spans));
  }
  return [...byBoard.values()].map((own) => () => {
    budget.spend(rows ? own.lists.length : objects, rows ? own.bytes : bytes);
    own.bytes = 0;
    return own.lists;
  });
});

export async function listsOf(snapshot: Snapshot, board: Board): Promise<List[]> {
  return (await readLists(snapshot, board.id))();
}

/** Sends for a board's lists together with the board itself. */
export function readListsAhead(snapshot: Snapshot, boardId: string, needsSpans: boolean): void {
  if (needsSpans) snapshot.wantSpans.push(boardId);
  readLists(snapshot, boardId).catch(() => {});
}
