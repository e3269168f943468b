import { elementAt } from '../collections/element-at.js';
import { Entries, type Entry } from './entries.js';
import { spreadRanks, type Tuning } from './ranks.js';
import { countRows, cutEvenly, type Span, spanOfPosition, spanOfRank } from './spans.js';

/** Ranks from `start` up to, but not including, `end`. */
export interface RankRange {
  start: number;
  end: number;
}

/** A computation that yields the ranges it must see, and is resumed with the stored entries of each. */
export type Planning<Result> = Generator<RankRange[], Result, Entries[]>;

export interface PlannedSpan extends Readonly<Span> {
  readonly entries: Entries | undefined;
}

/** Neighbouring spans, with all their entries. */
interface Run {
  first: number;
  last: number;
  before: number;
  entries: Entries;
}

/**
 * Plans changes to one ordered scope, seeing only the spans that it needs. It does no I/O.
 *
 * A span is always loaded before it changes, so one that is not loaded still matches storage. Spans are replaced,
 * never altered, so a fork is cheap, and leaves its original as it was.
 */
export class Planner {
  readonly #spans: PlannedSpan[];
  #size: number;

  constructor(
    spans: readonly PlannedSpan[],
    private readonly tuning: Tuning,
    size = countRows(spans),
  ) {
    this.#spans = spans.length > 0 ? spans.slice() : [{ start: 0, count: 0, entries: Entries.NONE }];
    this.#size = size;
  }

  /** For rows that are stored all at once, and so are not loaded. Only the live ones are counted. */
  static spreading(areLive: readonly boolean[], tuning: Tuning): { planner: Planner; ranks: number[] } {
    const ranks = spreadRanks({ low: null, high: null, level: 0 }, areLive.length, tuning);
    if (!ranks) throw new Error('The scope has more rows than ranks');
    const live = ranks.filter((_, index) => areLive[index]);
    const spans = cutEvenly(live.length, tuning.spanLimit).map(([from, to]) => ({
      start: from === 0 ? 0 : elementAt(live, from),
      count: to - from,
      entries: undefined,
    }));
    return { planner: new Planner(spans, tuning), ranks };
  }

  /** One for each span. */
  get ranges(): RankRange[] {
    return this.#spans.map((_, index) => this.#rangeOf(index));
  }

  get size(): number {
    return this.#size;
  }

  /** The spans and entries held in memory. */
  get footprint(): number {
    return this.#spans.reduce((sum, span) => sum + 1 + (span.entries?.length ?? 0), 0);
  }

