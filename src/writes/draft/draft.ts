import { InorderError } from '../../changes/errors.js';
import type { Change, Json } from '../../changes/events.js';
import { Overlay } from '../../collections/overlay.js';
import { piecesOf } from '../../collections/pieces-of.js';
import type { Sql, Statement } from '../../database/sql.js';
import type { TableState } from '../../database/table-state.js';
import { type LoggedEvent, readEvents } from '../../live/event-log.js';
import type { PlannerCache } from '../../positions/planner-cache.js';
import { PositionService } from '../../positions/position-service.js';
import { StoredOrder } from '../../positions/stored-order.js';
import { ITEMS, LISTS } from '../../positions/tables.js';
import { BrokenBinding } from '../../requests/binding-errors.js';
import { COST, Effort, TooHeavy } from '../../sharing/effort.js';
import { type RowSource, readData, readRefs, readRows, type WantedRef } from '../store/read-rows.js';
import { type DraftBoard, type DraftItem, type DraftList, DraftRows, type WithData } from './draft-rows.js';
import { Receipts } from './receipts.js';
import type { UndoRecord } from './undo-record.js';

type Ids = readonly (string | undefined)[];

export interface Wanted {
  items?: Ids;
  lists?: Ids;
  boards?: Ids;
  refs?: readonly WantedRef[];
}

/** What came of planning one command. */
export type Attempt =
  | { kind: 'done'; answer(): void }
  | { kind: 'refused'; error: InorderError }
  /** It can run only in a transaction that has the locks of all these boards. */
  | { kind: 'needsBoards'; boardIds: string[] }
  /** It is more than others can be asked to wait for. */
  | { kind: 'tooHeavy'; boardIds: string[] }
  /** Something other than a board is in its way, such as a row of a bound table. The error is for if that lasts. */
  | { kind: 'busy'; error: InorderError };

/** Stops a command from deep inside. It goes no further than `attempt`. */
class NotLocked extends Error {}

class Busy extends InorderError {}

const LARGE_ROWS_A_STATEMENT = 32;

/** One tenant's data as a batch sees it: what was read from the transaction, with the batch's changes on top. */
export class Draft {
  readonly boards = new DraftRows<DraftBoard>('board');
  readonly lists = new DraftRows<DraftList>('list');
  readonly items = new DraftRows<DraftItem>('item');
  readonly listOrder: PositionService;
  readonly itemOrder: PositionService;
  readonly receipts: Receipts;
  readonly events = new Overlay<LoggedEvent<UndoRecord>>();
  /** By list: the statements that fill a new one, which are made and run one at a time, after the rest. */
  readonly bulk = new Overlay<() => Iterable<Statement>>();
  /** Statements that commands add, which follow the batch's own in the same round trip. */
  readonly statements = new Overlay<Statement>();
  readonly effort: Effort;
  readonly locked = new Set<string>();
  stamp = '';
  wantsNews = false;
  /** Of the bound ids that the batch's commands name, if there are any. */
  tableState: TableState | undefined;
  /** Whether a write to a bound table has waited for a lock in vain during this batch. */
  hasWaitedForTable = false;
  /** The boards that the running command has asked for. */
  readonly #claimed = new Set<string>();
  #isLastOnItsBoards = false;
  #isPastReturn = false;
  readonly #refsRead = new Set<string>();

  constructor(
    readonly sql: Sql,
    readonly tenant: string,
    planners: PlannerCache,
    isHeavy: boolean,
    private readonly source: RowSource = (wanted) => readRows(sql, tenant, wanted),
  ) {
    this.effort = new Effort(isHeavy);
    this.receipts = new Receipts(sql, tenant);
    this.listOrder = new PositionService(new StoredOrder(sql, LISTS, tenant, planners, this.effort));
    this.itemOrder = new PositionService(new StoredOrder(sql, ITEMS, tenant, planners, this.effort));
  }

