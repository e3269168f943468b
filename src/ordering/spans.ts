/** Counts the live rows whose rank is at least `start` and below the next span's. The first starts at 0. */
export interface Span {
  start: number;
  count: number;
}

interface SpanPlace {
  index: number;
  /** The rows in all earlier spans. */
  before: number;
}

export function countRows(spans: readonly Span[]): number {
  return spans.reduce((sum, span) => sum + span.count, 0);
}

/** The span that holds `position`, or the last one for a position past the end. */
export function spanOfPosition(spans: readonly Span[], position: number): SpanPlace {
  let index = 0;
  let before = 0;
  for (; index < spans.length - 1; index++) {
    const count = spans[index]?.count ?? 0;
    if (before + count >= position) break;
    before += count;
  }
  return { index, before };
}

export function spanOfRank(spans: readonly Span[], rank: number): SpanPlace {
  let index = 0;
  let before = 0;
  while ((spans[index + 1]?.start ?? Number.POSITIVE_INFINITY) <= rank) before += spans[index++]?.count ?? 0;
  return { index, before };
}

/** Cuts rows into equal pieces of at most `limit`, leaving room to grow where it has to cut at all. */
export function cutEvenly<T>(rows: readonly T[], limit: number): T[][] {
  const pieces = rows.length <= limit ? 1 : Math.ceil(rows.length / (limit * 0.75));
  const edge = (piece: number): number => Math.floor((rows.length * piece) / pieces);
  return Array.from({ length: pieces }, (_, piece) => rows.slice(edge(piece), edge(piece + 1)));
}

/** By bisection; -1 if no row has that rank. */
export function indexOfRank(rows: readonly { rank: number }[], rank: number): number {
  let low = 0;
  let high = rows.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((rows[middle]?.rank ?? rank) < rank) low = middle + 1;
    else high = middle;
  }
  return rows[low]?.rank === rank ? low : -1;
}
