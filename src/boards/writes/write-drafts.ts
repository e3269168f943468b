import { COLUMNS } from '../../database/rows.js';
import { combine, forRows, type Statement, sameKey } from '../../database/sql.js';
import { appendEvents, type TenantEvent } from '../../live/event-log.js';
import { writeSpans } from '../../positions/write-spans.js';
import type { Draft } from './draft.js';
import { eraseBoard, sweepPiece } from './sweep.js';

function insertInto(table: keyof typeof COLUMNS): string {
  return `
    INSERT INTO inorder.${table} (${COLUMNS[table].join()})
    SELECT ${COLUMNS[table].join()} FROM json_populate_recordset(NULL::inorder.${table}, $1)`;
}

function saveInto(table: keyof typeof COLUMNS): string {
  const assignments = COLUMNS[table].slice(2).map((column) => `${column} = excluded.${column}`);
  return `${insertInto(table)} ON CONFLICT (tenant, id) DO UPDATE SET ${assignments.join()}`;
}

/** A patch cannot set a column to null: a row that loses its rank is saved whole. */
function patchInto(table: keyof typeof COLUMNS, columns: string[]): string {
  const assignments = columns.map((column) => `"${column}" = coalesce(given."${column}", stored."${column}")`);
  return `
    UPDATE inorder.${table} AS stored SET ${assignments.join()}
    FROM json_populate_recordset(NULL::inorder.${table}, $1) AS given
    WHERE ${sameKey(`inorder.${table}`, ['tenant', 'id'])}`;
}

const SAVE_BOARDS = saveInto('board');
const SAVE_LISTS = saveInto('list');
const SAVE_ITEMS = saveInto('item');
const PATCH_BOARDS = patchInto('board', ['version', 'layout']);
const PATCH_LISTS = patchInto('list', ['version', 'layout', 'rank', 'updatedAt']);
const PATCH_ITEMS = patchInto('item', ['listId', 'rank', 'updatedAt']);
const INSERT_RECEIPTS = insertInto('receipt');
const ERASE_ITEMS = `
  DELETE FROM inorder.item AS stored USING json_to_recordset($1) AS given(tenant text, id uuid)
  WHERE ${sameKey('inorder.item', ['tenant', 'id'])}`;

export function eventsOf(drafts: readonly Draft[]): TenantEvent[] {
  return drafts.flatMap(({ tenant, events }) => events.map((event) => ({ tenant, event })));
}

/** Stores a batch in one statement, which writes each row once. */
export function writeDrafts(drafts: readonly Draft[]): Statement[] {
  const statement = (text: string, rowsOf: (draft: Draft) => object[]): Statement[] =>
    forRows(text, drafts.flatMap(rowsOf));
  // Boards come first, and in order, so that two batches wait for each other instead of deadlocking.
  const boardPatches = drafts
    .flatMap(({ boards, tenant }) => boards.patches(tenant))
    .sort((a, b) => (a.id < b.id ? -1 : 1));
  const changes = combine([
    ...forRows(PATCH_BOARDS, boardPatches),
    ...statement(SAVE_BOARDS, ({ boards }) => boards.saved()),
    ...statement(SAVE_LISTS, ({ lists }) => lists.saved()),
    ...statement(PATCH_LISTS, ({ lists, tenant }) => lists.patches(tenant)),
    ...statement(ERASE_ITEMS, ({ items, tenant }) => [...items.erased.keys()].map((id) => ({ tenant, id }))),
    ...statement(SAVE_ITEMS, ({ items }) => items.saved()),
    ...statement(PATCH_ITEMS, ({ items, tenant }) => items.patches(tenant)),
    ...writeSpans(
      drafts.flatMap((draft) => [...draft.listOrder.takeChangedSpans(), ...draft.itemOrder.takeChangedSpans()]),
    ),
    ...appendEvents(eventsOf(drafts)),
    ...statement(INSERT_RECEIPTS, ({ receipts }) => receipts.added),
  ]);
  return [...changes, ...drafts.flatMap(erasures)];
}

/** The first piece is swept at once, so that anything small is gone by the time the caller hears. */
function erasures({ tenant, boards, lists }: Draft): Statement[] {
  const deleted = boards.saved().flatMap(({ id, deletedAt }) => (deletedAt ? id : []));
  const withErasedLists = lists.saved().flatMap(({ boardId, erased }) => (erased ? boardId : []));
  return [
    ...deleted.flatMap((boardId) => eraseBoard({ tenant, boardId })),
    ...[...new Set([...deleted, ...withErasedLists])].flatMap((boardId) => sweepPiece({ tenant, boardId })),
  ];
}
