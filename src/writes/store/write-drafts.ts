import { type Board, COLUMNS, type Item, type List } from '../../database/rows.js';
import { combine, forRows, forStoredRows, type Statement, sameKey } from '../../database/sql.js';
import { appendEvents, type BoardKey, type LoggedEvent, type TenantEvent } from '../../live/event-log.js';
import { appendNews } from '../../live/news.js';
import { writeSpans } from '../../positions/write-spans.js';
import type { Draft } from '../draft/draft.js';
import type { UndoRecord } from '../draft/undo-record.js';
import { eraseBoard, sweepPiece } from './sweep.js';

type Table = 'board' | 'list' | 'item';
type Types<Row> = Record<Exclude<keyof Row, 'tenant' | 'id'>, string>;
type Columns = Record<string, unknown>;

const COMMON = { data: 'json', createdAt: 'timestamptz', updatedAt: 'timestamptz', deletedAt: 'timestamptz' };
const NAMED = { ...COMMON, name: 'text', version: 'bigint', layout: 'uuid' };
const PLACED = {
  rank: 'bigint',
  deletedVersion: 'bigint',
  formerAfter: 'uuid',
  formerBefore: 'uuid',
  formerPosition: 'int',
  formerRank: 'bigint',
};
const TYPES: { board: Types<Board>; list: Types<List>; item: Types<Item> } = {
  board: { ...NAMED, binding: 'text', key: 'text', isProvisional: 'boolean', boundVersion: 'bigint' },
  list: { ...NAMED, ...PLACED, boardId: 'uuid', erased: 'boolean', capacity: 'int', shift: 'bigint', key: 'text' },
  item: { ...COMMON, ...PLACED, listId: 'uuid', ref: 'text', title: 'text', digest: 'text' },
};

function insertInto(table: keyof typeof COLUMNS): string {
  return `
    INSERT INTO inorder.${table} (${COLUMNS[table].join()})
    SELECT ${COLUMNS[table].join()} FROM json_populate_recordset(NULL::inorder.${table}, $1::json)`;
}

/** A column that a patch leaves out keeps its value, which PostgreSQL then neither reads nor copies if it is large. */
function statementsFor(table: Table, only?: Set<string>): Record<'created' | 'patched' | 'erased', string> {
  const types = Object.entries(TYPES[table]).filter(([name]) => only?.has(name) ?? true);
  const assignments = types.map(
    ([name]) =>
      `"${name}" = CASE WHEN '${name}' = ANY(given.cleared) THEN NULL ELSE coalesce(given."${name}", stored."${name}") END`,
  );
  const given = `json_to_recordset($1::json) AS given(tenant text, id uuid, cleared text[], ${types.map(([name, type]) => `"${name}" ${type}`).join()})`;
  const isGiven = sameKey(`inorder.${table}`, ['tenant', 'id']);
  return {
    created: insertInto(table),
    patched: `UPDATE inorder.${table} AS stored SET ${assignments.join()} FROM ${given} WHERE ${isGiven}`,
    erased: `DELETE FROM inorder.${table} AS stored USING ${given} WHERE ${isGiven}`,
  };
}

/** All that a move changes. A statement of fewer columns is quicker to start. */
const MOVING = new Set(['tenant', 'id', 'version', 'layout', 'listId', 'rank', 'updatedAt', 'boundVersion', 'digest']);
const bothFor = (table: Table): Record<'moving' | 'any', ReturnType<typeof statementsFor>> => ({
  moving: statementsFor(table, MOVING),
  any: statementsFor(table),
});
const STATEMENTS = { board: bothFor('board'), list: bothFor('list'), item: bothFor('item') };
export const INSERT_ITEMS = insertInto('item');
const INSERT_RECEIPTS = insertInto('receipt');

export function eventsOf(drafts: readonly Draft[]): (TenantEvent & LoggedEvent<UndoRecord>)[] {
  return drafts.flatMap(({ tenant, events }) => [...events.kept.values()].map((logged) => ({ tenant, ...logged })));
}

