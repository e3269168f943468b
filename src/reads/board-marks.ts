// A board's mark is a text that changes whenever anything live on the board does, and that never comes back.
//
// The version alone would not do. A repair leaves it as it is, and a restored backup, or a board that is made again
// under an erased id, counts through the same versions once more. So a mark also has the id of the transaction that
// last wrote the board's row, and the database's stamp. A bound board's mark has its binding's revision too.
import { isBoundId } from '../changes/bound-id.js';
import { type Sql, selectByIds } from '../database/sql.js';
import { BINDING_STATE, type BindingState } from '../database/table-state.js';
import { STAMP } from '../live/stamp.js';
import type { BoardName } from '../requests/permissions.js';

/** SQL for the part of a mark that a row of `inorder.board` gives. */
export const MARK_OF_ROW = `concat_ws(' ', version, xmin, ${STAMP})`;

export interface MarkedBoard extends BoardName {
  mark: string;
}

export function markOf(rowMark: string, binding: BindingState | null | undefined): string {
  return binding ? `${rowMark} ${binding.revision}` : rowMark;
}

interface Row {
  id: string;
  mark: string;
  hasNotes?: boolean;
  state?: BindingState | null;
}

const SELECT_MARKS = selectByIds('inorder.board', `id, binding, ${MARK_OF_ROW} AS mark`, '$2::uuid[]');

const SELECT_BOUND_MARKS = `
  SELECT id, mark, EXISTS (SELECT FROM inorder.note WHERE tenant = $1 AND "boardId" = board.id OFFSET 0) AS "hasNotes",
    (SELECT ${BINDING_STATE} FROM inorder.binding WHERE name = board.binding) AS state
  FROM (${SELECT_MARKS}) AS board`;

/** A board has no mark if it does not exist, if its table is ahead of it, or if its binding is broken. */
export async function readMarks(sql: Sql, tenant: string, boardIds: readonly string[]): Promise<Map<string, string>> {
  const text = boardIds.some((id) => isBoundId(id)) ? SELECT_BOUND_MARKS : SELECT_MARKS;
  const rows = await sql<Row>(text, [tenant, boardIds]);
  const settled = rows.filter(({ hasNotes, state }) => !hasNotes && !state?.mustReread && !state?.fault);
  return new Map(settled.map(({ id, mark, state }) => [id, markOf(mark, state)]));
}
