import { applyToSlice, type BoardState, itemFrom, type ListSlice, type ListState } from '../../changes/apply.js';
import type { InorderError } from '../../changes/errors.js';
import type { BoardEvent } from '../../changes/events.js';
import { Backoff, type Timing } from '../backoff.js';
import { type PageData, pageQuery } from './operations.js';
import { request, type Transport, toInorderError } from './transport.js';

const MAX_PAGE = 1_000;
/** A page starts this far back, so that it still joins up if some loaded items have left meanwhile. */
const OVERLAP = 10;

/** A promise that is also a function, so that a React effect may return it, as it could when there was nothing to await. */
export type Loading = Promise<void> & (() => void);

interface Flight {
  listId: string;
  offset: number;
  /** The board's version when the page was asked for, and the events since. */
  version: number;
  events: BoardEvent[];
  page?: PageData;
}

/**
 * Loads what the confirmed board lacks, one page at a time. A page shows some later version than it was asked at:
 * it is held until the board has reached that version, and then brought forward through any events after it.
 */
export class Pager {
  readonly #wanted = new Map<string, number>();
  readonly #waiting = new Set<{ listId: string; count: number; resolve(): void; reject(error: InorderError): void }>();
  readonly #backoff: Backoff;
  #flight: Flight | undefined;
  #maxPage = MAX_PAGE;

  constructor(
    private readonly transport: Transport,
    private readonly options: Timing & { pageSize: number },
    private readonly onProgress: () => void,
  ) {
    this.#backoff = new Backoff(transport, options);
  }

  want(listId: string, count: number): Loading {
    this.#wanted.set(listId, Math.max(count, this.#wanted.get(listId) ?? 0));
    const loaded = new Promise<void>((resolve, reject) => this.#waiting.add({ listId, count, resolve, reject }));
    // Callers need not wait.
    loaded.catch(() => {});
    const methods = {
      // biome-ignore lint/suspicious/noThenProperty: it is meant to be awaited.
      then: loaded.then.bind(loaded),
      catch: loaded.catch.bind(loaded),
      finally: loaded.finally.bind(loaded),
    };
    return Object.assign(() => loaded, methods, { [Symbol.toStringTag]: 'Promise' });
  }

  /** Tells those who wait for items that `board` has them, or that it has failed. */
  answer(board: BoardState | undefined, failure: InorderError | undefined): void {
    for (const waiter of this.#waiting) {
      const list = board?.lists.find(({ id }) => id === waiter.listId);
      const count = Math.min(waiter.count, list?.itemCount ?? 0);
      const hasThem =
        !list ||
        (list.isLoaded && list.items.length >= count && list.items.every((item, nth) => item.isLoaded || nth >= count));
      if (board && hasThem) waiter.resolve();
      else if (failure) waiter.reject(failure);
      else continue;
      this.#waiting.delete(waiter);
    }
  }

  note(event: BoardEvent): void {
    this.#flight?.events.push(event);
  }

  /** For when the board has been loaded afresh. */
  forget(): void {
    this.#flight = undefined;
  }

  /** Takes in the page that has arrived, if it is time to, and asks for the next one needed. */
  advance(confirmed: BoardState, mayFetch: boolean): BoardState {
    let board = confirmed;
    const flight = this.#flight;
    if (flight?.page && flight.page.version <= board.version) {
      this.#flight = undefined;
      const slice = broughtForward(flight, flight.page);
      if (slice)
        board = {
          ...board,
          lists: board.lists.map((list) => (list.id === flight.listId ? joined(list, slice) : list)),
        };
    }
    if (mayFetch && !this.#flight) this.#fetchNext(board);
    return board;
  }

  #fetchNext({ lists, version }: BoardState): void {
    const { pageSize } = this.options;
    for (const { id, items, itemCount, isLoaded } of lists) {
      const blank = items.findIndex((item) => !item.isLoaded);
      const missing = Math.min(Math.max(this.#wanted.get(id) ?? 0, pageSize), itemCount) - items.length;
      if (isLoaded && blank < 0 && missing <= 0) continue;
      const offset = blank >= 0 ? blank : Math.max(0, items.length - OVERLAP);
      const needed =
        blank >= 0
          ? items.findLastIndex((item) => !item.isLoaded) - blank + OVERLAP
          : items.length - offset + Math.max(missing, pageSize);
      this.#flight = { listId: id, offset, version, events: [] };
      this.#fetch(this.#flight, Math.min(needed, this.#maxPage));
      return;
    }
  }

  async #fetch(flight: Flight, count: number): Promise<void> {
    try {
      const query = pageQuery(flight.listId, flight.offset + 1, count);
      const { list } = await request<{ list: { items: PageData } | null }>(
        this.transport,
        query,
        this.options.timeoutMs,
      );
      if (!list || list.items.version < flight.version) throw new Error('The list is gone, or the page is out of date');
      flight.page = list.items;
      this.#backoff.reset();
    } catch (failure) {
      const error = toInorderError(failure);
      if (error.code === 'LIMIT_EXCEEDED') this.#maxPage = Math.max(OVERLAP * 2, Math.floor(count / 2));
      await this.#backoff.pause(error);
      if (this.#flight === flight) this.#flight = undefined;
    }
    this.onProgress();
  }
}

function broughtForward({ listId, offset, events }: Flight, page: PageData): ListSlice | undefined {
  const changes = events.filter(({ version }) => version > page.version).flatMap((event) => event.changes);
  // The id may now be another list's.
  if (changes.some((change) => change.__typename === 'ListInserted' && change.listId === listId)) return undefined;
  const slice: ListSlice = {
    offset,
    items: page.nodes.map((node) => itemFrom(node.id, node)),
    itemCount: page.totalCount,
  };
  return changes.reduce((soFar, change) => applyToSlice(listId, soFar, change), slice);
}

function joined(list: ListState, { offset, items, itemCount }: ListSlice): ListState {
  const filled = list.items.map((item, index) => (item.isLoaded ? item : (items[index - offset] ?? item)));
  const beyond = offset <= filled.length ? items.slice(filled.length - offset) : [];
  return { ...list, items: filled.concat(beyond), itemCount, isLoaded: true };
}
