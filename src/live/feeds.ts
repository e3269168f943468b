import { randomUUID } from 'node:crypto';
import DataLoader from 'dataloader';
import type { Logger } from 'pino';
import { z } from 'zod';
import { isBoundId } from '../changes/bound-id.js';
import type { Change } from '../changes/events.js';
import type { Database } from '../database/connections.js';
import { type BoardKey, type Head, readHeads, type TenantEvent } from './event-log.js';
import { type Announcement, Feed, type FeedSource } from './feed.js';
import { PRESENCE_CHANNELS, Relay } from './presence/relay.js';
import { readPage } from './read-page.js';
import { RedisBus } from './redis-bus.js';
import { readStamp } from './stamp.js';
import { Watcher } from './watcher.js';

const NOT_YET_MADE: Head = { version: 0, isDeleted: false, createdAt: null };
export const CHECK_INTERVAL_MS = 2_000;
/** Redis drops a subscriber whose buffer fills, so larger commits are announced by version alone. */
const MAX_MESSAGE_BYTES = 256 * 1024;

const announcementSchema: z.ZodType<Announcement & { stamp: string }> = z.object({
  stamp: z.string(),
  version: z.int(),
  events: z.array(
    z.object({
      kind: z.literal('CHANGED'),
      boardId: z.string(),
      version: z.int(),
      changes: z.custom<Change[]>(Array.isArray),
      mutationId: z.string().nullable(),
      actor: z.string().nullable(),
      undoes: z.int().nullable(),
      at: z.string(),
    }),
  ),
});

/** A process's feeds, one for each watched board. Its own commits reach them directly, and others' over Redis. */
export class Feeds {
  /** Presence shares the bus and the stamp. */
  readonly relay: Relay;
  readonly #feeds = new Map<string, Feed>();
  readonly #source: FeedSource;
  readonly #readStamp: () => Promise<unknown>;
  readonly #bus: RedisBus | undefined;
  readonly #timer: NodeJS.Timeout;
  /** Starts each message, so that a process can skip its own. */
  readonly #sender = `${randomUUID()} `;
  readonly #isDistributed: boolean;
  #isChecking = false;
  #hasUsedStamp = false;

  static async start(database: Database, redisUrl: string | undefined, log: Logger, onGap: () => void): Promise<Feeds> {
    const feeds = new Feeds(database, await readStamp(database.sql), redisUrl, log, onGap);
    await feeds.#bus?.started;
    return feeds;
  }

  private constructor(
    database: Database,
    /** As of the last check. A message with another comes from a copy of the database, or follows a restart. */
    private stamp: string,
    redisUrl: string | undefined,
    private readonly log: Logger,
    onGap: () => void,
  ) {
    this.#isDistributed = database.dialect.isDistributed;
    this.#readStamp = async () => {
      this.stamp = await readStamp(database.sql);
    };
    // A tenant whose worker is away fails only its own boards.
    const readAll = async (keys: readonly BoardKey[]): Promise<(Head | null | Error)[]> => {
      const found = new Map<BoardKey, Head | null | Error>();
      const reads = database.dialect.byTenant(keys).map(async ({ route, things }) => {
        const heads = await readHeads(database.sql, things, route).catch((error: Error) => things.map(() => error));
        for (const [nth, key] of things.entries()) found.set(key, heads[nth] ?? null);
      });
      await Promise.all([this.#readStamp(), ...reads]);
      // A bound board that no row has made yet can be watched all the same. It will begin at version 0.
      return keys.map((key) => found.get(key) ?? (isBoundId(key.boardId, 'board') ? NOT_YET_MADE : null));
    };
    const heads = new DataLoader(readAll, { cache: false });
    this.#source = {
      readHead: (key) => heads.load(key),
      // A replay is a read of its tenant's. Watchers share its pages, so it is no single caller's.
      readPage: (key, afterVersion) =>
        readPage(database.sqlFor('read', { tenant: key.tenant, actor: null }), key, afterVersion),
      onGap,
    };
    const onReconnect = (): void => {
      this.relay.onReconnect();
      void this.#check();
    };
    const listener = { onMessage: this.#hear.bind(this), onReconnect };
    this.#bus = redisUrl === undefined ? undefined : new RedisBus(redisUrl, listener, log);
    this.relay = new Relay(this.#bus, () => {
      this.#hasUsedStamp = true;
      return this.stamp;
    });
    this.#timer = setInterval(() => this.#check(), CHECK_INTERVAL_MS);
  }

