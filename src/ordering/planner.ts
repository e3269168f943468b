import { elementAt } from './element-at.js';
import { spreadRanks, type Tuning } from './ranks.js';
import { countRows, cutEvenly, indexOfRank, type Span, spanOfPosition, spanOfRank } from './spans.js';

export interface Entry {
  id: string;
  rank: number;
}

/** Ranks from `start` up to, but not including, `end`. */
export interface RankRange {
  start: number;
  end: number;
}

/** A computation that yields the ranges it must see, and is resumed with the stored entries of each, in order. */
export type Planning<Result> = Generator<RankRange[], Result, Entry[][]>;

interface PlannedSpan extends Span {
  entries: Entry[] | undefined;
}

/** Neighbouring spans, with all their entries. */
interface Run {
  first: number;
  last: number;
  before: number;
  entries: Entry[];
}

/**
 * Plans changes to one ordered scope, seeing only the spans that it needs. It does no I/O.
 *
 * A span is always loaded before it changes, so one that is not loaded still matches storage.
 */
export class Planner {
  #spans: PlannedSpan[];
  #size: number;
  readonly #tuning: Tuning;
  readonly #changedSpans = new Map<number, { stored: number; count: number }>();

  constructor(spans: Span[], tuning: Tuning) {
    // All of one shape, which keeps the scans over thousands of spans fast.
    this.#spans = spans.map(({ start, count }) => ({ start, count, entries: undefined }));
    if (spans.length === 0) this.#spans.push({ start: 0, count: 0, entries: [] });
    this.#size = countRows(spans);
    this.#tuning = tuning;
  }

  get size(): number {
    return this.#size;
  }

  /** The spans and entries held in memory. */
  get footprint(): number {
    return this.#spans.reduce((sum, span) => sum + 1 + (span.entries?.length ?? 0), 0);
  }

  *positionsOf(ranks: readonly number[]): Planning<number[]> {
    const places = ranks.map((rank) => ({ rank, ...spanOfRank(this.#spans, rank) }));
    yield* this.#load(places.map(({ index }) => index));
    return places.map(({ rank, index, before }) => {
      const offset = indexOfRank(this.#entriesOf(index), rank);
      if (offset < 0) throw new Error(`No row has rank ${rank}; run "inorder check"`);
      return before + offset + 1;
    });
  }

  *idsAt(positions: readonly number[]): Planning<string[]> {
    const places = positions.map((position) => ({ position, ...spanOfPosition(this.#spans, position) }));
    yield* this.#load(places.map(({ index }) => index));
    return places.map(({ position, index, before }) => elementAt(this.#entriesOf(index), position - before - 1).id);
  }

  *remove(position: number): Planning<void> {
    const run = yield* this.#run(position, position);
    run.entries.splice(position - run.before - 1, 1);
    this.#size -= 1;
    yield* this.#recut(run);
  }

  /** Puts `ids` side by side from `position`. Returns their ranks, and those of any neighbours respaced for them. */
  *insert(position: number, ids: readonly string[]): Planning<Entry[]> {
    for (let level = 0; ; level++) {
      // The rows at positions above `low` and below `high` are respaced.
      const reach = level === 0 ? 0 : 2 ** (level - 1);
      const low = Math.max(0, position - 1 - reach);
      const high = Math.min(this.#size + 1, position + reach);
      const run = yield* this.#run(low, high);
      const rankAt = (at: number): number | null => run.entries[at - run.before - 1]?.rank ?? null;
      const window = { low: rankAt(low), high: rankAt(high), level };
      const ranks = spreadRanks(window, high - low - 1 + ids.length, this.#tuning);
      if (!ranks) {
        if (window.low === null && window.high === null) throw new Error('The scope has more rows than ranks');
        continue;
      }

      const between = (from: number, to: number): Entry[] => run.entries.slice(from - run.before, to - run.before - 1);
      const old = [...between(low, position), ...ids.map((id) => ({ id, rank: -1 })), ...between(position - 1, high)];
      const placed = old.map(({ id }, index) => ({ id, rank: elementAt(ranks, index) }));
      if (level === 0) run.entries.splice(low - run.before, 0, ...placed);
      else
        run.entries = run.entries.slice(0, low - run.before).concat(placed, run.entries.slice(high - run.before - 1));
      this.#size += ids.length;
      yield* this.#recut(run);
      return placed.filter(({ rank }, index) => rank !== elementAt(old, index).rank);
    }
  }

  /** The spans whose count differs from storage, which is then taken to be up to date. 0 means gone. */
  takeChangedSpans(): Span[] {
    const changed = [...this.#changedSpans].filter(([, { stored, count }]) => stored !== count);
    this.#changedSpans.clear();
    return changed.map(([start, { count }]) => ({ start, count }));
  }

  /** Frees memory. Only for when everything planned has been stored. */
  forgetEntries(): void {
    for (const span of this.#spans) span.entries = undefined;
  }

  #entriesOf(index: number): Entry[] {
    return elementAt(this.#spans, index).entries ?? [];
  }

  *#load(indexes: readonly number[]): Planning<void> {
    const missing = [...new Set(indexes)].filter((index) => !elementAt(this.#spans, index).entries);
    if (missing.length === 0) return;
    const loaded = yield missing.map((index) => ({
      start: elementAt(this.#spans, index).start,
      end: this.#spans[index + 1]?.start ?? this.#tuning.rankLimit,
    }));
    missing.forEach((index, nth) => {
      const span = elementAt(this.#spans, index);
      span.entries = elementAt(loaded, nth);
      if (span.entries.length !== span.count) {
        throw new Error(`A span counts ${span.count} rows but holds ${span.entries.length}; run "inorder check"`);
      }
    });
  }

  *#run(fromPosition: number, toPosition: number): Planning<Run> {
    const { index: first, before } = spanOfPosition(this.#spans, fromPosition);
    const last = spanOfPosition(this.#spans, toPosition).index;
    const indexes = [first];
    while (indexes.length <= last - first) indexes.push(first + indexes.length);
    yield* this.#load(indexes);
    // Usually one span, whose own array is then changed in place.
    const entries = first === last ? this.#entriesOf(first) : indexes.flatMap((index) => this.#entriesOf(index));
    return { first, last, before, entries };
  }

  /** Replaces a run's spans with ones that fit its new entries, taking in a neighbour if there are too few. */
  *#recut({ first, last, entries }: Run): Planning<void> {
    if (entries.length < this.#tuning.spanLimit / 4) {
      if (first > 0) {
        yield* this.#load([--first]);
        entries = this.#entriesOf(first).concat(entries);
      } else if (last < this.#spans.length - 1) {
        yield* this.#load([++last]);
        entries = entries.concat(this.#entriesOf(last));
      }
    }
    const only = elementAt(this.#spans, first);
    const { start } = only;
    if (first === last && entries.length <= this.#tuning.spanLimit) {
      this.#noteCount(start, only.count, entries.length);
      only.count = entries.length;
      only.entries = entries;
      return;
    }
    const spans = cutEvenly(entries, this.#tuning.spanLimit).map((piece, nth) => ({
      start: nth === 0 ? start : elementAt(piece, 0).rank,
      count: piece.length,
      entries: piece,
    }));
    for (const old of this.#spans.splice(first, last - first + 1, ...spans)) this.#noteCount(old.start, old.count, 0);
    for (const span of spans) this.#noteCount(span.start, 0, span.count);
  }

  #noteCount(start: number, previous: number, count: number): void {
    this.#changedSpans.set(start, { stored: this.#changedSpans.get(start)?.stored ?? previous, count });
  }
}
