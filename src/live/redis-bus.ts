import { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { writeTogether } from '../database/write-together.js';

interface BusListener {
  onMessage(channel: string, message: string): void;
  /** Messages may have been missed. */
  onReconnect(): void;
}

const PING_INTERVAL_MS = 2_000;

/**
 * Carries messages between processes, as best it can. Nothing here throws or queues while Redis is away:
 * the event log makes up for whatever is lost.
 */
export class RedisBus {
  readonly #publisher: Redis;
  readonly #subscriber: Redis;
  readonly #channels = new Set<string>();
  readonly #pings: NodeJS.Timeout;
  /** Settles when the first attempt to connect has succeeded or failed. */
  readonly started: Promise<unknown>;

  constructor(url: string, listener: BusListener, log: Logger) {
    this.#publisher = connect(url);
    this.#subscriber = connect(url);
    const connections = [this.#publisher, this.#subscriber];
    this.started = Promise.all(connections.map((redis) => redis.connect().catch(() => {})));

    let isReported = false;
    this.#subscriber.on('error', (error: Error) => {
      if (!isReported) log.warn(`Redis cannot be reached (${error.message}); events go by PostgreSQL meanwhile`);
      isReported = true;
    });
    this.#subscriber.on('message', (channel: string, message: string) => listener.onMessage(channel, message));
    this.#subscriber.on('ready', async () => {
      if (isReported) log.info('Redis is back');
      isReported = false;
      await Promise.all([...this.#channels].map((channel) => this.subscribe(channel)));
      listener.onReconnect();
    });

    // A link that died silently shows itself only by not answering.
    this.#pings = setInterval(() => {
      for (const redis of connections.filter(({ status }) => status === 'ready')) {
        redis.ping().catch(() => redis.stream.destroy());
      }
    }, PING_INTERVAL_MS);
  }

  get isUp(): boolean {
    return this.#publisher.status === 'ready' && this.#subscriber.status === 'ready';
  }

  publish(channel: string, message: string): void {
    if (this.#publisher.status !== 'ready') return;
    writeTogether(this.#publisher.stream);
    this.#publisher.publish(channel, message).catch(() => {});
  }

  /** Resolves when Redis has confirmed, or has failed to. */
  async subscribe(channel: string): Promise<void> {
    this.#channels.add(channel);
    await this.#subscriber.subscribe(channel).catch(() => {});
  }

  unsubscribe(channel: string): void {
    this.#channels.delete(channel);
    this.#subscriber.unsubscribe(channel).catch(() => {});
  }

  async close(): Promise<void> {
    clearInterval(this.#pings);
    this.#subscriber.disconnect();
    // QUIT lets the last publishes out.
    await this.#publisher.quit().catch(() => {});
    this.#publisher.disconnect();
  }
}

function connect(url: string): Redis {
  return new Redis(url, {
    lazyConnect: true,
    enableOfflineQueue: false,
    autoResubscribe: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 2_000,
    commandTimeout: 2_000,
    disconnectTimeout: 200,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1_000),
  }).on('error', () => {});
}
