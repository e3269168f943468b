// Keeps asking the host's `authorize` about open streams. The streams of one identity and board share one permit, so
// the hook is asked for each permit and not for each stream.
import { createHash } from 'node:crypto';
import { isBoundId } from '../changes/bound-id.js';
import { InorderError, notFound } from '../changes/errors.js';
import type { BoardName } from '../requests/permissions.js';
import type { Authorization } from './authorization.js';
import type { Listener, Stream } from './streams.js';

const RECHECK_MS = 10_000;
/** The hook is asked about each new stream, up to `asks` times in `ms` for a permit. Further ones share the latest answer. */
const BURST = { asks: 5, ms: 1_000 };

interface Permit {
  streams: Set<Stream<unknown>>;
  latest: Promise<BoardName>;
  /** When the hook was last asked for a new stream, oldest first. */
  askedAt: number[];
  timer: NodeJS.Timeout;
}

export class StreamPermits {
  readonly #permits = new Map<string, Permit>();

  constructor(private readonly authorization: Authorization) {}

  /** Calls `open` if the hook allows it. The stream is ended once the hook no longer does. */
  async open<Event>(listener: Listener, open: () => Stream<Event>): Promise<Stream<Event>> {
    const key = keyOf(listener);
    const permit = this.#askFor(key, listener);
    await permit.latest;
    const stream = open();
    // The permit may have been dropped while the hook was being asked.
    const { streams } = this.#permits.get(key) ?? this.#askFor(key, listener);
    streams.add(stream);
    stream.whenEnded(() => streams.delete(stream));
    return stream;
  }

  close(): void {
    for (const { timer } of this.#permits.values()) clearTimeout(timer);
    this.#permits.clear();
  }

  #askFor(key: string, listener: Listener): Permit {
    const now = performance.now();
    const known = this.#permits.get(key);
    const askedAt = known?.askedAt.filter((time) => now - time < BURST.ms) ?? [];
    if (known && askedAt.length >= BURST.asks) return known;

    const latest = this.authorization.requireRead(listener.caller, listener.boardId);
    latest.catch(() => {});
    const permit: Permit = known ?? {
      streams: new Set(),
      latest,
      askedAt,
      timer: setTimeout(() => this.#recheck(key, listener, permit), RECHECK_MS).unref(),
    };
    this.#permits.set(key, Object.assign(permit, { latest, askedAt: [...askedAt, now] }));
    return permit;
  }

  async #recheck(key: string, listener: Listener, permit: Permit): Promise<void> {
    if (permit.streams.size === 0) return void this.#permits.delete(key);
    permit.timer.refresh();
    const { boardId } = listener;
    const caller = { ...listener.caller, permissions: undefined };
    try {
      // The name is remembered, so that a stream outlasts an outage of the database. Only a former bound board's can change.
      const known = await permit.latest.catch(() => undefined);
      const isSettled = known && (known.binding !== null || !isBoundId(boardId));
      const board = isSettled ? known : await this.authorization.nameOf(caller, boardId);
      if (!board || !(await this.authorization.permissionsOf(caller).on(board))) throw notFound('board', boardId);
    } catch (error) {
      const reason =
        error instanceof InorderError
          ? error
          : new InorderError('UNAVAILABLE', 'Access could not be checked; try again.');
      for (const stream of [...permit.streams]) stream.end(reason);
    }
  }
}

/** All that the hook is shown of an identity, but for its expiry. */
function keyOf({ caller, boardId }: Listener): string {
  const { tenant, actor, access, boards } = caller;
  return createHash('sha256')
    .update(JSON.stringify([boardId, tenant, actor, access, boards && [...boards]]))
    .digest('base64');
}
