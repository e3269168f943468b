import type { BoardEvent } from '../changes/events.js';
import type { BoardKey, Head } from './event-log.js';
import type { Page } from './read-page.js';

/** Word of a commit. `events` is empty when they were too large to send, and must be read from the log. */
export interface Announcement {
  version: number;
  events: BoardEvent[];
}

/** What a feed reads from PostgreSQL. */
export interface FeedSource {
  readHead(key: BoardKey): Promise<Head | null>;
  readPage(key: BoardKey, afterVersion: number): Promise<Page>;
  onGap(): void;
}

const GENERATION_BYTES = 512 * 1024;

/**
 * What one process knows of one watched board: its latest version, and the last few events. It queues nothing
 * for anybody. Watchers pull at their own pace, and whatever is not here comes from the log.
 */
export class Feed {
  /** The highest version known to be committed. */
  version = -1;
  /** Goes up when the database turns out to be behind `version`, as after a restore from backup. */
  rewinds = 0;
  /** Goes up when the board turns out to have been erased, even if another has its id by now. */
  erasures = 0;
  readonly watchers = new Set<{ wake(): void }>();

  // Two generations: dropping the older one frees memory without starving a watcher that is a moment behind.
  #recent = new Map<number, BoardEvent>();
  #older = new Map<number, BoardEvent>();
  #recentBytes = 0;
  #createdAt: string | null = null;
  readonly #large = new WeakSet<BoardEvent>();
  readonly #reads = new Map<number, Promise<BoardEvent[]>>();

  constructor(
    readonly key: BoardKey,
    private readonly source: FeedSource,
    /** Resolves once announcements from other processes are being heard. */
    readonly listening: Promise<void>,
  ) {}

  receive({ version, events }: Announcement, bytes: number): void {
    this.#keep(events, bytes);
    if (version <= this.version) return;
    this.version = version;
    this.#wakeAll();
  }

  age(): void {
    this.#older = this.#recent;
    this.#recent = new Map();
    this.#recentBytes = 0;
  }

  /** Asks the database, which alone can reveal that the last announcement was lost. */
  async refresh(): Promise<Head | null> {
    const known = this.version;
    const knownCreatedAt = this.#createdAt;
    const { erasures } = this;
    const head = await this.source.readHead(this.key);
    // Another read has found the board erased, and this one may be the older of the two.
    if (erasures !== this.erasures) return this.refresh();
    const version = head?.version ?? -1;
    const createdAt = head?.createdAt ?? null;
    const isErased = knownCreatedAt !== null && createdAt !== knownCreatedAt;
    if (isErased) this.erasures += 1;
    if (isErased || createdAt !== null) this.#createdAt = createdAt;
    if (isErased || version < known) {
      this.version = version;
      this.rewinds += 1;
      this.#recent.clear();
      this.#older.clear();
      this.#reads.clear();
      this.#wakeAll();
    } else {
      this.receive({ version, events: [] }, 0);
    }
    return head;
  }

  recent(version: number): BoardEvent | undefined {
    return this.#recent.get(version) ?? this.#older.get(version);
  }

  /** A replay shares only large events: answers go with the event object, and an earlier one may be out of date. */
  recentIfLarge(version: number): BoardEvent | undefined {
    const event = this.recent(version);
    return event && this.#large.has(event) ? event : undefined;
  }

  /** Watchers at the same version share one read of the log, and get the same event objects. */
  replay(afterVersion: number): Promise<BoardEvent[]> {
    const read =
      this.#reads.get(afterVersion) ?? this.#read(afterVersion).finally(() => this.#reads.delete(afterVersion));
    this.#reads.set(afterVersion, read);
    return read;
  }

  fillGap(afterVersion: number): Promise<BoardEvent[]> {
    if (!this.#reads.has(afterVersion)) this.source.onGap();
    return this.replay(afterVersion);
  }

  async #read(afterVersion: number): Promise<BoardEvent[]> {
    const { rewinds } = this;
    const { events, bytes, isLarge } = await this.source.readPage(this.key, afterVersion);
    if (isLarge && rewinds === this.rewinds) {
      for (const event of events) this.#large.add(event);
      this.#keep(events, bytes);
    }
    return events;
  }

  #keep(events: BoardEvent[], bytes: number): void {
    if (events.length === 0) return;
    if (this.#recentBytes > GENERATION_BYTES) this.age();
    this.#recentBytes += bytes;
    for (const event of events) this.#recent.set(event.version, event);
  }

  #wakeAll(): void {
    for (const watcher of this.watchers) watcher.wake();
  }
}
