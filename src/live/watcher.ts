import { notFound } from '../changes/errors.js';
import type { BoardEvent } from '../changes/events.js';
import { isOutage } from '../database/errors.js';
import type { Feed } from './feed.js';

/** Further behind than this, reading the board again is cheaper than replaying. */
export const REPLAY_LIMIT = 10_000;
const OUTAGE_PAUSE_MS = 500;

/**
 * One subscriber's place in a board's events. It yields each version once and in order, holds at most one page
 * of the log, and waits out an outage. It is not an async generator, because a generator's `return()` queues
 * behind a pending `next()`, which on a quiet board never ends.
 */
export class Watcher implements AsyncIterableIterator<BoardEvent> {
  #phase: 'starting' | 'replaying' | 'live' | 'ended' = 'starting';
  #sent = 0;
  #replayUntil = 0;
  #rewinds = 0;
  #erasures = 0;
  #page: readonly BoardEvent[] = [];
  #resume: (() => void) | undefined;

  constructor(
    private readonly feed: Feed,
    private readonly afterVersion: number | undefined,
    private readonly onEnd: () => void,
  ) {}

  [Symbol.asyncIterator](): this {
    return this;
  }

  async next(): Promise<IteratorResult<BoardEvent, undefined>> {
    while (this.#phase !== 'ended') {
      try {
        const event = await this.#step();
        if (!event || this.#isEnded()) continue;
        if (event.changes[0]?.__typename === 'BoardDeleted') this.#end();
        return { done: false, value: event };
      } catch (error) {
        if (!isOutage(error)) {
          this.#end();
          throw error;
        }
        const timer = setTimeout(() => this.wake(), OUTAGE_PAUSE_MS);
        await this.#sleep();
        clearTimeout(timer);
      }
    }
    return { done: true, value: undefined };
  }

  async return(): Promise<IteratorResult<BoardEvent, undefined>> {
    this.#end();
    return { done: true, value: undefined };
  }

  wake(): void {
    this.#resume?.();
    this.#resume = undefined;
  }

  /** The next event, or nothing when it is time to look again. */
  async #step(): Promise<BoardEvent | undefined> {
    if (this.#phase === 'starting') return this.#start();
    if (this.#rewinds !== this.feed.rewinds) return this.#reset();

    const isReplaying = this.#phase === 'replaying';
    const behind = (isReplaying ? this.#replayUntil : this.feed.version) - this.#sent;
    if (behind > REPLAY_LIMIT) return this.#reset();
    if (behind <= 0) return isReplaying ? this.#goLive('CAUGHT_UP') : this.#sleep();

    const next = this.#sent + 1;
    let event = this.#fromPage() ?? (isReplaying ? this.feed.recentIfLarge(next) : this.feed.recent(next));
    if (!event) {
      this.#page = await (isReplaying ? this.feed.replay(this.#sent) : this.feed.fillGap(this.#sent));
      event = this.#fromPage();
      if (!event) return this.#reset();
    }
    this.#sent = event.version;
    if (event === this.#page.at(-1)) this.#page = [];
    return event;
  }

  #fromPage(): BoardEvent | undefined {
    const event = this.#page[this.#sent + 1 - (this.#page[0]?.version ?? 0)];
    return event?.version === this.#sent + 1 ? event : undefined;
  }

  async #start(): Promise<BoardEvent | undefined> {
    await this.feed.listening;
    const head = await this.feed.refresh();
    if (this.#isEnded()) return undefined;
    this.#sent = this.afterVersion ?? head?.version ?? 0;
    // Somebody who has missed a board's deletion may still catch up with it.
    if (!head || (head.isDeleted && this.#sent >= head.version)) throw notFound('board', this.feed.key.boardId);
    this.#erasures = this.feed.erasures;
    if (this.#sent > head.version) return this.#reset();
    this.#phase = 'replaying';
    this.#replayUntil = head.version;
    this.#rewinds = this.feed.rewinds;
    return undefined;
  }

  async #reset(): Promise<BoardEvent> {
    const head = await this.feed.refresh();
    const isErased = this.#erasures !== this.feed.erasures;
    if (!head || head.isDeleted || isErased) throw notFound('board', this.feed.key.boardId);
    this.#sent = head.version;
    this.#rewinds = this.feed.rewinds;
    this.#page = [];
    return this.#goLive('RESET');
  }

  #goLive(kind: 'CAUGHT_UP' | 'RESET'): BoardEvent {
    if (!this.#isEnded()) this.#phase = 'live';
    const { boardId } = this.feed.key;
    return {
      kind,
      boardId,
      version: this.#sent,
      changes: [],
      mutationId: null,
      actor: null,
      undoes: null,
      at: new Date().toISOString(),
    };
  }

  #sleep(): Promise<undefined> {
    return new Promise((resolve) => {
      this.#resume = () => resolve(undefined);
      if (this.#isEnded()) this.wake();
    });
  }

  #isEnded(): boolean {
    return this.#phase === 'ended';
  }

  #end(): void {
    if (this.#isEnded()) return;
    this.#phase = 'ended';
    this.#page = [];
    this.wake();
    this.onEnd();
  }
}
