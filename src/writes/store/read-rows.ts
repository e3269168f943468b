import type { Json } from '../../changes/events.js';
import { elementAt } from '../../collections/element-at.js';
import { COLUMNS } from '../../database/rows.js';
import { type RefKey, selectHolder } from '../../database/select-by-refs.js';
import { type Sql, selectByIds } from '../../database/sql.js';
import { WANTS_NEWS } from '../../live/news.js';
import { STAMP } from '../../live/stamp.js';
import type { DraftBoard, DraftItem, DraftList } from '../draft/draft-rows.js';

/** A ref in a list. What is left out is that of the item. */
export interface WantedRef {
  itemId?: string | undefined;
  listId?: string | undefined;
  ref?: string | null | undefined;
}

type Table = 'board' | 'list' | 'item';
type Read<Row> = (Row & { isLarge: boolean | null })[] | null;

export interface StoredRows {
  stamp: string;
  /** Whether a consumer is registered. */
  wantsNews: boolean;
  /** The refs that were looked up. */
  refs: RefKey[] | null;
  items: Read<DraftItem & { rank: number | null }>;
  lists: Read<DraftList & { rank: number | null; layout: string }>;
  boards: Read<DraftBoard & { layout: string }>;
}

type WantedRows = Record<`${Table}s`, string[]> & { refs: readonly WantedRef[] };

export type RowSource = (wanted: WantedRows) => Promise<StoredRows>;

/** Neither function reads the value itself. */
const IS_LARGE = '(pg_column_compression(data) IS NOT NULL OR pg_column_size(data) > 2000)';

function select(table: Table, ids: string): string {
  const columns = COLUMNS[table].filter((column) => !['"tenant"', '"data"'].includes(column));
  const data = `CASE WHEN NOT ${IS_LARGE} THEN data END AS data, ${IS_LARGE} AS "isLarge"`;
  return selectByIds(`inorder.${table}`, `${columns.join()}, ${data}`, ids);
}

const REFS = `
  SELECT coalesce(key."listId", own."listId") AS "listId", coalesce(key.ref, own.ref) AS ref
  FROM json_to_recordset($5::json) AS key("itemId" uuid, "listId" uuid, ref text)
  LEFT JOIN LATERAL (SELECT "listId", ref FROM inorder.item WHERE tenant = $1 AND id = key."itemId" LIMIT 1) AS own ON true`;

function selectRows(hasRefs: boolean): string {
  const holders = hasRefs ? `|| ARRAY(SELECT (${selectHolder('id')}) FROM refs AS wanted)` : '';
  return `
    WITH ${hasRefs ? `refs AS (${REFS}),` : ''}
    items AS (${select('item', `$2::uuid[] ${holders}`)}),
    lists AS (${select('list', '$3::uuid[] || ARRAY(SELECT "listId" FROM items)')}),
    boards AS (${select('board', '$4::uuid[] || ARRAY(SELECT "boardId" FROM lists)')})
    SELECT ${STAMP} AS stamp, ${WANTS_NEWS} AS "wantsNews", ${hasRefs ? '(SELECT json_agg(refs) FROM refs WHERE ref IS NOT NULL)' : '$5::json'} AS refs,
           (SELECT json_agg(items) FROM items) AS items,
           (SELECT json_agg(lists) FROM lists) AS lists,
           (SELECT json_agg(boards) FROM boards) AS boards`;
}

const SELECT_ROWS = { plain: selectRows(false), withRefs: selectRows(true) };

/** These rows and the holders of these refs, with their lists and boards, in one statement. */
export async function readRows(
  sql: Sql,
  tenant: string,
  { items, lists, boards, refs }: WantedRows,
): Promise<StoredRows> {
  const text = refs.length > 0 ? SELECT_ROWS.withRefs : SELECT_ROWS.plain;
  const stored = elementAt(await sql<StoredRows>(text, [tenant, items, lists, boards, JSON.stringify(refs)]), 0);
  for (const rows of [stored.items, stored.lists, stored.boards]) {
    for (const row of rows ?? []) if (row.isLarge) row.data = undefined;
  }
  return stored;
}

const SELECT_LIVE_IDS = `
  WITH lists AS (SELECT id FROM inorder.list WHERE tenant = $1 AND "boardId" = $2::uuid AND rank IS NOT NULL LIMIT $3)
  SELECT ARRAY(SELECT id::text FROM lists) AS lists, ARRAY(
    SELECT item.id::text FROM lists,
      LATERAL (SELECT id FROM inorder.item WHERE tenant = $1 AND "listId" = lists.id AND rank IS NOT NULL LIMIT $4) AS item
    LIMIT $4) AS items`;

/** A board with its live lists and their live items, or nothing if it has more than `most`. It must be locked. */
export async function readWholeBoard(
  sql: Sql,
  tenant: string,
  boardId: string,
  most: Record<'lists' | 'items', number>,
): Promise<StoredRows | undefined> {
  const values = [tenant, boardId, most.lists + 1, most.items + 1];
  const { lists, items } = elementAt(await sql<Record<'lists' | 'items', string[]>>(SELECT_LIVE_IDS, values), 0);
  if (lists.length > most.lists || items.length > most.items) return undefined;
  return readRows(sql, tenant, { boards: [boardId], lists, items, refs: [] });
}

export function readData(sql: Sql, tenant: string, table: Table, ids: string[]): Promise<{ id: string; data: Json }[]> {
  return sql(selectByIds(`inorder.${table}`, 'id, data', '$2::uuid[]'), [tenant, ids]);
}

export function readRefs(sql: Sql, tenant: string, ids: string[]): Promise<{ id: string; ref: string | null }[]> {
  return sql(selectByIds('inorder.item', 'id, ref', '$2::uuid[]'), [tenant, ids]);
}