  /** Runs one command, which gives the way to answer its caller. Unless it is done, the draft stays as it was. */
  async attempt(command: () => Promise<() => void>): Promise<Attempt> {
    this.#claimed.clear();
    this.#isLastOnItsBoards = false;
    this.#isPastReturn = false;
    this.effort.startCommand();
    try {
      const answer = await command();
      this.#settle(true);
      if (this.#isLastOnItsBoards) this.#closeClaimedBoards();
      return { kind: 'done', answer };
    } catch (error) {
      this.#settle(false);
      if (this.#isPastReturn)
        throw new Error('A command failed after it had written to a bound table', { cause: error });
      if (error instanceof Busy) return { kind: 'busy', error };
      if (error instanceof InorderError) return { kind: 'refused', error };
      if (!(error instanceof NotLocked || error instanceof TooHeavy)) throw error;
      // Later commands for the same boards stay behind this one.
      this.#closeClaimedBoards();
      return { kind: error instanceof TooHeavy ? 'tooHeavy' : 'needsBoards', boardIds: [...this.#claimed].sort() };
    }
  }

  /**
   * For a command with statements of its own, which run after the batch's and whose effect the draft does not show.
   * Later commands for its boards then wait for the next batch.
   */
  beLastOnItsBoards(): void {
    this.#isLastOnItsBoards = true;
  }

  /** Comes before any look at a board's order: without its lock, two reads may not agree. */
  claim(...boardIds: string[]): void {
    for (const boardId of boardIds) this.#claimed.add(boardId);
    if (boardIds.some((boardId) => !this.locked.has(boardId))) throw new NotLocked();
  }

  /** A bound board cannot be trusted, to change or to copy, while its binding no longer fits its table. */
  requireSoundBinding(boardId: string): void {
    const name = this.boards.get(boardId)?.binding;
    const fault = name && this.tableState?.bindings.get(name)?.fault;
    if (fault) throw new BrokenBinding(name, fault);
  }

  /** Stops the command, to be run again a little later. Other commands for its board go on meanwhile. */
  tryLater(why: string): never {
    throw new Busy('UNAVAILABLE', `${why}; try again.`);
  }

  /** The command has changed something outside the draft. From here on it must finish, or fail the whole transaction. */
  passPointOfNoReturn(): void {
    this.#isPastReturn = true;
    this.effort.waiveLimit();
  }

  /** The refs of these items, whether or not their rows have been read. */
  async refsOf(ids: readonly string[]): Promise<Map<string, string | null>> {
    const refs = new Map(ids.map((id) => [id, (this.items.get(id) ?? this.items.erased(id))?.ref ?? null]));
    const unread = this.items.unread(ids);
    for (const piece of piecesOf(unread, 2_000)) {
      for (const { id, ref } of await readRefs(this.sql, this.tenant, piece)) refs.set(id, ref);
    }
    return refs;
  }

  /** Reads whichever of these rows it has not yet, with their lists and boards, in one statement. */
  async load(wanted: Wanted): Promise<void> {
    const items = this.items.unread(wanted.items);
    const lists = this.lists.unread(wanted.lists);
    const boards = this.boards.unread(wanted.boards);
    const refs =
      wanted.refs?.filter(({ listId, ref }) => typeof ref !== 'string' || !this.#refsRead.has(`${listId} ${ref}`)) ??
      [];
    if (items.length + lists.length + boards.length + refs.length === 0) return;
    const stored = await this.source({ items, lists, boards, refs });
    this.stamp = stored.stamp;
    this.wantsNews = stored.wantsNews;
    for (const { listId, ref } of stored.refs ?? []) this.#refsRead.add(`${listId} ${ref}`);
    for (const { id, listId, rank } of this.items.adopt(stored.items ?? [], items)) {
      this.itemOrder.before.ranks.set(id, { scopeId: listId, rank });
    }
    for (const { id, boardId, rank, layout } of this.lists.adopt(stored.lists ?? [], lists)) {
      this.listOrder.before.ranks.set(id, { scopeId: boardId, rank });
      this.itemOrder.before.layouts.set(id, layout);
    }
    for (const { id, layout } of this.boards.adopt(stored.boards ?? [], boards))
      this.listOrder.before.layouts.set(id, layout);
  }

  /** For any number, in pieces. */
  async loadItems(ids: readonly string[]): Promise<void> {
    this.effort.spend(ids.length * COST.rowWritten);
    for (const items of piecesOf(ids, 1_000)) await this.load({ items });
  }

  /** An event of this batch. */
  eventAt(boardId: string, version: number): LoggedEvent<UndoRecord> | undefined {
    return this.events.get(`${boardId} ${version}`);
  }

  addEvent(logged: LoggedEvent<UndoRecord>): void {
    this.events.set(`${logged.event.boardId} ${logged.event.version}`, logged);
  }

  /** Empty if the event has been pruned. */
  async changesAt(boardId: string, version: number): Promise<Change[]> {
    const request = { boardId, afterVersion: version - 1, count: 1 };
    const event =
      this.eventAt(boardId, version)?.event ?? (await readEvents(this.sql, this.tenant, [request], 0)).pages[0]?.[0];
    return event?.version === version ? event.changes : [];
  }

  /** The rows with their `data`, which is read now where it is large. */
  async withData<Row extends { id: string; data: Json | undefined }>(
    { table, storedData }: Pick<DraftRows<Row>, 'table' | 'storedData'>,
    rows: readonly Row[],
  ): Promise<WithData<Row>[]> {
    const unread = rows.filter(({ id, data }) => data === undefined && !storedData.has(id)).map(({ id }) => id);
    this.effort.spend(unread.length * COST.largeRowRead);
    for (const ids of piecesOf(unread, LARGE_ROWS_A_STATEMENT)) {
      for (const { id, data } of await readData(this.sql, this.tenant, table, ids)) storedData.set(id, data);
    }
    return rows.map((row) => ({ ...row, data: row.data === undefined ? (storedData.get(row.id) ?? null) : row.data }));
  }

  /** The live items of a list that hold any of these refs. */
  async itemsWithRefs(listId: string, refs: readonly string[]): Promise<DraftItem[]> {
    if (refs.length === 0) return [];
    await this.load({ refs: refs.map((ref) => ({ listId, ref })) });
    const wanted = new Set<string | null>(refs);
    return this.items.all().filter((item) => item.listId === listId && !item.deletedAt && wanted.has(item.ref));
  }

  /** For once its statements have succeeded. */
  stored(): void {
    this.listOrder.stored();
    this.itemOrder.stored();
  }

  #settle(shouldKeep: boolean): void {
    const { boards, lists, items, listOrder, itemOrder, events, receipts, bulk, statements } = this;
    const parts = [
      boards.changes,
      lists.changes,
      items.changes,
      listOrder,
      itemOrder,
      events,
      receipts.added,
      bulk,
      statements,
    ];
    for (const part of parts) part.settle(shouldKeep);
  }

  #closeClaimedBoards(): void {
    for (const boardId of this.#claimed) this.locked.delete(boardId);
  }
}
