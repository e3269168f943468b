import { applyChange, type BoardState } from '../changes/apply.js';
import type { InorderError } from '../changes/errors.js';
import type { BoardEvent } from '../changes/events.js';
import { type AsRead, asRead } from './as-read.js';
import { DEFAULT_TIMING, type Timing } from './backoff.js';
import { Commands, type Sent } from './commands.js';
import { Follower, type FollowerHost, type Status } from './follower.js';
import { IdentityKeeper } from './keep-identity.js';
import { mutation } from './operations.js';
import { Outbox } from './outbox.js';
import { Pager } from './pager.js';
import { randomId } from './random-id.js';
import type { Transport } from './transport.js';

export interface LiveBoardOptions extends Partial<Timing> {
  /** How many items of each list to load at first: 100 by default, 1,000 at most. */
  pageSize?: number;
  /** Called for each refused command, after it has been rolled back. */
  onRefusal?(error: InorderError): void;
  /** Called for each event, once and in order, after it has been applied. */
  onEvent?(event: BoardEvent): void;
}

export interface LiveBoardState {
  /** What the server has confirmed, with the pending commands on top. Null until loaded. */
  board: BoardState | null;
  status: Status;
  /** Why the status is not `live`, if something went wrong. */
  error: InorderError | undefined;
  /** How many commands the server has yet to accept. */
  pending: number;
}

/**
 * One board, kept current. It connects while it has a subscriber, so making one has no effect by itself.
 * State is immutable, and whatever has not changed keeps its identity.
 */
export class LiveBoard extends Commands {
  #state: LiveBoardState = { board: null, status: 'loading', error: undefined, pending: 0 };
  #confirmed: BoardState | undefined;
  #following: AbortController | undefined;
  readonly #options: LiveBoardOptions & Timing & { pageSize: number };
  readonly #listeners = new Set<(state: LiveBoardState) => void>();
  readonly #identities = new IdentityKeeper();
  readonly #outbox: Outbox;
  readonly #pager: Pager;

  constructor(
    private readonly transport: Transport,
    boardId: string,
    options: LiveBoardOptions = {},
  ) {
    super(boardId);
    const {
      timeoutMs = DEFAULT_TIMING.timeoutMs,
      heartbeatMs = DEFAULT_TIMING.heartbeatMs,
      maxRetryMs = DEFAULT_TIMING.maxRetryMs,
      pageSize = 100,
    } = options;
    this.#options = { ...options, timeoutMs, heartbeatMs, maxRetryMs, pageSize };
    const onChange = (): void => this.#update();
    this.#outbox = new Outbox(transport, this.#options, { isWatched: () => this.#listeners.size > 0, onChange });
    this.#pager = new Pager(transport, this.#options, onChange);
  }

  readonly getState = (): LiveBoardState => this.#state;

  /** Calls `listener` after each change of state, until the returned function is called. */
  readonly subscribe = (listener: (state: LiveBoardState) => void): (() => void) => {
    const own = (state: LiveBoardState): void => listener(state);
    this.#listeners.add(own);
    if (!this.#following) this.#follow();
    return () => {
      if (!this.#listeners.delete(own) || this.#listeners.size > 0) return;
      this.#following?.abort();
      this.#following = undefined;
      this.#update({ status: this.#confirmed ? 'reconnecting' : 'loading', error: undefined });
    };
  };

  /** Loads at least `count` more of a list's items, if it has more, and keeps that many loaded. */
  loadMore(listId: string, count = this.#options.pageSize): void {
    this.loadUpTo(listId, (this.#confirmed?.lists.find(({ id }) => id === listId)?.items.length ?? 0) + count);
  }

  /** Keeps at least the first `count` of a list's items loaded. */
  loadUpTo(listId: string, count: number): void {
    this.#pager.want(listId, count);
    this.#update();
  }

  protected shown(): BoardState | null {
    return this.#state.board;
  }

  protected send<Input extends object>(
    name: string,
    given: Input,
    predict: (board: BoardState, input: AsRead<Input>) => BoardState,
  ): Sent {
    // Copies, so that every retry is the same whatever the caller does with its object.
    const input: Input = JSON.parse(JSON.stringify(given));
    const read = asRead(input);
    const mutationId = randomId();
    const sent = this.#outbox.add({
      mutationId,
      operation: mutation(name, { ...input, mutationId }),
      predict(board) {
        try {
          return predict(board, read);
        } catch {
          // The input is malformed, which the server's refusal will explain.
          return board;
        }
      },
    });
    // Also marks the promise as handled, for callers that do not wait.
    sent.catch((error: InorderError) => this.#options.onRefusal?.(error));
    return sent;
  }

  #follow(): void {
    const host: FollowerHost = {
      version: () => this.#confirmed?.version,
      onStatus: (status, error) => this.#update({ status, error }),
      onLoad: (board) => {
        this.#confirmed = board;
        this.#pager.forget();
        this.#update();
      },
      onEvent: (event) => {
        if (!this.#confirmed) return;
        this.#confirmed = { ...event.changes.reduce(applyChange, this.#confirmed), version: event.version };
        this.#pager.note(event);
        this.#outbox.note(event);
        this.#update();
        this.#options.onEvent?.(event);
      },
    };
    this.#following = new AbortController();
    new Follower(this.transport, this.boardId, this.#options, host, this.#following.signal).run();
  }

  #update({ status, error }: Pick<LiveBoardState, 'status' | 'error'> = this.#state): void {
    this.#confirmed &&= this.#pager.advance(this.#confirmed, status === 'live');
    const board = this.#confirmed ? this.#identities.keep(this.#outbox.replayOn(this.#confirmed)) : null;
    const pending = this.#outbox.unsent;
    const old = this.#state;
    if (board === old.board && status === old.status && error === old.error && pending === old.pending) return;
    this.#state = { board, status, error, pending };
    for (const listener of [...this.#listeners]) {
      try {
        listener(this.#state);
      } catch (thrown) {
        // Reported as uncaught, without stopping the other listeners or the board.
        queueMicrotask(() => {
          throw thrown;
        });
      }
    }
  }
}
