import { randomUUID } from 'node:crypto';
import { isIP } from 'node:net';
import { Redis } from 'ioredis';
import type { Logger } from 'pino';
import { writeTogether } from '../sharing/write-together.js';

interface BusListener {
  onMessage(channel: string, message: string): void;
  /** Messages may have been missed. */
  onReconnect(): void;
}

const PROBE_INTERVAL_MS = 2_000;
const REPLICA_FAULT = 'Redis is a replica, whose messages do not reach its primary';

/**
 * Carries messages between processes, as best it can. Nothing here throws or queues while Redis is away:
 * the event log makes up for whatever is lost.
 */
export class RedisBus {
  readonly #publisher: Redis;
  readonly #subscriber: Redis;
  readonly #listener: BusListener;
  readonly #log: Logger;
  readonly #channels = new Set<string>();
  /** Random, so that nobody else hears it, and only a right to all of `inorder:*` covers it. */
  readonly #probeChannel = `inorder:${randomUUID()}`;
  readonly #probes: NodeJS.Timeout;
  /** Why a connection does not work. Only a probe that succeeds takes an entry away. */
  readonly #faults = new Map<Redis, string>();
  /** What has been logged since all was last well. */
  readonly #logged = new Set<string>();
  /** The connections that are being closed on purpose, to look for the primary. */
  readonly #leavingReplica = new Set<Redis>();
  #isClosed = false;
  /** Settles when the first attempt to connect, publish and subscribe has succeeded or failed. */
  readonly started: Promise<unknown>;

  constructor(url: string, listener: BusListener, log: Logger) {
    this.#listener = listener;
    this.#log = log;
    this.#publisher = connect(url);
    this.#subscriber = connect(url);
    this.#subscriber.on('message', (channel: string, message: string) => {
      if (channel !== this.#probeChannel) listener.onMessage(channel, message);
    });
    const connections = [this.#publisher, this.#subscriber];
    this.started = Promise.all(connections.map((redis) => this.#open(redis)));
    this.#probes = setInterval(() => {
      const isOnReplica = this.#faults.get(this.#publisher) === REPLICA_FAULT;
      for (const redis of connections) {
        if (redis.status !== 'ready') continue;
        if (isOnReplica) this.#leaveReplica(redis);
        else void this.#probe(redis);
      }
    }, PROBE_INTERVAL_MS);
  }

  get isUp(): boolean {
    return this.#faults.size === 0;
  }

  /** Why the bus is not up. It never holds the password. */
  get fault(): string | undefined {
    return this.#faults.get(this.#subscriber) ?? this.#faults.get(this.#publisher);
  }

