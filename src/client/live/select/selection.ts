import { applyChange, type BoardState } from '../../../changes/apply.js';
import type { InorderError } from '../../../changes/errors.js';
import type { BoardEvent, Change } from '../../../changes/events.js';
import { Backoff, type Timing } from '../../backoff.js';
import type { Status } from '../follower.js';
import { type FieldsData, fieldsQuery } from '../operations.js';
import type { Connection } from '../options.js';
import { request, type Transport, toInorderError } from '../transport.js';
import { FieldStore, type FieldsById } from './field-store.js';
import type { Fragment } from './fragment.js';

const MAX_ITEMS_PER_READ = 100;
/** How long an event may wait for the fields of its items. */
const MAX_HOLD_MS = 500;

interface HeldEvent {
  event: BoardEvent;
  /** The loaded items whose fields it waits for. */
  awaitedIds: string[];
  /** The board as this event will leave it. */
  boardAfter: BoardState;
  /** It happened while the board was not following, so the board is behind until it is applied. */
  wasMissed: boolean;
  timer: ReturnType<typeof setTimeout>;
}

interface SelectionHost {
  /** Applies an event to the confirmed board. */
  apply(event: BoardEvent): void;
  onChange(): void;
}

/**
 * Keeps the fields of the `select` fragment current.
 *
 * An event that outdates the fields of loaded items is held, with those behind it, while they are read. So a card
 * and its fields change together, and the board stays live. If the read fails or is slow, the events are applied
 * without it. The board then has blank or stale cards, and is not live until a later read has mended them.
 */
export class Selection {
  /** Why the latest read failed, until there is nothing left to read. */
  #error: InorderError | undefined;
  readonly #store = new FieldStore();
  readonly #backoff: Backoff;
  readonly #held: HeldEvent[] = [];
  #isReading = false;
  /** Counts the loads, so that a read from before one is not taken for a read after it. */
  #loads = 0;
  /** The items of failed reads, the latest last. They wait behind others, so that one bad row holds up no more. */
  readonly #failedIds = new Set<string>();
  #itemsPerRead = MAX_ITEMS_PER_READ;

  constructor(
    private readonly transport: Transport,
    readonly fragment: Fragment,
    private readonly timing: Timing,
    private readonly host: SelectionHost,
  ) {
    this.#backoff = new Backoff(transport, timing);
  }

  /** The version of the latest event that is held, if any is. */
  get heldVersion(): number | undefined {
    return this.#held.at(-1)?.event.version;
  }

  join(board: BoardState): BoardState {
    return this.#store.join(board);
  }

  /** The connection as the application should see it: not live while a card is blank or stale. */
  qualify(connection: Connection, shown: BoardState | null, statusSoFar: Status): Connection {
    if (connection.status !== 'live' || !shown) return connection;
    const isCatchingUp = this.#held.some(({ wasMissed }) => wasMissed);
    if (!isCatchingUp && this.#store.covers(shown)) return connection;
    return { status: statusSoFar === 'loading' ? 'loading' : 'reconnecting', error: this.#error };
  }

  /** For when the board has been loaded afresh. */
  restart(fields: FieldsById, version: number): void {
    this.#loads += 1;
    this.#store.clear();
    this.take(fields, version);
  }

  /** Takes fields that came with a page of that version. */
  take(fields: FieldsById, version: number): void {
    for (const [id, own] of Object.entries(fields)) this.#store.write(id, own, version);
  }

  /** Passes the event on to the host, in order, once its items have been read. */
  receive(event: BoardEvent, confirmed: BoardState, wasMissed: boolean): void {
    const boardAfter = event.changes.reduce(applyChange, this.#held.at(-1)?.boardAfter ?? confirmed);
    const outdated = new Set(event.changes.flatMap(itemsOutdatedBy));
    const awaitedIds = outdated.size > 0 ? idsOn(boardAfter).filter((id) => outdated.has(id)) : [];
    const timer = setTimeout(() => this.releaseAll(), MAX_HOLD_MS);
    this.#held.push({ event, awaitedIds, boardAfter, wasMissed, timer });
    if (this.#error) this.releaseAll();
    else this.#releaseReady();
    this.host.onChange();
  }

  releaseAll(): void {
    this.#releaseWhile(() => true);
  }

  /** Starts to read what the board and the held events lack, unless a read is under way. */
  advance(confirmed: BoardState, signal: AbortSignal): void {
    if (this.#isReading) return;
    const staleIds = idsOn(confirmed).filter((id) => !this.#store.isFresh(id));
    const wanted = new Set([...staleIds, ...this.#held.flatMap((held) => this.#unreadIdsOf(held))]);
    if (wanted.size === 0) {
      this.#error = undefined;
      this.#failedIds.clear();
      this.#itemsPerRead = MAX_ITEMS_PER_READ;
      if (this.#held.length === 0) this.#store.prune(confirmed);
      return;
    }
    const untried = [...wanted].filter((id) => !this.#failedIds.has(id));
    const ids = untried.length > 0 ? untried : [...this.#failedIds].filter((id) => wanted.has(id));
    void this.#read(ids.slice(0, this.#itemsPerRead), this.heldVersion ?? confirmed.version, signal);
  }

  /** `version` has been committed already, so whatever is read now is at least that new. */
  async #read(ids: string[], version: number, signal: AbortSignal): Promise<void> {
    const loads = this.#loads;
    this.#isReading = true;
    try {
      const query = fieldsQuery(this.transport, ids, this.fragment);
      const answer = await request<FieldsData>(this.transport, query, this.timing.timeoutMs);
      if (loads === this.#loads)
        for (const [nth, id] of ids.entries()) this.#store.write(id, answer[`item${nth}`] ?? undefined, version);
      this.#backoff.reset();
    } catch (failure) {
      const error = toInorderError(failure);
      this.#noteFailure(ids, error);
      this.releaseAll();
      this.host.onChange();
      await this.#backoff.pause(error, signal);
    }
    this.#releaseReady();
    this.#isReading = false;
    this.host.onChange();
  }

  #noteFailure(ids: string[], error: InorderError): void {
    this.#error = error;
    for (const id of ids) {
      this.#failedIds.delete(id);
      this.#failedIds.add(id);
    }
    const mayBeTheItems = error.code !== 'UNAVAILABLE' && error.code !== 'UNAUTHENTICATED';
    if (mayBeTheItems && ids.length > 1) this.#itemsPerRead = Math.ceil(ids.length / 2);
  }

  #unreadIdsOf({ event, awaitedIds }: HeldEvent): string[] {
    return awaitedIds.filter((id) => !this.#store.isFresh(id, event.version));
  }

  #releaseReady(): void {
    this.#releaseWhile((held) => this.#unreadIdsOf(held).length === 0);
  }

  #releaseWhile(isReady: (held: HeldEvent) => boolean): void {
    for (let [first] = this.#held; first && isReady(first); [first] = this.#held) {
      const { event, timer } = first;
      this.#held.shift();
      clearTimeout(timer);
      for (const id of event.changes.flatMap(itemsOutdatedBy)) this.#store.outdate(id, event.version);
      this.host.apply(event);
    }
  }
}

function idsOn({ lists }: BoardState): string[] {
  return lists.flatMap(({ items }) => items.map(({ id }) => id));
}

/** A move within a list changes no row. A move to another list changes the row's list column. */
function itemsOutdatedBy(change: Change): string[] {
  if (change.__typename === 'ItemMoved') return change.from.listId === change.to.listId ? [] : [change.itemId];
  return change.__typename === 'ItemInserted' || change.__typename === 'ItemUpdated' ? [change.itemId] : [];
}