  fork(): Planner {
    return new Planner(this.#spans, this.tuning, this.#size);
  }

  /** Only for when everything planned has been stored. */
  withoutEntries(): Planner {
    const spans = this.#spans.map(({ start, count }) => ({ start, count, entries: undefined }));
    return new Planner(spans, this.tuning);
  }

  /** For each rank, the position of the first row that has it or a higher one. */
  *positionsOf(ranks: readonly number[]): Planning<number[]> {
    const places = ranks.map((rank) => ({ rank, ...spanOfRank(this.#spans, rank) }));
    yield* this.#load(places.map(({ index }) => index));
    return places.map(({ rank, index, before }) => before + this.#entriesOf(index).countBelow(rank) + 1);
  }

  *entriesAt(positions: readonly number[]): Planning<Entry[]> {
    const places = positions.map((position) => ({ position, ...spanOfPosition(this.#spans, position) }));
    yield* this.#load(places.map(({ index }) => index));
    return places.map(({ position, index, before }) => this.#entriesOf(index).at(position - before - 1));
  }

  /** Takes out the row that has this rank, and returns the position that it had. */
  *remove(rank: number): Planning<number> {
    const { index, before } = spanOfRank(this.#spans, rank);
    yield* this.#load([index]);
    const entries = this.#entriesOf(index);
    const offset = entries.countBelow(rank);
    if (entries.ranks[offset] !== rank) throw new Error(`No row has rank ${rank}; run "inorder check"`);
    yield* this.#recut(index, index, entries.replace(offset, offset + 1));
    this.#size -= 1;
    return before + offset + 1;
  }

  /**
   * Puts `ids` side by side from `position`. Returns their ranks, and those of any neighbours respaced for them.
   * A single row gets the rank `wanted`, if that fits there.
   */
  *insert(position: number, ids: readonly string[], wanted: number | null = null): Planning<Entry[]> {
    for (let level = 0; ; level++) {
      // The rows at positions above `low` and below `high` are respaced.
      const reach = level === 0 ? 0 : 2 ** (level - 1);
      const low = Math.max(0, position - 1 - reach);
      const high = Math.min(this.#size + 1, position + reach);
      const { first, last, before, entries } = yield* this.#run(low, high);
      const rankAt = (at: number): number | null => entries.ranks[at - before - 1] ?? null;
      const window = { low: rankAt(low), high: rankAt(high), level };
      const fits =
        wanted !== null && level === 0 && wanted > (window.low ?? 0) && wanted < (window.high ?? this.tuning.rankLimit);
      const ranks = fits ? [wanted] : spreadRanks(window, high - low - 1 + ids.length, this.tuning);
      if (!ranks) {
        if (window.low === null && window.high === null) throw new Error('The scope has more rows than ranks');
        continue;
      }

      const between = (from: number, to: number): Entry[] =>
        range(from - before, to - before - 1).map((index) => entries.at(index));
      const old = [...between(low, position), ...ids.map((id) => ({ id, rank: -1 })), ...between(position - 1, high)];
      const placed = old.map(({ id }, index) => ({ id, rank: elementAt(ranks, index) }));
      yield* this.#recut(first, last, entries.replace(low - before, high - before - 1, Entries.of(placed)));
      this.#size += ids.length;
      return placed.filter(({ rank }, index) => rank !== elementAt(old, index).rank);
    }
  }

  /** The spans whose count differs from that in `stored`. 0 means gone. */
  spansChangedSince(stored: Planner): Span[] {
    const changed: Span[] = [];
    for (let mine = 0, theirs = 0; mine < this.#spans.length || theirs < stored.#spans.length; ) {
      const [now, then] = [this.#spans[mine], stored.#spans[theirs]];
      const start = Math.min(now?.start ?? Number.POSITIVE_INFINITY, then?.start ?? Number.POSITIVE_INFINITY);
      const count = now?.start === start ? elementAt(this.#spans, mine++).count : 0;
      if (count !== (then?.start === start ? elementAt(stored.#spans, theirs++).count : 0))
        changed.push({ start, count });
    }
    return changed;
  }

  #rangeOf(index: number): RankRange {
    return { start: elementAt(this.#spans, index).start, end: this.#spans[index + 1]?.start ?? this.tuning.rankLimit };
  }

  #entriesOf(index: number): Entries {
    return elementAt(this.#spans, index).entries ?? Entries.NONE;
  }

  *#load(indexes: readonly number[]): Planning<void> {
    const unread = indexes.filter((index) => !elementAt(this.#spans, index).entries);
    if (unread.length === 0) return;
    const missing = [...new Set(unread)];
    const loaded = yield missing.map((index) => this.#rangeOf(index));
    missing.forEach((index, nth) => {
      this.#spans[index] = filled(elementAt(this.#spans, index), elementAt(loaded, nth));
    });
  }

  *#run(fromPosition: number, toPosition: number): Planning<Run> {
    const { index: first, before } = spanOfPosition(this.#spans, fromPosition);
    const last = spanOfPosition(this.#spans, toPosition).index;
    const later = range(first + 1, last + 1);
    yield* this.#load([first, ...later]);
    const head = this.#entriesOf(first);
    const entries = first === last ? head : head.concat(...later.map((index) => this.#entriesOf(index)));
    return { first, last, before, entries };
  }

  /** Replaces some spans with ones that fit their new entries, taking in a neighbour if there are too few. */
  *#recut(first: number, last: number, entries: Entries): Planning<void> {
    if (entries.length < this.tuning.spanLimit / 4) {
      if (first > 0) {
        yield* this.#load([--first]);
        entries = this.#entriesOf(first).concat(entries);
      } else if (last < this.#spans.length - 1) {
        yield* this.#load([++last]);
        entries = entries.concat(this.#entriesOf(last));
      }
    }
    const spans = cutEvenly(entries.length, this.tuning.spanLimit).map(([from, to]) => ({
      start: from === 0 ? elementAt(this.#spans, first).start : elementAt(entries.ranks, from),
      count: to - from,
      entries: to - from === entries.length ? entries : entries.slice(from, to),
    }));
    this.#spans.splice(first, last - first + 1, ...spans);
  }
}

function range(from: number, to: number): number[] {
  const numbers: number[] = [];
  while (from < to) numbers.push(from++);
  return numbers;
}

/** A span with the entries that were read for it. */
export function filled({ start, count }: Span, entries: Entries): PlannedSpan {
  if (entries.length === count) return { start, count, entries };
  throw new Error(`A span counts ${count} rows but holds ${entries.length}; run "inorder check"`);
}
