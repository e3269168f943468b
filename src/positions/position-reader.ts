import DataLoader from 'dataloader';
import { elementAt } from '../collections/element-at.js';
import type { Sql } from '../database/sql.js';
import { countRows, type Span, spanOfPosition, spanOfRank } from '../ordering/spans.js';
import { loadSpans } from './load.js';
import type { OrderedTable } from './tables.js';

/** Neighbouring rows: `count` of them, after passing over `skip` from the rank `start` on. */
export interface RowRange {
  scopeId: string;
  start: number;
  skip: number;
  count: number;
}

interface Ranked {
  scopeId: string;
  rank: number;
}

/** Answers questions about positions from one snapshot. Questions asked in the same tick share a statement. */
export class PositionReader {
  readonly #spans: DataLoader<string, Span[]>;
  readonly #ranges: DataLoader<RowRange, string[]>;
  readonly #counts: DataLoader<Ranked, number>;
  readonly #positions = new Map<string, Promise<number> | number>();

  constructor(sql: Sql, table: OrderedTable, tenant: string) {
    this.#spans = new DataLoader((scopeIds) => loadSpans(sql, table, tenant, scopeIds));
    this.#ranges = new DataLoader((requests) => loadIds(sql, table, tenant, requests), { cache: false });
    this.#counts = new DataLoader((requests) => countInSpan(sql, table, tenant, requests), { cache: false });
  }

  knowSpans(scopeId: string, spans: Span[]): void {
    this.#spans.prime(scopeId, spans);
  }

  knowPosition(id: string, position: number): void {
    this.#positions.set(id, position);
  }

  size(scopeId: string): Promise<number> {
    return this.#spans.load(scopeId).then(countRows);
  }

  /** Where to find up to `count` rows from `position` on; null if there are none. */
  async rangeAt(scopeId: string, position: number, count: number): Promise<RowRange | null> {
    const spans = await this.#spans.load(scopeId);
    const found = Math.min(count, countRows(spans) - position + 1);
    if (found <= 0 || position < 1) return null;
    const { index, before } = spanOfPosition(spans, position);
    return { scopeId, start: elementAt(spans, index).start, skip: position - before - 1, count: found };
  }

  idsIn(range: RowRange): Promise<string[]> {
    return this.#ranges.load(range);
  }

  /** The position of a row that was read from the same snapshot. */
  positionOf(scopeId: string, row: { id: string; rank: bigint | null }): Promise<number> | number | null {
    if (row.rank === null) return null;
    const rank = Number(row.rank);
    const position =
      this.#positions.get(row.id) ??
      Promise.all([this.#spans.load(scopeId), this.#counts.load({ scopeId, rank })]).then(
        ([spans, count]) => spanOfRank(spans, rank).before + count,
      );
    this.#positions.set(row.id, position);
    return position;
  }
}

async function loadIds(
  sql: Sql,
  table: OrderedTable,
  tenant: string,
  requests: readonly RowRange[],
): Promise<string[][]> {
  const rows = await sql<{ ids: string }>(
    `SELECT array_to_string(ARRAY(
       SELECT id FROM ${table.name}
       WHERE tenant = $1 AND ${table.scope} = request."scopeId" AND rank >= request.start
       ORDER BY rank OFFSET request.skip LIMIT request.count), ' ') AS ids
     FROM ROWS FROM (json_to_recordset($2::json) AS ("scopeId" uuid, start bigint, skip int, count int))
       WITH ORDINALITY AS request
     ORDER BY ordinality`,
    [tenant, JSON.stringify(requests)],
  );
  return rows.map(({ ids }) => (ids ? ids.split(' ') : []));
}

/** For each rank, the rows of its span up to and with it. */
async function countInSpan(
  sql: Sql,
  table: OrderedTable,
  tenant: string,
  requests: readonly Ranked[],
): Promise<number[]> {
  const rows = await sql<{ count: number }>(
    `SELECT (SELECT count(*)::int FROM ${table.name} AS stored
             WHERE tenant = $1 AND ${table.scope} = request."scopeId" AND stored.rank <= request.rank
               AND stored.rank >= (
                 SELECT max(start) FROM inorder.span
                 WHERE tenant = $1 AND "scopeId" = request."scopeId" AND start <= request.rank)) AS count
     FROM ROWS FROM (json_to_recordset($2::json) AS ("scopeId" uuid, rank bigint)) WITH ORDINALITY AS request
     ORDER BY ordinality`,
    [tenant, JSON.stringify(requests)],
  );
  return rows.map(({ count }) => count);
}
