import { type InorderError, notFound } from '../changes/errors.js';
import { type Caller, expired, maySee, onExpiry } from '../requests/caller.js';
import { FairShare } from '../sharing/fair-share.js';

const STREAMS = { what: 'subscriptions', capacity: 40_000, reserve: 4_000 };
const DONE = { done: true, value: undefined } as const;

/** Who is listening, and to which board. */
export interface Listener {
  caller: Caller;
  boardId: string;
}

/** The life of every subscription, whatever its transport: its place in the tenant's share, its expiry and its end. */
export class Streams {
  readonly #share = new FairShare(STREAMS);
  readonly #open = new Set<Stream<unknown>>();

  /** Refuses a board that the caller may not see, and a tenant that has its share of subscriptions. */
  open<Event>(listener: Listener, start: () => AsyncIterator<Event>): Stream<Event> {
    const { caller, boardId } = listener;
    if (!maySee(caller, boardId)) throw notFound('board', boardId);
    if (!this.#share.hasRoomFor(caller, 1)) throw this.#share.refusalFor(caller);
    const stream: Stream<Event> = new Stream(listener, start(), () => {
      cancelExpiry();
      release();
      this.#open.delete(stream);
    });
    const release = this.#share.charge(caller, 1);
    const cancelExpiry = onExpiry(caller, () => stream.end(expired()));
    this.#open.add(stream);
    return stream;
  }

  /** For a tenant that has been erased. A feed cannot see that of a bound board that was never made. */
  endTenant(tenant: string): void {
    for (const stream of this.#open) {
      const { caller, boardId } = stream.listener;
      if (caller.tenant === tenant) stream.end(notFound('board', boardId));
    }
  }

  /** The streams that are open now. To end some of them with an error, call their `end`. */
  [Symbol.iterator](): Iterator<Stream<unknown>> {
    return this.#open.values();
  }
}

/** One subscription. It is not a generator, whose `return()` would wait for the next event. */
export class Stream<Event> implements AsyncIterableIterator<Event> {
  readonly #onEnd: (() => void)[];
  #isEnded = false;
  /** Why the stream was ended, until its reader has been told. */
  #reason: InorderError | undefined;

  constructor(
    readonly listener: Listener,
    private readonly source: AsyncIterator<Event>,
    onEnd: () => void,
  ) {
    this.#onEnd = [onEnd];
  }

  whenEnded(callback: () => void): void {
    this.#onEnd.push(callback);
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<Event, undefined>> {
    try {
      const step = this.#isEnded ? DONE : await this.source.next();
      if (!step.done && !this.#isEnded) return step;
    } catch (error) {
      this.end();
      throw error;
    }
    this.end();
    const reason = this.#reason;
    this.#reason = undefined;
    if (reason) throw reason;
    return DONE;
  }

  async return(): Promise<IteratorResult<Event, undefined>> {
    this.end();
    this.#reason = undefined;
    return DONE;
  }

  /** No further event is given. With a reason, the reader gets that error last. */
  end(reason?: InorderError): void {
    if (this.#isEnded) return;
    this.#isEnded = true;
    this.#reason = reason;
    for (const callback of this.#onEnd) callback();
    void this.source.return?.();
  }
}
