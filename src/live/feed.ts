import type { BoardEvent } from '../changes/events.js';
import type { BoardKey, Head } from './event-log.js';

/** Word of a commit. `events` is empty when they were too large to send, and must be read from the log. */
export interface Announcement {
  version: number;
  events: BoardEvent[];
}

/** What a feed reads from PostgreSQL. */
export interface FeedSource {
  readHead(key: BoardKey): Promise<Head | null>;
  readPage(key: BoardKey, afterVersion: number): Promise<BoardEvent[]>;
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
  readonly watchers = new Set<{ wake(): void }>();

  // Two generations: dropping the older one frees memory without starving a watcher that is a moment behind.
  #recent = new Map<number, BoardEvent>();
  #older = new Map<number, BoardEvent>();
  #recentBytes = 0;
  readonly #gapReads = new Map<number, Promise<BoardEvent[]>>();

  constructor(
    readonly key: BoardKey,
    private readonly source: FeedSource,
    /** Resolves once announcements from other processes are being heard. */
    readonly listening: Promise<void>,
  ) {}

  receive({ version, events }: Announcement, bytes: number): void {
    if (this.#recentBytes > GENERATION_BYTES) this.age();
    this.#recentBytes += bytes;
    for (const event of events) this.#recent.set(event.version, event);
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
    const head = await this.source.readHead(this.key);
    const version = head?.version ?? -1;
    if (version < known) {
      this.version = version;
      this.rewinds += 1;
      this.#recent.clear();
      this.#older.clear();
      this.#wakeAll();
    } else {
      this.receive({ version, events: [] }, 0);
    }
    return head;
  }

  recent(version: number): BoardEvent | undefined {
    return this.#recent.get(version) ?? this.#older.get(version);
  }

  replay(afterVersion: number): Promise<BoardEvent[]> {
    return this.source.readPage(this.key, afterVersion);
  }

  /** Like `replay`, but watchers at the same gap share one read and get the same event objects. */
  fillGap(afterVersion: number): Promise<BoardEvent[]> {
    let read = this.#gapReads.get(afterVersion);
    if (!read) {
      this.source.onGap();
      read = this.replay(afterVersion).finally(() => this.#gapReads.delete(afterVersion));
      this.#gapReads.set(afterVersion, read);
    }
    return read;
  }

  #wakeAll(): void {
    for (const watcher of this.watchers) watcher.wake();
  }
}
