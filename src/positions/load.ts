// Spans and entries come packed into text, in no order: thousands of rows cost several times as much to send
// and parse, and sorting a nearly sorted array here is cheaper than in the aggregate.
import { type Sql, selectByIds } from '../database/sql.js';
import type { Entry, RankRange } from '../ordering/planner.js';
import type { Span } from '../ordering/spans.js';
import type { OrderedTable } from './tables.js';

interface StoredRank {
  id: string;
  scopeId: string;
  rank: bigint | null;
}

/** The spans of each scope, in order. */
export async function loadSpans(sql: Sql, tenant: string, scopeIds: readonly string[]): Promise<Span[][]> {
  const rows = await sql<{ packed: string | null }>(
    `SELECT (SELECT string_agg(start || ' ' || count, ' ')
             FROM inorder.span WHERE tenant = $1 AND "scopeId" = scope.id) AS packed
     FROM unnest($2::uuid[]) WITH ORDINALITY AS scope(id, nth) ORDER BY nth`,
    [tenant, scopeIds],
  );
  const toSpan = (start: string, count: string): Span => ({ start: Number(start), count: Number(count) });
  return rows.map(({ packed }) => unpack(packed, toSpan).sort((a, b) => a.start - b.start));
}

/** The live rows in each range of one scope, in order. */
export async function loadEntries(
  sql: Sql,
  table: OrderedTable,
  tenant: string,
  scopeId: string,
  ranges: readonly RankRange[],
): Promise<Entry[][]> {
  const rows = await sql<{ packed: string | null }>(
    `SELECT (SELECT string_agg(id || ' ' || rank, ' ') FROM ${table.name}
             WHERE tenant = $1 AND ${table.scope} = $2 AND rank >= range.low AND rank < range.high) AS packed
     FROM unnest($3::bigint[], $4::bigint[]) WITH ORDINALITY AS range(low, high, nth) ORDER BY nth`,
    [tenant, scopeId, ranges.map(({ start }) => start), ranges.map(({ end }) => end)],
  );
  const toEntry = (id: string, rank: string): Entry => ({ id, rank: Number(rank) });
  return rows.map(({ packed }) => unpack(packed, toEntry).sort((a, b) => a.rank - b.rank));
}

export function loadRanks(
  sql: Sql,
  table: OrderedTable,
  tenant: string,
  ids: readonly string[],
): Promise<StoredRank[]> {
  return sql<StoredRank>(selectByIds(table.name, `id, ${table.scope} AS "scopeId", rank`, '$2::uuid[]'), [tenant, ids]);
}

function unpack<Pair>(packed: string | null, toPair: (first: string, second: string) => Pair): Pair[] {
  const words = packed?.split(' ') ?? [];
  const pairs: Pair[] = [];
  for (let index = 0; index < words.length; index += 2) pairs.push(toPair(words[index] ?? '', words[index + 1] ?? ''));
  return pairs;
}
