import { elementAt } from '../collections/element-at.js';

export interface Entry {
  id: string;
  rank: number;
}

/** That of a UUID. */
const ID_LENGTH = 36;

/** Some neighbouring rows, in order. It never changes, so planners can share it. */
export class Entries {
  static readonly NONE = new Entries([], []);

  constructor(
    /** They are read as one string, which takes half the memory, and cut up only for a change. */
    private readonly ids: readonly string[] | string,
    readonly ranks: readonly number[],
  ) {}

  static of(entries: readonly Entry[]): Entries {
    return new Entries(
      entries.map(({ id }) => id),
      entries.map(({ rank }) => rank),
    );
  }

  get length(): number {
    return this.ranks.length;
  }

  at(index: number): Entry {
    const { ids } = this;
    const id = typeof ids === 'string' ? ids.slice(index * ID_LENGTH, (index + 1) * ID_LENGTH) : elementAt(ids, index);
    return { id, rank: elementAt(this.ranks, index) };
  }

  /** How many have a lower rank. */
  countBelow(rank: number): number {
    let low = 0;
    for (let high = this.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if ((this.ranks[middle] ?? rank) < rank) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  slice(from: number, to: number): Entries {
    const width = typeof this.ids === 'string' ? ID_LENGTH : 1;
    return new Entries(this.ids.slice(from * width, to * width), this.ranks.slice(from, to));
  }

  concat(...others: Entries[]): Entries {
    const ids = this.#idList().concat(...others.map((other) => other.#idList()));
    return new Entries(ids, this.ranks.concat(...others.map(({ ranks }) => ranks)));
  }

  /** With `others` in the place of those from index `from` up to `to`. */
  replace(from: number, to: number, others = Entries.NONE): Entries {
    if (others.length > 1) return this.slice(0, from).concat(others, this.slice(to, this.length));
    const ids = this.#idList().toSpliced(from, to - from, ...others.#idList());
    return new Entries(ids, this.ranks.toSpliced(from, to - from, ...others.ranks));
  }

  #idList(): readonly string[] {
    return typeof this.ids === 'string' ? this.ranks.map((_, index) => this.at(index).id) : this.ids;
  }
}
