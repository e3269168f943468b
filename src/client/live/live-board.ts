import { applyChange, type BoardState } from '../../changes/apply.js';
import { InorderError } from '../../changes/errors.js';
import type { BoardEvent } from '../../changes/events.js';
import { DEFAULT_TIMING, type Timing } from '../backoff.js';
import { Commands, type Sent } from './commands.js';
import { type Drop, placementOf } from './drop.js';
import { Follower, type FollowerHost } from './follower.js';
import { type Connection, DEFAULT_PAGE_SIZE, type LiveBoardOptions, type LiveBoardState } from './options.js';
import { otherBoardOf } from './other-boards.js';
import { type Entry, Outbox } from './outbox.js';
import { type Loading, Pager } from './pager.js';
import { Predictions } from './predictions.js';
import { Presence } from './presence.js';
import { fragmentFrom } from './select/fragment.js';
import { Selection } from './select/selection.js';
import { type Answer, Sender } from './sender.js';
import { ShownBoard } from './shown-board.js';
import type { BoardSnapshot, LoadOptions } from './snapshot.js';
import { type Transport, toInorderError } from './transport.js';
import type { DataTypes, GivenData } from './types.js';
import { reverting, type Side, type Step, UndoStack } from './undo-stack.js';

type Outgoing = Pick<Entry, 'name' | 'input' | 'predict' | 'of' | 'target' | 'label'>;

/**
 * One board, kept current. It connects while it has a subscriber, so making one has no effect by itself.
 * State is immutable, and whatever has not changed keeps its identity.
 */
export class LiveBoard<Types extends DataTypes = DataTypes, Fields = unknown> extends Commands<Types> {
  #state: LiveBoardState;
  /** How following the events goes. The state may say worse, while selected fields are missing. */
  #connection: Connection = { status: 'loading', error: undefined };
  #confirmed: BoardState | undefined;
  /** A command with no event changed nothing, unless a load passed its event by. */
  readonly #passedBy = new WeakSet<Entry>();
  #following: AbortController | undefined;
  #attending: AbortController | undefined;
  #attendees = 0;
  readonly #options: LiveBoardOptions & Timing & LoadOptions;
  readonly #listeners = new Set<() => void>();
  readonly #shown = new ShownBoard();
  readonly #predictions = new Predictions();
  readonly #undoStack = new UndoStack();
  readonly #outbox: Outbox;
  readonly #pager: Pager;
  readonly #presence: Presence;
  readonly #selection: Selection | undefined;