/** Stores a batch in one statement, which writes each row once. */
export function writeDrafts(drafts: readonly Draft[]): Statement[] {
  const changes = combine([
    ...writeRows('board', drafts, ({ listOrder }) => listOrder.changedLayouts()),
    ...writeRows('list', drafts, ({ listOrder, itemOrder }) => [
      ...listOrder.changedRanks(),
      ...itemOrder.changedLayouts(),
    ]),
    ...writeRows('item', drafts, ({ itemOrder }) => itemOrder.changedRanks()),
    ...writeSpans(
      drafts.flatMap(({ listOrder, itemOrder }) => [...listOrder.changedSpans(), ...itemOrder.changedSpans()]),
    ),
    ...appendEvents(eventsOf(drafts)),
    ...appendNews(drafts.flatMap(newsOf)),
    ...forRows(
      INSERT_RECEIPTS,
      drafts.flatMap(({ receipts }) => [...receipts.added.kept.values()]),
    ),
  ]);
  const others = drafts.flatMap(({ statements }) => [...statements.kept.values()]);
  return [...changes, ...others, ...drafts.flatMap(erasures)];
}

export function bulkOf(drafts: readonly Draft[]): Iterable<Statement> | undefined {
  const makers = drafts.flatMap(({ bulk }) => [...bulk.kept.values()]);
  function* statements(): Generator<Statement> {
    for (const make of makers) yield* make();
  }
  return makers.length > 0 ? statements() : undefined;
}

/** Joins what the commands did to each row with the columns that the position service owns. */
function writeRows(
  table: Table,
  drafts: readonly Draft[],
  orderOf: (draft: Draft) => [string, Columns][],
): Statement[] {
  const rows: Record<'created' | 'patched' | 'erased', (Columns & { tenant: string })[]> = {
    created: [],
    patched: [],
    erased: [],
  };
  for (const draft of drafts) {
    const { tenant } = draft;
    const byId = new Map<string, Columns>();
    const add = (kind: keyof typeof rows, id: string, columns?: object): Columns => {
      const row = { tenant, id, ...columns };
      byId.set(id, row);
      rows[kind].push(row);
      return row;
    };
    for (const [id, change] of draft[`${table}s`].changes.kept) {
      add(change.kind, id, change.kind === 'patched' ? change.fields : change.kind === 'created' ? change.row : {});
    }
    for (const [id, columns] of orderOf(draft)) Object.assign(byId.get(id) ?? add('patched', id), columns);
  }
  let texts = STATEMENTS[table].moving;
  for (const row of rows.patched) {
    const names = Object.keys(row);
    if (!names.every((name) => MOVING.has(name))) texts = STATEMENTS[table].any;
    const cleared = names.filter((name) => row[name] === null);
    if (cleared.length > 0) row.cleared = cleared;
  }
  return [
    ...forStoredRows(texts.patched, rows.patched),
    ...forRows(texts.created, rows.created),
    ...forStoredRows(texts.erased, rows.erased),
  ];
}

/** The boards that the batch has made, established or given an event. */
function newsOf({ tenant, boards, wantsNews }: Draft): (BoardKey & { version: number })[] {
  if (!wantsNews) return [];
  return [...boards.changes.kept].flatMap(([boardId, { row }]) =>
    row && !(row.isProvisional && row.version === 0) ? { tenant, boardId, version: row.version } : [],
  );
}

/** The first piece is swept at once, so that anything small is gone by the time the caller hears. */
function erasures({ tenant, boards, lists }: Draft): Statement[] {
  const deleted = [...boards.changes.kept].flatMap(([id, { row }]) => (row?.deletedAt ? id : []));
  const withErasedLists = [...lists.changes.kept.values()].flatMap(({ row }) => (row?.erased ? row.boardId : []));
  return [
    ...deleted.flatMap((boardId) => eraseBoard({ tenant, boardId })),
    ...[...new Set([...deleted, ...withErasedLists])].flatMap((boardId) => sweepPiece({ tenant, boardId })),
  ];
}
