interface Weighted {
  weight: number;
}

export interface Queue<Entry> {
  readonly weight: number;
  /** False, and nothing added, when the entry's share of the queue is full. */
  offer(entry: Entry): boolean;
  take(): Entry | undefined;
}

/** First in, first out. An entry of any weight is let in while there is room at all. */
export class BoundedQueue<Entry extends Weighted> implements Queue<Entry> {
  weight = 0;
  readonly #entries: Entry[] = [];

  constructor(private readonly limit: number) {}

  offer(entry: Entry): boolean {
    if (this.weight >= this.limit) return false;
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
    private readonly limit: number,
    private readonly keyOf: (entry: Entry) => string,
    private readonly newQueue: () => Queue<Entry>,
  ) {}

  offer(entry: Entry): boolean {
    const key = this.keyOf(entry);
    const queue = this.#queues.get(key) ?? this.newQueue();
    if (this.weight >= this.limit || !queue.offer(entry)) return false;
    this.#queues.set(key, queue);
    this.weight += entry.weight;
    return true;
  }

  take(): Entry | undefined {
    for (const [key, queue] of this.#queues) {
      const entry = queue.take();
      this.weight -= entry?.weight ?? 0;
      this.#queues.delete(key);
      if (queue.weight > 0) this.#queues.set(key, queue);
      return entry;
    }
    return undefined;
  }
}
