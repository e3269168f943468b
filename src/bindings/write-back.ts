// Writes a command's moves between lists and boards to the user's table, in the command's own transaction.
import { InorderError } from '../changes/errors.js';
import { summaryOf } from '../changes/events.js';
import { elementAt } from '../collections/element-at.js';
import { boundItemId } from '../database/bound-ids.js';
import type { BindingState } from '../database/table-state.js';
import { BehindTable } from '../requests/binding-errors.js';
import { COST } from '../sharing/effort.js';
import type { Draft } from '../writes/draft/draft.js';
import type { Edit } from '../writes/draft/edit.js';
import { functionOf } from './function-names.js';
import { PIECE_BYTES, type Row, renewContent } from './take-in/rows.js';

interface Move {
  key: string;
  fromBoard: string;
  fromList: string | null;
  toBoard: string;
  toList: string | null;
}

interface TableRefusal {
  kind: 'refused';
  code: string;
  /** Each is empty if the error names none. */
  constraint: string;
  column: string;
  /** Only if the user's own code raised it. */
  message: string | null;
}

type Result = { kind: 'written'; rows: Row[] } | { kind: 'behind' | 'altered' | 'busy' | 'timedOut' } | TableRefusal;

const ROW_IS_HELD = 'Another transaction holds a row that this move needs';

// Only this transaction can have changed these rows since they were read, and all that it changed has been seen.
const DELETE_OWN_NOTES = `
  DELETE FROM inorder.note WHERE tenant = $1 AND "boardId" = ANY ($2::uuid[]) AND "itemId" = ANY ($3::uuid[])
    AND xid = pg_current_xact_id() AND seq <= $4::bigint`;

export async function writeBack(
  edits: readonly Edit[],
  binding: BindingState,
  isHostsTransaction: boolean,
): Promise<void> {
  const { draft } = elementAt(edits, 0);
  const moves = await movesOf(draft, edits, binding);
  if (moves.length === 0) return;
  // The batch holds the rows that it has moved so far. If many short waits added up to PostgreSQL's deadlock_timeout,
  // a plain writer that waits for one of those rows could be made the victim of a deadlock.
  if (draft.hasWaitedForTable) return draft.tryLater(ROW_IS_HELD);
  draft.effort.spend(moves.length * COST.rowCopiedOrErased);
  const [written, latest] = await Promise.all([
    draft.sql<{ result: Result }>(
      `SELECT ${functionOf(binding.name, 'write')}($1, $2::json, $3, ${PIECE_BYTES}, $4::boolean) AS result`,
      [draft.tenant, JSON.stringify(moves), binding.revision, isHostsTransaction],
    ),
    draft.sql<{ seq: number | null }>(
      `SELECT max(seq)::float8 AS seq FROM unnest($2::uuid[]) AS board(id),
       LATERAL (SELECT seq FROM inorder.note WHERE tenant = $1 AND "boardId" = board.id ORDER BY seq DESC LIMIT 1) AS last`,
      [draft.tenant, edits.map(({ boardId }) => boardId)],
    ),
  ]);
  const { result } = elementAt(written, 0);
  if (result.kind === 'timedOut') draft.hasWaitedForTable = true;
  if (result.kind === 'busy' || result.kind === 'timedOut') return draft.tryLater(ROW_IS_HELD);
  if (result.kind === 'behind') {
    const boardKey = elementAt(moves, 0).fromBoard;
    throw new BehindTable({ binding: binding.name, boardKey, rowKeys: moves.map(({ key }) => key) });
  }
  if (result.kind !== 'written') {
    const why = result.kind === 'refused' ? reasonOf(result) : 'one of its triggers cancelled or altered the change.';
    throw new InorderError('BAD_USER_INPUT', `The table refused the move: ${why}`);
  }

  draft.passPointOfNoReturn();
  const itemIds = await renewItems(edits, binding, result.rows);
  const values = [draft.tenant, edits.map(({ boardId }) => boardId), itemIds, latest[0]?.seq ?? 0];
  draft.statements.set(`own notes ${values[3]} ${itemIds[0]}`, { text: DELETE_OWN_NOTES, values });
}

/** Where each item began and ended, if those are two lists. */
async function movesOf(draft: Draft, edits: readonly Edit[], { name }: BindingState): Promise<Move[]> {
  const lists = new Map<string, { from?: string | undefined; to?: string | undefined }>();
  for (const { id, from, to } of edits.flatMap(({ changes }) => changes.map(summaryOf))) {
    if (!id || (!from && !to)) continue;
    const known = lists.get(id);
    lists.set(id, { from: known?.from ?? from?.listId, to: to?.listId ?? known?.to });
  }
  const crossing = [...lists].filter(([, { from, to }]) => from !== to);
  await draft.loadItems(crossing.map(([id]) => id));
  const keysOf = (listId = ''): { board: string; list: string | null } => {
    const list = draft.lists.get(listId);
    return { board: draft.boards.get(list?.boardId ?? '')?.key ?? '', list: list?.key ?? null };
  };
  return crossing.map(([id, { from, to }]) => {
    const key = draft.items.get(id)?.ref ?? '';
    // A ref that somebody typed must never reach a row.
    if (id !== boundItemId(name, key)) throw new InorderError('BAD_USER_INPUT', `The item ${id} stands for no row.`);
    const [source, target] = [keysOf(from), keysOf(to)];
    return { key, fromBoard: source.board, fromList: source.list, toBoard: target.board, toList: target.list };
  });
}

/** Renews the items' digests, so that the move makes no second event. A copied column may have changed with it. */
async function renewItems(edits: readonly Edit[], binding: BindingState, rows: readonly Row[]): Promise<string[]> {
  const { draft } = elementAt(edits, 0);
  const itemIds: string[] = [];
  for (const row of rows) {
    const itemId = boundItemId(binding.name, row.key);
    const listId = draft.items.get(itemId)?.listId ?? '';
    const edit = edits.find(({ boardId }) => boardId === draft.lists.get(listId)?.boardId) ?? elementAt(edits, 0);
    // A field that does not fit was reported when it was taken in.
    const { content, isCopyChanged } = await renewContent(edit, binding, itemId, row, () => {});
    if (isCopyChanged) edit.changes.push({ __typename: 'ItemUpdated', itemId, listId, content });
    itemIds.push(itemId);
  }
  return itemIds;
}

function reasonOf({ code, constraint, column, message }: TableRefusal): string {
  if (message !== null) return /[.!?]$/.test(message) ? message : `${message}.`;
  if (constraint) return `it would break the constraint "${constraint}".`;
  if (column) return `the column "${column}" cannot be null.`;
  if (code === '42501') return 'a right is missing, or a row-level policy forbids it.';
  if (code.startsWith('22')) return `a column cannot hold the new value (SQLSTATE ${code}).`;
  return `it failed with SQLSTATE ${code}.`;
}
