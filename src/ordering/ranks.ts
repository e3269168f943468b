/** The sizes that ranks and spans work with. Tests make them tiny, so that rare paths are common. */
export interface Tuning {
  /** Ranks lie strictly between 0 and this. */
  rankLimit: number;
  /** The gap left when a list grows at one end. */
  rankStep: number;
  /** Respacing a window of 2^level rows must leave gaps of 2^(gapBits + level). */
  gapBits: number;
  /** A span splits above this many rows, and merges below a quarter of it. */
  spanLimit: number;
}

export const DEFAULT_TUNING: Tuning = { rankLimit: 2 ** 53, rankStep: 2 ** 30, gapBits: 8, spanLimit: 512 };

/** A stretch of ranks between two rows that keep theirs. Null stands for an end of the list. */
interface Window {
  low: number | null;
  high: number | null;
  /** 0 when only new rows get ranks; each level doubles the neighbours that are respaced with them. */
  level: number;
}

/**
 * Evenly spread ranks for `count` rows, or null if the window is too crowded. Wider windows must leave wider
 * gaps: with one fixed threshold, inserts into the same gap respace the same large window again and again.
 */
export function spreadRanks({ low, high, level }: Window, count: number, tuning: Tuning): number[] | null {
  const room = Math.floor(((high ?? tuning.rankLimit) - (low ?? 0)) / (count + 1));
  const isWholeList = low === null && high === null;
  if (room < (level === 0 || isWholeList ? 1 : 2 ** (tuning.gapBits + level))) return null;

  const gap = low === null || high === null ? Math.min(room, tuning.rankStep) : room;
  const width = gap * (count + 1);
  const base = low ?? (high === null ? Math.floor((tuning.rankLimit - width) / 2) : high - width);
  const ranks: number[] = [];
  while (ranks.length < count) ranks.push(base + gap * (ranks.length + 1));
  return ranks;
}
