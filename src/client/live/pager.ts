import { applyToSlice, type BoardState, itemFrom, type ListSlice, type ListState } from '../../changes/apply.js';
import type { InorderError } from '../../changes/errors.js';
import type { BoardEvent } from '../../changes/events.js';
import { Backoff, type Timing } from '../backoff.js';
import { type PageData, type PageRequest, type PagesData, pagesQuery } from './operations.js';
import type { Selection } from './select/selection.js';
import { fieldsById } from './snapshot.js';
import { request, type Transport, toInorderError } from './transport.js';

const MAX_PAGE = 1_000;
/** One query asks for pages of many lists, well within the server's limits on a query's size and cost. */
const MAX_LISTS_PER_QUERY = 100;
const MAX_ITEMS_PER_QUERY = 10_000;
const MAX_QUERIES_AT_ONCE = 3;
/** A page starts this far back, so that it still joins up if some loaded items have left meanwhile. */
const OVERLAP = 10;

/** A promise that is also a function, so that a React effect may return it, as it could when there was nothing to await. */
export type Loading = Promise<void> & (() => void);

/** A page that has been asked for and is not yet part of the board. */
interface Flight extends PageRequest {
  /** The board's version when the page was asked for, and the events since. */
  version: number;
  events: BoardEvent[];
  page?: PageData;
}

/**
 * Loads what the confirmed board lacks: one page of a list at a time, but of many lists at once.
 *
 * A page may show a later version than the board had when it was asked for.
 * It is held until the board has reached that version, and then brought forward through any events after it.
 */
export class Pager {
  readonly #wanted = new Map<string, number>();
  readonly #waiting = new Set<{ listId: string; count: number; resolve(): void; reject(error: InorderError): void }>();
  readonly #backoff: Backoff;
  /** By list id. */
  readonly #flights = new Map<string, Flight>();
  #queriesUnderWay = 0;
  /** This is halved whenever the server finds an answer too large. */
  #itemsPerQuery = MAX_ITEMS_PER_QUERY;

  constructor(
    private readonly transport: Transport,
    private readonly options: Timing & { pageSize: number },
    private readonly selection: Selection | undefined,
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
    for (const flight of this.#flights.values()) flight.events.push(event);
  }

  /** For when the board has been loaded afresh. */
  forget(): void {
    this.#flights.clear();
  }

  /** Takes in the pages whose version the board has reached, and asks for the next ones that it needs. */
  advance(confirmed: BoardState, mayFetch: boolean): BoardState {
    const slices = new Map<string, ListSlice>();
    for (const flight of this.#flights.values()) {
      if (!flight.page || flight.page.version > confirmed.version) continue;
      this.#flights.delete(flight.listId);
      const slice = broughtForward(flight, flight.page);
      if (slice) slices.set(flight.listId, slice);
    }
    const withSlice = (list: ListState): ListState => {
      const slice = slices.get(list.id);
      return slice ? joined(list, slice) : list;
    };
    const board = slices.size > 0 ? { ...confirmed, lists: confirmed.lists.map(withSlice) } : confirmed;
    while (mayFetch && this.#queriesUnderWay < MAX_QUERIES_AT_ONCE) {
      const flights = this.#nextFlights(board);
      if (flights.length === 0) break;
      for (const flight of flights) this.#flights.set(flight.listId, flight);
      void this.#fetch(flights);
    }
    return board;
  }

  /** As many of the missing pages as fit in one query. */
  #nextFlights({ lists, version }: BoardState): Flight[] {
    const flights: Flight[] = [];
    let itemsLeft = this.#itemsPerQuery;
    for (const list of lists) {
      const page = this.#flights.has(list.id) ? undefined : this.#missingPage(list);
      if (!page) continue;
      if (page.count > itemsLeft || flights.length === MAX_LISTS_PER_QUERY) break;
      itemsLeft -= page.count;
      flights.push({ ...page, version, events: [] });
    }
    return flights;
  }

  /** The page that fills the list's blank items, or else the next one after those loaded, if it needs either. */
  #missingPage({ id, items, itemCount, isLoaded }: ListState): PageRequest | undefined {
    const { pageSize } = this.options;
    const blank = items.findIndex((item) => !item.isLoaded);
    const missing = Math.min(Math.max(this.#wanted.get(id) ?? 0, pageSize), itemCount) - items.length;
    if (isLoaded && blank < 0 && missing <= 0) return undefined;
    const offset = blank >= 0 ? blank : Math.max(0, items.length - OVERLAP);
    const needed =
      blank >= 0
        ? items.findLastIndex((item) => !item.isLoaded) - blank + OVERLAP
        : items.length - offset + Math.max(missing, pageSize);
    const count = Math.min(needed, MAX_PAGE, this.#itemsPerQuery);
    return { listId: id, offset, count, knownCount: Math.min(count, items.length - offset) };
  }

  /** After a failure, the pages that did come are kept, and the others are asked for again after a pause. */
  async #fetch(flights: Flight[]): Promise<void> {
    this.#queriesUnderWay += 1;
    try {
      const query = pagesQuery(this.transport, flights, this.selection?.fragment);
      const answer = await request<PagesData>(this.transport, query, this.options.timeoutMs);
      for (const [nth, flight] of flights.entries()) {
        const list = answer[`list${nth}`];
        if (!list || list.items.version < flight.version) continue;
        flight.page = list.items;
        const isStillWanted = this.#flights.get(flight.listId) === flight;
        if (list.selected && isStillWanted) this.selection?.take(fieldsById(list.selected.nodes), list.items.version);
      }
      if (flights.some(({ page }) => !page)) throw new Error('A list is gone, or its page is out of date');
      this.#backoff.reset();
    } catch (failure) {
      const error = toInorderError(failure);
      if (error.code === 'LIMIT_EXCEEDED') {
        const itemsAsked = flights.reduce((sum, { count }) => sum + count, 0);
        this.#itemsPerQuery = Math.max(OVERLAP * 2, Math.min(this.#itemsPerQuery, Math.floor(itemsAsked / 2)));
      }
      await this.#backoff.pause(error);
      for (const flight of flights)
        if (!flight.page && this.#flights.get(flight.listId) === flight) this.#flights.delete(flight.listId);
    }
    this.#queriesUnderWay -= 1;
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
