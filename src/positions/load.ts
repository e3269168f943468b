// Spans and entries come packed, since thousands of rows cost several times as much to send and parse. An
// aggregate takes them in the order of its subquery, which is the index's: its own ORDER BY would sort again.

import { elementAt } from '../collections/element-at.js';
import { type Sql, selectByIds } from '../database/sql.js';
import { Entries } from '../ordering/entries.js';
import { filled, type PlannedSpan, type RankRange } from '../ordering/planner.js';
import type { OrderedTable } from './tables.js';

interface StoredRank {
  id: string;
  scopeId: string;
  rank: number | null;
}

interface Packed {
  ids: string | null;
  /** In hex, 8 bytes each. */
  ranks: string | null;
}

function selectEntries(table: OrderedTable, scopeId: string, condition: string, limit = 'ALL'): string {
  return `SELECT string_agg(id::text, '') AS ids, encode(string_agg(int8send(rank), ''), 'hex') AS ranks FROM (
    SELECT id, rank FROM ${table.name} WHERE tenant = $1 AND ${table.scope} = ${scopeId} AND ${condition}
    ORDER BY rank LIMIT ${limit}
  ) AS entry`;
}

function unpack({ ids, ranks }: Packed): Entries {
  const bytes = Buffer.from(ranks ?? '', 'hex');
  const numbers: number[] = [];
  for (let at = 0; at < bytes.length; at += 8)
    numbers.push(bytes.readUInt32BE(at) * 2 ** 32 + bytes.readUInt32BE(at + 4));
  return new Entries(ids ?? '', numbers);
}

export interface PackedSpans {
  starts: number[] | null;
  counts: number[];
}

/** SQL for one row of PackedSpans, with the scope's `size`. */
export function selectSpans(scopeId: string): string {
  return `SELECT json_agg(start) AS starts, json_agg(count) AS counts, sum(count)::int AS size
    FROM (SELECT start, count FROM inorder.span WHERE tenant = $1 AND "scopeId" = ${scopeId} ORDER BY start) AS span`;
}

export function unpackSpans({ starts, counts }: PackedSpans): PlannedSpan[] {
  return (starts ?? []).map((start, nth) => ({ start, count: elementAt(counts, nth), entries: undefined }));
}

/** The spans of each scope, in order; with their entries, for a scope of up to `smallSize` rows. */
export async function loadSpans(
  sql: Sql,
  table: OrderedTable,
  tenant: string,
  scopeIds: readonly string[],
  smallSize = 0,
): Promise<PlannedSpan[][]> {
  const rows = await sql<Packed & PackedSpans & { size: number }>(
    `SELECT starts, counts, size, ids, ranks FROM unnest($2::uuid[]) WITH ORDINALITY AS scope(id, nth),
     LATERAL (${selectSpans('scope.id')}) AS spans,
     LATERAL (${selectEntries(table, 'scope.id', 'rank >= 0 AND size <= $3::int', '$3::int + 1')}) AS entries
     ORDER BY nth`,
    [tenant, scopeIds, smallSize],
  );
  return rows.map((row) => {
    const spans = unpackSpans(row);
    if (row.size > smallSize) return spans;
    const all = unpack(row);
    const indexOf = (nth: number): number => all.countBelow(spans[nth]?.start ?? Number.POSITIVE_INFINITY);
    return spans.map((span, nth) => filled(span, all.slice(indexOf(nth), indexOf(nth + 1))));
  });
}

/** The live rows in each range of one scope. */
export async function loadEntries(
  sql: Sql,
  table: OrderedTable,
  tenant: string,
  scopeId: string,
  ranges: readonly RankRange[],
): Promise<Entries[]> {
  const rows = await sql<Packed>(
    `SELECT ids, ranks FROM unnest($3::bigint[], $4::bigint[]) WITH ORDINALITY AS range(low, high, nth),
     LATERAL (${selectEntries(table, '$2::uuid', 'rank >= range.low AND rank < range.high')}) AS entries
     ORDER BY nth`,
    [tenant, scopeId, ranges.map(({ start }) => start), ranges.map(({ end }) => end)],
  );
  return rows.map(unpack);
}

export function loadRanks(
  sql: Sql,
  table: OrderedTable,
  tenant: string,
  ids: readonly string[],
): Promise<StoredRank[]> {
  const columns = `id, ${table.scope} AS "scopeId", to_json(rank) AS rank`;
  return sql<StoredRank>(selectByIds(table.name, columns, '$2::uuid[]'), [tenant, ids]);
}