  get redis(): 'up' | 'down' | 'not configured' {
    if (!this.#bus) return 'not configured';
    return this.#bus.isUp ? 'up' : 'down';
  }

  get redisFault(): string | undefined {
    return this.#bus?.fault;
  }

  get watchedBoards(): number {
    return this.#feeds.size;
  }

  get watchers(): number {
    return [...this.#feeds.values()].reduce((sum, feed) => sum + feed.watchers.size, 0);
  }

  watchedVersions(): (BoardKey & { version: number })[] {
    return [...this.#feeds.values()].map(({ key, version }) => ({ ...key, version }));
  }

  /** For a version that was read from the database. This process's watchers then look in the log. */
  learnVersion(key: BoardKey, version: number): void {
    this.#feeds.get(this.#channelOf(key))?.receive({ version, events: [] }, 0);
  }

  watch(key: BoardKey, afterVersion: number | undefined): Watcher {
    const channel = this.#channelOf(key);
    const feed =
      this.#feeds.get(channel) ?? new Feed(key, this.#source, this.#bus?.subscribe(channel) ?? Promise.resolve());
    this.#feeds.set(channel, feed);
    const watcher = new Watcher(feed, afterVersion, () => {
      feed.watchers.delete(watcher);
      if (feed.watchers.size > 0) return;
      this.#feeds.delete(channel);
      this.#bus?.unsubscribe(channel);
    });
    feed.watchers.add(watcher);
    return watcher;
  }

  /** Tells every watcher of events that have just been committed. */
  announce(committed: readonly TenantEvent[], writersStamp: string): void {
    // On Citus a write reads its worker's stamp, so the last one read from the coordinator must do.
    const stamp = this.#isDistributed ? this.stamp : writersStamp;
    this.#hasUsedStamp ||= this.#isDistributed;
    const announcements = new Map<string, Announcement>();
    for (const { tenant, event } of committed) {
      const channel = this.#channelOf({ tenant, boardId: event.boardId });
      if (!this.#bus && !this.#feeds.has(channel)) continue;
      const events = announcements.get(channel)?.events ?? [];
      events.push(event);
      announcements.set(channel, { version: event.version, events });
    }
    for (const [channel, announcement] of announcements) this.#tell(channel, announcement, stamp);
  }

  /** Tells every watcher to look in the log, for commits whose events this process cannot vouch for. */
  async announceBoards(keys: readonly BoardKey[]): Promise<void> {
    const byChannel = new Map(keys.map((key) => [this.#channelOf(key), key]));
    const told = [...byChannel].map(async ([channel, key]) => {
      const head = (this.#bus || this.#feeds.has(channel)) && (await this.#source.readHead(key));
      if (head) this.#tell(channel, { version: head.version, events: [] }, this.stamp);
    });
    await Promise.all(told);
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#bus?.close();
  }

  #tell(channel: string, announcement: Announcement, stamp: string): void {
    let message = JSON.stringify({ stamp, ...announcement });
    if (message.length > MAX_MESSAGE_BYTES) {
      announcement.events = [];
      message = JSON.stringify({ stamp, ...announcement });
    }
    this.#bus?.publish(channel, this.#sender + message);
    this.#feeds.get(channel)?.receive(announcement, message.length);
  }

  #channelOf({ tenant, boardId }: BoardKey): string {
    return `inorder:events:${boardId}:${tenant}`;
  }

  #hear(channel: string, message: string): void {
    if (message.startsWith(this.#sender)) return;
    try {
      if (channel.startsWith(PRESENCE_CHANNELS)) {
        this.relay.receive(channel, message);
        return;
      }
      const announcement = announcementSchema.parse(JSON.parse(message.slice(this.#sender.length)));
      if (announcement.stamp === this.stamp) this.#feeds.get(channel)?.receive(announcement, message.length);
    } catch {
      this.log.warn('Ignored a malformed message from Redis');
    }
  }

  /** One statement for all boards. If it fails, the next check will do. */
  async #check(): Promise<void> {
    if (this.#isChecking) return;
    this.#isChecking = true;
    for (const feed of this.#feeds.values()) feed.age();
    const reads: Promise<unknown>[] = [...this.#feeds.values()].map((feed) => feed.refresh());
    // A process that watches nothing still passes on setPresence, which an old stamp would get ignored.
    if (reads.length === 0 && this.#hasUsedStamp) reads.push(this.#readStamp());
    this.#hasUsedStamp = false;
    await Promise.allSettled(reads);
    this.#isChecking = false;
  }
}
