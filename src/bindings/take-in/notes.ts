// The statements that find and remove notes.
import { isBoundId } from '../../changes/bound-id.js';
import { elementAt } from '../../collections/element-at.js';
import { boardIdsAround } from '../../database/bound-ids.js';
import type { Sql, Statement } from '../../database/sql.js';
import type { TableState } from '../../database/table-state.js';
import type { BoundBoard } from '../keys.js';

export interface Note {
  seq: number;
  /** Null if the note asks for a list with this key. */
  itemId: string | null;
  key: string | null;
  isArrival: boolean;
  /** Null once the note has been put in order. */
  xid: string | null;
}

/** A board that has notes. */
export interface PendingBoard extends BoundBoard {
  /** The last note that had been committed when it was found. */
  upTo: number;
  /** The boards that its rows came from or went to. */
  otherBoardIds: string[];
}

/** The board's first notes. Only the holder of its lock may go on to delete them. */
export async function readNotes(sql: Sql, { tenant, boardId }: BoundBoard, count: number): Promise<Note[]> {
  const rows = await sql<{ notes: Note[] | null }>(
    `SELECT json_agg(note) AS notes FROM (
       SELECT seq, "itemId", key, "isArrival", xid FROM inorder.note
       WHERE tenant = $1 AND "boardId" = $2::uuid ORDER BY seq LIMIT $3::int
     ) AS note`,
    [tenant, boardId, count],
  );
  return elementAt(rows, 0).notes ?? [];
}

/** They are named one by one. A range would take notes that have committed since, and that nobody has looked at. */
export function deleteNotes({ tenant, boardId }: BoundBoard, notes: readonly Note[]): Statement {
  return {
    text: `DELETE FROM inorder.note WHERE ctid = ANY (ARRAY(
      SELECT (SELECT ctid FROM inorder.note WHERE tenant = $1 AND "boardId" = $2::uuid AND seq = taken.seq)
      FROM unnest($3::bigint[]) AS taken(seq)))`,
    values: [tenant, boardId, notes.map(({ seq }) => seq)],
  };
}

const PENDING_BOARD = `json_build_object(
  'tenant', tenant, 'boardId', "boardId", 'binding', min(binding), 'boardKey', min("boardKey"), 'upTo', max(seq),
  'otherBoardIds', coalesce(array_agg(DISTINCT "otherBoardId") FILTER (WHERE "otherBoardId" IS NOT NULL), '{}'))`;

// No index leads from an item to its notes, since the user's writes would pay for it. So the tenant's notes are
// searched, but only for an item that is new or has changed boards.
const SELECT_PENDING = `
  WITH sought AS MATERIALIZED (
    SELECT $4::uuid[] || ARRAY(
      SELECT "itemId" FROM inorder.note WHERE tenant = $1 AND "boardId" = ANY ($2::uuid[])
        AND "otherBoardId" IS NOT NULL AND "itemId" = ANY ($3::uuid[])) AS ids
  ), wanted AS (
    SELECT id AS low, id AS high FROM unnest($2::uuid[]) AS id
    UNION SELECT * FROM unnest($5::uuid[], $6::uuid[])
    UNION SELECT found."boardId", found."boardId" FROM sought, LATERAL (
      SELECT "boardId" FROM inorder.note WHERE cardinality(sought.ids) > 0 AND tenant = $1 AND "itemId" = ANY (sought.ids) OFFSET 0
    ) AS found
  )
  SELECT found.board FROM wanted, LATERAL (
    SELECT ${PENDING_BOARD} AS board FROM inorder.note
    WHERE tenant = $1 AND "boardId" BETWEEN wanted.low AND wanted.high GROUP BY tenant, "boardId"
  ) AS found`;

const EVERY_ID = { low: 'b0bd1000-0000-0000-0000-000000000000', high: 'b0bd1fff-ffff-ffff-ffff-ffffffffffff' };

/** The boards whose notes concern these ids; or, with `isForAll`, all of the tenant's boards that have notes. */
export async function findPending(
  sql: Sql,
  tenant: string,
  { things }: TableState,
  ids: readonly string[],
  isForAll: boolean,
): Promise<PendingBoard[]> {
  const boardIds = ids.flatMap((id) => things.get(id)?.boardId ?? (isBoundId(id, 'board') ? id : []));
  const unknown = ids.filter((id) => !things.get(id)?.boardId);
  const ranges = isForAll ? [EVERY_ID] : unknown.filter((id) => isBoundId(id, 'list')).map(boardIdsAround);
  const rows = await sql<{ board: PendingBoard }>(SELECT_PENDING, [
    tenant,
    [...new Set(boardIds)],
    ids.filter((id) => isBoundId(id, 'item')),
    unknown.filter((id) => isBoundId(id, 'item')),
    ranges.map(({ low }) => low),
    ranges.map(({ high }) => high),
  ]);
  return [...new Map(rows.map(({ board }) => [board.boardId, board])).values()];
}

/** The next boards that have notes, in any tenant. It steps from board to board, whatever their notes number. */
export async function nextPending(
  sql: Sql,
  after: Pick<BoundBoard, 'tenant' | 'boardId'> | undefined,
  count: number,
): Promise<(BoundBoard & { firstSeq: number })[]> {
  const following = (tenant: string, boardId: string): string => `
    SELECT tenant, "boardId", binding, "boardKey", seq AS "firstSeq" FROM inorder.note
    WHERE (tenant, "boardId") > (${tenant}, ${boardId}) ORDER BY tenant, "boardId", seq LIMIT 1`;
  const rows = await sql<{ board: BoundBoard & { firstSeq: number } }>(
    `WITH RECURSIVE board AS (
       (${following('$1', '$2::uuid')})
       UNION ALL SELECT next.* FROM board, LATERAL (${following('board.tenant', 'board."boardId"')}) AS next
     )
     SELECT to_json(board) AS board FROM board LIMIT $3::int`,
    // The empty tenant has only the notes that are about whole tables.
    [after?.tenant ?? '', after?.boardId ?? 'ffffffff-ffff-ffff-ffff-ffffffffffff', count],
  );
  return rows.map(({ board }) => board);
}

/** No note that has been committed has a higher `seq`. */
export async function latestSeq(sql: Sql): Promise<number> {
  return elementAt(await sql<{ seq: number }>('SELECT last_value::float8 AS seq FROM inorder.note_seq_seq', []), 0).seq;
}
