// `pg.Pool` opens every connection to one fixed host. This pool asks the endpoint for each new connection, and so
// follows a failover among the hosts of a URL.

import { Slots } from '../sharing/slots.js';
import type { Endpoint, Session } from './endpoint.js';
import { NoConnection } from './errors.js';

const IDLE_TIMEOUT_MS = 60_000;
const CLIENT_CONFIG = { connectionTimeoutMillis: 5_000, query_timeout: 16_000, pipeline: true, keepAlive: true };

export class Pool {
  readonly #slots: Slots;
  /** The connections that are not in use, each with the timer that will close it. The newest is last. */
  readonly #idle = new Map<Session, NodeJS.Timeout>();
  readonly #lost = new WeakSet<Session>();
  /** How many connections are in use or being opened. */
  #busy = 0;
  #closed: Promise<void> | undefined;
  #onAllReturned = (): void => {};

  constructor(
    private readonly endpoint: Endpoint,
    size: number,
  ) {
    this.#slots = new Slots(size);
  }

  async take(patienceMs: number): Promise<Session> {
    if (!(await this.#slots.take(patienceMs))) throw new NoConnection('No connection to PostgreSQL came free');
    this.#busy += 1;
    try {
      if (this.#closed) throw new NoConnection('The connections to PostgreSQL have been closed');
      // Taking the newest lets the others time out when there is little work.
      const newest = [...this.#idle.keys()].at(-1);
      if (!newest) return await this.#open();
      this.#removeFromIdle(newest);
      return newest;
    } catch (error) {
      this.#freeSlot();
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
    this.#freeSlot();
  }

  /** Resolves once every connection that is in use has been given back. */
  close(): Promise<void> {
    this.#closed ??= new Promise((resolve) => {
      for (const session of this.#idle.keys()) this.#drop(session);
      if (this.#busy === 0) resolve();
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

  #freeSlot(): void {
    this.#busy -= 1;
    this.#slots.giveBack();
    if (this.#busy === 0) this.#onAllReturned();
  }
}
