// `pg.Pool` opens every connection to one fixed host. This pool asks the endpoint for each new connection, and so
// follows a failover among the hosts of a URL.

import { FairShare, type Release, THE_PROCESS } from '../sharing/fair-share.js';
import type { Endpoint, Session } from './endpoint.js';
import { NoConnection } from './errors.js';

const IDLE_TIMEOUT_MS = 60_000;
const CLIENT_CONFIG = { connectionTimeoutMillis: 5_000, query_timeout: 16_000, pipeline: true, keepAlive: true };

export class Pool {
  readonly #places: FairShare;
  /** The connections that are not in use, each with the timer that will close it. The newest is last. */
  readonly #idle = new Map<Session, NodeJS.Timeout>();
  readonly #lost = new WeakSet<Session>();
  /** One for each connection that is in use or being opened. */
  readonly #taken: Release[] = [];
  #closed: Promise<void> | undefined;
  #onAllReturned = (): void => {};

  constructor(
    private readonly endpoint: Endpoint,
    size: number,
  ) {
    this.#places = new FairShare({ what: 'database connections', capacity: size });
  }

  async take(waitMs: number): Promise<Session> {
    const place = await this.#places.takeWithin(THE_PROCESS, waitMs);
    if (!place) throw new NoConnection('No connection to PostgreSQL came free');
    this.#taken.push(place);
    try {
      if (this.#closed) throw new NoConnection('The connections to PostgreSQL have been closed');
      // Taking the newest lets the others time out when there is little work.
      const newest = [...this.#idle.keys()].at(-1);
      if (!newest) return await this.#open();
      this.#removeFromIdle(newest);
      return newest;
    } catch (error) {
      this.#freePlace();
      throw error;
    }
  }

  giveBack(session: Session, { mayKeep }: { mayKeep: boolean }): void {
    if (mayKeep && !this.#closed && !this.#lost.has(session)) {
      const timer = setTimeout(() => this.#drop(session), IDLE_TIMEOUT_MS);
      this.#idle.set(session, timer);
    } else {
      this.#drop(session);
    }
    this.#freePlace();
  }

  /** Resolves once every connection that is in use has been given back. */
  close(): Promise<void> {
    this.#closed ??= new Promise((resolve) => {
      for (const session of this.#idle.keys()) this.#drop(session);
      if (this.#places.held === 0) resolve();
      else this.#onAllReturned = resolve;
    });
    return this.#closed;
  }

  async #open(): Promise<Session> {
    const session = await this.endpoint.connect(CLIENT_CONFIG);
    session.client.on('error', () => {
      this.#lost.add(session);
      if (this.#idle.has(session)) this.#drop(session);
    });
    return session;
  }

  #drop(session: Session): void {
    this.#removeFromIdle(session);
    session.client.end().catch(() => {});
  }

  #removeFromIdle(session: Session): void {
    clearTimeout(this.#idle.get(session));
    this.#idle.delete(session);
  }

  #freePlace(): void {
    this.#taken.pop()?.();
    if (this.#places.held === 0) this.#onAllReturned();
  }
}