  publish(channel: string, message: string): void {
    if (this.#publisher.status !== 'ready') return;
    writeTogether(this.#publisher.stream);
    this.#publisher.publish(channel, message).catch((error: unknown) => this.#noteRefusal(this.#publisher, error));
  }

  /** Resolves when Redis has confirmed, or has failed to. */
  async subscribe(channel: string): Promise<void> {
    this.#channels.add(channel);
    await this.#subscriber.subscribe(channel).catch((error: unknown) => this.#noteRefusal(this.#subscriber, error));
  }

  unsubscribe(channel: string): void {
    this.#channels.delete(channel);
    this.#subscriber.unsubscribe(channel).catch(() => {});
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    clearInterval(this.#probes);
    this.#subscriber.disconnect();
    // QUIT lets the last publishes out.
    await this.#publisher.quit().catch(() => {});
    this.#publisher.disconnect();
  }

  #open(redis: Redis): Promise<void> {
    this.#faults.set(redis, 'Redis has not answered yet');
    return new Promise((settle) => {
      // Some errors leave the connection working, such as a refused SELECT. So one counts only once it closes.
      let cause: string | undefined;
      redis.on('error', (error: Error) => {
        cause ??= describe(error);
      });
      redis.on('close', () => {
        const unreachable = `Redis cannot be reached (${cause ?? 'the connection was closed'})`;
        this.#report(redis, this.#leavingReplica.delete(redis) ? REPLICA_FAULT : unreachable);
        cause = undefined;
        settle();
      });
      redis.on('ready', () => {
        cause = undefined;
        void this.#probe(redis).then(settle);
      });
      redis.connect().catch(() => settle());
    });
  }

  /** A failover leaves open connections on the old primary. Only a new one follows the address to the new primary. */
  #leaveReplica(redis: Redis): void {
    this.#leavingReplica.add(redis);
    redis.stream.destroy();
  }

  /** Does what the connection is for. A PING would be answered even for a user who may use no channel. */
  async #probe(redis: Redis): Promise<void> {
    try {
      if (redis === this.#publisher) {
        const [isReplica] = await Promise.all([isLoneReplica(redis), redis.publish(this.#probeChannel, '')]);
        if (isReplica) return this.#report(redis, REPLICA_FAULT);
      } else {
        await this.#probeSubscriber();
      }
    } catch (error) {
      // A link that died silently shows itself only by not answering.
      if (isRefusal(error)) this.#noteRefusal(redis, error);
      else if (redis.status === 'ready') redis.stream.destroy(new Error('it does not answer'));
      return;
    }
    if (redis.status !== 'ready') return;
    this.#faults.delete(redis);
    if (!this.isUp || this.#logged.size === 0) return;
    this.#logged.clear();
    this.#log.info('Redis is back');
  }

  async #probeSubscriber(): Promise<void> {
    writeTogether(this.#subscriber.stream);
    const subscribed = this.#subscriber.subscribe(this.#probeChannel);
    this.unsubscribe(this.#probeChannel);
    await subscribed;
    if (!this.#faults.has(this.#subscriber)) return;
    await Promise.all([...this.#channels].map((channel) => this.#subscriber.subscribe(channel)));
    this.#listener.onReconnect();
  }

  #noteRefusal(redis: Redis, error: unknown): void {
    if (!isRefusal(error)) return;
    const command = redis === this.#publisher ? 'PUBLISH' : 'SUBSCRIBE';
    // The channel is left out, so that one cause is one message, and names no board or tenant.
    const cause = describe(error).replace(/inorder:.*(?=' channel)/s, 'inorder:*');
    this.#report(redis, `Redis refuses ${command} on the channels inorder:* (${cause})`);
  }

  #report(redis: Redis, fault: string): void {
    if (this.#isClosed) return;
    this.#faults.set(redis, fault);
    if (!this.#logged.has(fault)) this.#log.warn(`${fault}; events go by PostgreSQL meanwhile`);
    this.#logged.add(fault);
  }
}

/**
 * A replica accepts PUBLISH, but tells only its own subscribers, unless it is part of a cluster. HELLO gives the role
 * to any user, where ROLE and INFO need rights. A server that does not know HELLO is taken for a primary.
 */
async function isLoneReplica(redis: Redis): Promise<boolean> {
  try {
    const reply = await redis.call('HELLO');
    const namesAndValues: unknown[] = Array.isArray(reply) ? reply : Object.entries(reply ?? {}).flat();
    const field = (name: string): unknown => namesAndValues[namesAndValues.indexOf(name) + 1];
    return field('role') === 'replica' && field('mode') !== 'cluster';
  } catch (error) {
    if (isRefusal(error)) return false;
    throw error;
  }
}

function isRefusal(error: unknown): error is Error {
  return error instanceof Error && error.name === 'ReplyError';
}

function describe(error: Error): string {
  // A name with several addresses fails once for each, under an error that has no message of its own.
  if (error instanceof AggregateError) return error.errors.map(describe).join(', ');
  // Redis repeats the arguments of a command that it does not know: a password, or an event.
  return error.message.replace(/, with args beginning with.*/s, '').trim();
}

function connect(url: string): Redis {
  const { protocol, hostname } = new URL(url);
  // Node sends no server name unless told to, and SNI does not allow an address.
  const isNamed = !hostname.startsWith('[') && isIP(hostname) === 0;
  return new Redis(url, {
    ...(protocol === 'rediss:' && { tls: isNamed ? { servername: hostname } : {} }),
    lazyConnect: true,
    // The check needs the right to INFO, and waits for stored data, which channels do not use.
    enableReadyCheck: false,
    enableOfflineQueue: false,
    autoResubscribe: false,
    autoResendUnfulfilledCommands: false,
    maxRetriesPerRequest: 0,
    connectTimeout: 2_000,
    commandTimeout: 2_000,
    disconnectTimeout: 200,
    retryStrategy: (attempt) => Math.min(attempt * 100, 1_000),
  });
}
