// The order in which queued writes are taken. It follows the rules of fair-share.ts: parties take turns, and one
// that has something waiting already cannot fill the last of a queue.

interface Weighted {
  weight: number;
}

export interface Queue<Entry> {
  readonly weight: number;
  /** Whether the party that this entry belongs to has others waiting. */
  hasOthersLike(entry: Entry): boolean;
  /** False, and nothing added, when the entry's share of the queue is full. */
  offer(entry: Entry): boolean;
  take(): Entry | undefined;
}

/** Beyond its limit, a queue has this share of it again for parties that have nothing waiting. */
const RESERVE = 0.25;

/** One party's entries: first in, first out. */
export class OwnQueue<Entry extends Weighted> implements Queue<Entry> {
  weight = 0;
  readonly #entries: Entry[] = [];

  hasOthersLike(): boolean {
    return this.#entries.length > 0;
  }

  offer(entry: Entry): boolean {
    this.#entries.push(entry);
    this.weight += entry.weight;
    return true;
  }

  take(): Entry | undefined {
    const entry = this.#entries.shift();
    this.weight -= entry?.weight ?? 0;
    return entry;
  }
}

/** Keeps a queue for each key and takes from them in turn, so that a busy key delays only itself. */
export class FairQueue<Entry extends Weighted> implements Queue<Entry> {
  weight = 0;
  readonly #queues = new Map<string, Queue<Entry>>();

  constructor(
    /** An entry of any weight is let in while the queue is below this. */
    private readonly limit: number,
    private readonly keyOf: (entry: Entry) => string,
    private readonly newQueue: () => Queue<Entry>,
  ) {}

  hasOthersLike(entry: Entry): boolean {
    return this.#queues.get(this.keyOf(entry))?.hasOthersLike(entry) ?? false;
  }

  offer(entry: Entry): boolean {
    const isInReserve = this.weight >= this.limit;
    if (isInReserve && (this.weight >= this.limit * (1 + RESERVE) || this.hasOthersLike(entry))) return false;
    const key = this.keyOf(entry);
    const queue = this.#queues.get(key) ?? this.newQueue();
    if (!queue.offer(entry)) return false;
    this.#queues.set(key, queue);
    this.weight += entry.weight;
    return true;
  }

  take(): Entry | undefined {
    for (const [key, queue] of this.#queues) {
      const entry = queue.take();
      this.weight -= entry?.weight ?? 0;
      // Its next turn comes after everybody else's.
      this.#queues.delete(key);
      if (queue.weight > 0) this.#queues.set(key, queue);
      return entry;
    }
    return undefined;
  }
}
