// A search costs what it scans, which can be its whole board however small its page is. Two rules bound that cost.
//
// - A query's searches are cut into statements of a bounded size, and each large statement waits for its caller's
//   turn. So other callers get in between, and one tenant keeps at most one of PostgreSQL's cores busy.
// - The items that each statement has scanned are added up, and a query that is past the limit starts no more.
import { elementAt } from '../collections/element-at.js';
import type { Sql } from '../database/sql.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { batched, type Snapshot } from './snapshot.js';

/** A statement holds searches that may scan this many items together, or else a single search. */
const ITEMS_PER_STATEMENT = 100_000;
/** A statement that scans no more than this takes a few milliseconds, and so needs no turn. */
const SMALL_SCAN = 10_000;

interface Search {
  boardId: string;
  ref?: string | undefined;
}

export interface Scan {
  /** How many items the search passed over, to the nearest span. */
  scanned: number;
}

interface Group<Request> {
  requests: Request[];
  /** The most items that these searches may scan. */
  items: number;
}

const SPANS_OF_BOARD = `inorder.list JOIN inorder.span ON span.tenant = $1 AND span."scopeId" = list.id
  WHERE list.tenant = $1 AND list."boardId" = request."boardId" AND list.rank IS NOT NULL`;

/** SQL for the number of items from where `request` starts, in the spans that meet a condition. */
export function itemsScanned(condition = 'true'): string {
  return `(
    SELECT coalesce(sum(span.count), 0)::float8 FROM ${SPANS_OF_BOARD}
      AND request.ref IS NULL AND (list.rank, span.start) >= (request."listRank", request.rank) AND ${condition})`;
}

const itemCountOfBoard = batched(async ({ sql, caller }, boardIds: readonly string[]) => {
  const rows = await sql<{ items: number }>(
    `SELECT (SELECT coalesce(sum(span.count), 0)::float8 FROM ${SPANS_OF_BOARD}) AS items
     FROM unnest($2::uuid[]) WITH ORDINALITY AS request ("boardId", nth) ORDER BY nth`,
    [caller.tenant, boardIds],
  );
  return rows.map(({ items }) => items);
});

/** Runs `search` for a few of the requests at a time, and gives all of its rows in order. */
export async function scanInTurns<Request extends Search, Row extends Scan>(
  snapshot: Snapshot,
  requests: readonly Request[],
  search: (sql: Sql, requests: readonly Request[]) => Promise<Row[]>,
): Promise<Row[]> {
  // A search by ref uses an index, and scans nothing.
  const sizes = await Promise.all(
    requests.map(({ boardId, ref }) => (ref === undefined ? itemCountOfBoard(snapshot, boardId) : 0)),
  );
  // However large a board is, one search of it and its totalCount are allowed.
  const limit = Math.max(LIMITS.searchedItems, 2 * Math.max(...sizes));
  const rows: Row[] = [];
  for (const group of groupsOf(requests, sizes)) {
    if (group.items > 0 && snapshot.scannedItems >= limit) {
      throw limitExceeded("The query's searches scan too many items; send fewer at once", limit, 'items');
    }
    const sql = group.items > SMALL_SCAN ? snapshot.scan : snapshot.sql;
    for (const row of await search(sql, group.requests)) {
      snapshot.scannedItems += row.scanned;
      rows.push(row);
    }
  }
  return rows;
}

function groupsOf<Request>(requests: readonly Request[], sizes: readonly number[]): Group<Request>[] {
  const groups: Group<Request>[] = [];
  for (const [index, request] of requests.entries()) {
    const items = elementAt(sizes, index);
    const last = groups.at(-1);
    if (last && last.items + items <= ITEMS_PER_STATEMENT) {
      last.requests.push(request);
      last.items += items;
    } else {
      groups.push({ requests: [request], items });
    }
  }
  return groups;
}
