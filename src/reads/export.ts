// Cursors keep one snapshot's order in PostgreSQL, so a board of any size costs this process one page of rows.

import { z } from 'zod';
import type { BoardDocument, DocumentItem, DocumentList, DocumentPart } from '../changes/document.js';
import { notFound } from '../changes/errors.js';
import type { Json } from '../changes/events.js';
import { RouteTo, routed } from '../database/routing.js';
import type { Board } from '../database/rows.js';
import type { Sql } from '../database/sql.js';
import { ITEMS, LISTS, type OrderedTable } from '../positions/tables.js';
import { id, parseInput } from '../requests/inputs.js';
import type { Snapshot } from './snapshot.js';

/** Few, since each row may hold 64 KB of data. */
const PAGE_ROWS = 128;

/** The transaction is idle while its reader is: a pager, or a slow network. */
const WAIT_FOR_READER = `SET LOCAL idle_in_transaction_session_timeout = '10min'`;

/** Takes an export as it is read. The parts can be read only until its promise settles. */
export type TakeExport<Result> = (parts: AsyncIterable<DocumentPart>, name: string) => Promise<Result>;

/** Hands a board to `take`, bins included, and closes the snapshot afterwards. */
export async function exportBoard<Result>(
  snapshot: Snapshot,
  input: unknown,
  take: TakeExport<Result>,
): Promise<Result> {
  try {
    const boardId = parseInput(exportInput, input).id;
    const board = await snapshot.board(boardId);
    if (!board) throw notFound('board', boardId);
    await snapshot.sql(WAIT_FOR_READER, []);
    return await take(partsOf(snapshot.sql, board), board.name);
  } finally {
    snapshot.close();
  }
}

export async function wholeDocument(parts: AsyncIterable<DocumentPart>): Promise<BoardDocument> {
  let document: BoardDocument = { inorder: 1, name: '', lists: [] };
  for await (const part of parts) {
    if (part.kind === 'board') document = { ...part.board, lists: [] };
    else if (part.kind === 'list') document.lists.push({ ...part.list, items: [] });
    else document.lists.at(-1)?.items.push(...part.items);
  }
  return document;
}

const exportInput = z.strictObject({ id });

const DELETED = '"deletedAt" IS NOT NULL AS deleted';
const CREATED_AT = `to_char("createdAt" AT TIME ZONE 'UTC', 'YYYY-MM-DD"T"HH24:MI:SS.MS"Z"') AS "createdAt"`;
const listsIn = pagesOf<Required<Omit<DocumentList, 'items'>>>(
  LISTS,
  'exported_lists',
  `id, name, data, capacity, ${DELETED}`,
  'NOT erased',
);
const itemsIn = pagesOf<DocumentItem>(ITEMS, 'exported_items', `id, ref, title, data, ${CREATED_AT}, ${DELETED}`);

async function* partsOf(
  sql: Sql,
  { tenant, id, name, data }: Pick<Board, 'tenant' | 'id' | 'name'> & { data: unknown },
): AsyncGenerator<DocumentPart> {
  yield { kind: 'board', board: { inorder: 1, id, name, data: storedJson.parse(data) } };
  for await (const lists of listsIn(sql, tenant, id)) {
    for (const list of lists) {
      yield { kind: 'list', list };
      for await (const items of itemsIn(sql, tenant, list.id)) yield { kind: 'items', items };
    }
  }
}

/** Prisma's type for JSON allows undefined members, which a stored value never has. */
const storedJson = z.custom<Json>();

/** A deleted row stands where it stood. Only the rows' addresses are sorted, however large their content. */
function pagesOf<Row>(
  table: OrderedTable,
  cursor: string,
  columns: string,
  filter = 'true',
): (sql: Sql, tenant: string, scopeId: string) => AsyncGenerator<Row[]> {
  const declare = `
    DECLARE ${cursor} NO SCROLL CURSOR FOR
    SELECT found.* FROM (
      SELECT ctid AS address FROM ${table.name} WHERE tenant = $1 AND ${table.scope} = $2::uuid AND ${filter}
      ORDER BY coalesce(rank, "formerRank") NULLS LAST, "deletedAt" IS NULL, "deletedVersion", "formerPosition", id
      OFFSET 0
    ) AS ordered,
    LATERAL (SELECT ${columns} FROM ${table.name} WHERE ${routed('tenant', '$3')} AND ctid = ordered.address OFFSET 0) AS found`;
  const fetch = `FETCH ${PAGE_ROWS} FROM ${cursor}`;
  return async function* (sql, tenant, scopeId) {
    let [, rows] = await Promise.all([sql(declare, [tenant, scopeId, new RouteTo(tenant)]), sql<Row>(fetch, [])]);
    while (rows.length > 0) {
      yield rows;
      rows = rows.length < PAGE_ROWS ? [] : await sql<Row>(fetch, []);
    }
    await sql(`CLOSE ${cursor}`, []);
  };
}