  constructor(
    private readonly transport: Transport,
    boardId: string,
    options: LiveBoardOptions<Fields> = {},
  ) {
    super(boardId);
    const {
      timeoutMs = DEFAULT_TIMING.timeoutMs,
      heartbeatMs = DEFAULT_TIMING.heartbeatMs,
      maxRetryMs = DEFAULT_TIMING.maxRetryMs,
      pageSize = DEFAULT_PAGE_SIZE,
      select,
      initial,
    } = options;
    const fragment = select === undefined ? undefined : fragmentFrom(select);
    this.#options = { ...options, timeoutMs, heartbeatMs, maxRetryMs, pageSize, fragment };
    const onChange = (): void => this.#update();
    const onRefusal = (failure: unknown): void => this.#options.onRefusal?.(toInorderError(failure));
    this.#outbox = new Outbox(new Sender(transport, boardId, this.#options, () => this.#listeners.size > 0), {
      boardId,
      storage: options.storage,
      confirmed: () => this.#confirmed,
      adopt: ({ name, input }) => ({
        predict: this.#predictions.of(name, input, null),
        resolve() {},
        reject: (error) => this.#options.onRefusal?.(error, { name, input }),
      }),
      onChange: (isRemoval) => {
        if (isRemoval) this.#shown.invalidate();
        this.#update();
      },
    });
    const apply = (event: BoardEvent): void => this.#apply(event);
    this.#selection = fragment && new Selection(transport, fragment, this.#options, { apply, onChange });
    this.#pager = new Pager(transport, this.#options, this.#selection, onChange);
    this.#presence = new Presence(transport, boardId, this.#options, { onChange, onRefusal });
    this.#state = this.#stateWith(this.#connection);
    if (initial?.board.id === boardId.toLowerCase()) this.#load(initial);
  }

  readonly getState = (): LiveBoardState<Types, Fields> => typed<Types, Fields>(this.#state);

  /** Calls `listener` after each change of state, until the returned function is called. */
  readonly subscribe = (
    listener: (state: LiveBoardState<Types, Fields>) => void,
    { presence = this.#options.presence } = {},
  ): (() => void) => {
    const own = (): void => listener(this.getState());
    this.#listeners.add(own);
    if (!this.#following) this.#follow();
    if (presence && this.#attendees++ === 0) {
      this.#attending = new AbortController();
      void this.#presence.attend(this.#attending.signal);
    }
    return () => {
      if (!this.#listeners.delete(own)) return;
      if (presence && --this.#attendees === 0) this.#attending?.abort();
      if (this.#listeners.size > 0) return;
      this.#following?.abort();
      this.#following = undefined;
      this.#setConnection({ status: this.#confirmed ? 'reconnecting' : 'loading', error: undefined });
    };
  };

  /** Loads at least `count` more of a list's items, if it has more, and keeps that many loaded. */
  readonly loadMore = (listId: string, count = this.#options.pageSize): Loading =>
    this.loadUpTo(listId, (this.#confirmed?.lists.find(({ id }) => id === listId)?.items.length ?? 0) + count);

  /** Keeps at least the first `count` of a list's items loaded. Resolves once the state has them, or the list is gone. */
  readonly loadUpTo = (listId: string, count: number): Loading => {
    const loaded = this.#pager.want(listId, count);
    this.#update();
    return loaded;
  };

  /** Moves an item to where a drag library says that it was dropped. */
  readonly dropItem = (drop: Drop): Sent => {
    const { id, listId, index } = drop;
    if (Number.isInteger(index) && index >= 0)
      return this.moveItem({ id, listId, to: placementOf(drop, this.#shown.board) });
    const refused = Promise.reject(
      new InorderError('BAD_USER_INPUT', `The index of a drop must be a whole number from 0, but it is ${index}.`),
    );
    refused.catch((error: InorderError) => this.#options.onRefusal?.(error));
    return refused;
  };

  /** Takes back this client's latest command, sent or not. */
  readonly undo = (): Promise<Answer> => this.#reverse('undoable', 'redoable');

  readonly redo = (): Promise<Answer> => this.#reverse('redoable', 'undoable');

  /** Takes back any event, whoever made it. It is a command like any other, so `undo` takes it back in turn. */
  readonly undoEvent = (version: number): Promise<Answer> => this.#command('undo', { boardId: this.boardId, version });

  /** Replaces what the others see of this session. At most one request goes out in 100 ms, with the latest state. */
  readonly setPresence = (state: GivenData<Types, 'presence'>): void =>
    this.#presence.set(JSON.parse(JSON.stringify(state ?? null)));

  protected send(name: string, input: object, label?: string): Sent {
    const sent = this.#command(name, input, label).then(({ version }) => version);
    sent.catch(() => {});
    return sent;
  }

  #command(name: string, given: object, label?: string): Promise<Answer> {
    // Copies, so that every retry is the same whatever the caller does with its object.
    const input = JSON.parse(JSON.stringify(given));
    this.#undoStack.redoable = [];
    return this.#enqueue('undoable', {
      name,
      input,
      label,
      predict: this.#predictions.of(name, input, this.#shown.board),
    });
  }

  #reverse(from: Side, to: Side): Promise<Answer> {
    const step = this.#undoStack[from].pop();
    const nothing = Promise.resolve({ version: this.#confirmed?.version ?? 0, skipped: [] });
    if (!step) return nothing;
    const { entry } = step;
    if (step.isCancelled) return this.#enqueue(to, entry);
    if (!this.#outbox.cancel(entry)) {
      const input = { boardId: otherBoardOf(entry, this.boardId) ?? this.boardId, version: entry.eventVersion };
      return this.#enqueue(to, { name: 'undo', input, of: entry.mutationId, target: entry, predict: reverting(step) });
    }
    // An undo that is taken back before it is sent leaves its own step as it was.
    this.#undoStack.push(
      to,
      entry.target ? { entry: entry.target, before: step.after, after: step.before } : { ...step, isCancelled: true },
    );
    this.#shown.invalidate();
    this.#update();
    return nothing;
  }

  #enqueue(side: Side, { name, input, predict, of, target, label }: Outgoing): Promise<Answer> {
    const answered = new Promise<Answer>((resolve, reject) => {
      const before = this.#shown.board;
      this.#shown.add(predict);
      const refuse = (error: InorderError): void => {
        this.#undoStack.forget(step.entry);
        reject(error);
      };
      const entry = this.#outbox.add({ name, input, predict, of, target, label, resolve, reject: refuse });
      const step: Step = { entry, before, after: this.#shown.board };
      this.#undoStack.push(side, step);
    });
    this.#update();
    // Also marks the promise as handled, for callers that do not wait.
    answered.catch((error: InorderError) => this.#options.onRefusal?.(error, { name, input }));
    return answered;
  }

  #follow(): void {
    const host: FollowerHost = {
      version: () => this.#selection?.heldVersion ?? this.#confirmed?.version,
      onStatus: (status, error) => this.#setConnection({ status, error }),
      onLoad: (snapshot) => this.#load(snapshot),
      onEvent: (event) => {
        const wasMissed = this.#connection.status !== 'live';
        if (this.#selection && this.#confirmed) this.#selection.receive(event, this.#confirmed, wasMissed);
        else this.#apply(event);
      },
    };
    this.#following = new AbortController();
    new Follower(this.transport, this.boardId, this.#options, host, this.#following.signal).run();
    this.#outbox.start();
  }

  #load({ board, selected }: BoardSnapshot): void {
    this.#confirmed = board;
    for (const entry of this.#outbox.entries) this.#passedBy.add(entry);
    this.#pager.forget();
    const hasOwnFields = selected !== undefined && selected.source === this.#selection?.fragment.source;
    this.#selection?.restart(hasOwnFields ? selected.fields : {}, board.version);
    this.#update();
  }

  #apply(event: BoardEvent): void {
    if (!this.#confirmed) return;
    this.#confirmed = { ...event.changes.reduce(applyChange, this.#confirmed), version: event.version };
    this.#pager.note(event);
    this.#outbox.note(event);
    this.#update();
    this.#options.onEvent?.(event);
  }

  #setConnection(connection: Connection): void {
    this.#connection = connection;
    if (connection.status !== 'live') this.#selection?.releaseAll();
    this.#update();
  }

  #stateWith({ status, error }: Connection): LiveBoardState {
    const { board } = this.#shown;
    const [canUndo, canRedo] = [this.#undoStack.undoable.length > 0, this.#undoStack.redoable.length > 0];
    return {
      board: board && (this.#selection?.join(board) ?? board),
      status,
      error,
      pending: this.#outbox.unsent,
      canUndo,
      canRedo,
      others: this.#presence.others,
    };
  }

  #update(): void {
    const connection = this.#connection;
    const outbox = this.#outbox;
    if (this.#confirmed) {
      const confirmed = this.#pager.advance(this.#confirmed, connection.status === 'live');
      const settled = outbox.settle(confirmed.version);
      for (const entry of settled) {
        const mayHaveEvent = entry.hasEvent || this.#passedBy.has(entry) || otherBoardOf(entry, this.boardId);
        if (!mayHaveEvent) this.#undoStack.forget(entry);
      }
      this.#confirmed = this.#shown.rebase(confirmed, settled, () => outbox.entries, outbox.size > 0);
      if (this.#following && connection.status !== 'failed')
        this.#selection?.advance(this.#confirmed, this.#following.signal);
    }
    this.#pager.answer(this.#confirmed, connection.status === 'failed' ? connection.error : undefined);
    const state = this.#stateWith(
      this.#selection?.qualify(connection, this.#shown.board, this.#state.status) ?? connection,
    );
    if (Object.entries(state).every(([name, value]) => Reflect.get(this.#state, name) === value)) return;
    this.#state = state;
    for (const listener of [...this.#listeners]) {
      try {
        listener();
      } catch (thrown) {
        // Reported as uncaught, without stopping the other listeners or the board.
        queueMicrotask(() => {
          throw thrown;
        });
      }
    }
  }
}

/** The application vouches for its own data's types, as the server does for the rest. */
function typed<Types extends DataTypes, Fields>(state: LiveBoardState): LiveBoardState<Types, Fields>;
function typed(state: LiveBoardState): unknown {
  return state;
}
