import DataLoader from 'dataloader';
import { elementAt } from '../collections/element-at.js';
import type { Prisma } from '../database/generated/prisma/client.js';
import type { ReadTransaction } from '../database/read-transaction.js';
import {
  type AsJson,
  type Board,
  boardFromJson,
  type Item,
  itemFromJson,
  type List,
  listFromJson,
} from '../database/rows.js';
import { type Sql, selectByIds } from '../database/sql.js';
import { PLACE_OF_ITEM, type Place } from '../positions/place-of-item.js';
import { PositionReader } from '../positions/position-reader.js';
import { ITEMS, LISTS } from '../positions/tables.js';
import { type Caller, maySee } from '../requests/caller.js';
import { AnswerBudget } from '../requests/limits.js';
import type { Permissions } from '../requests/permissions.js';
import { MARK_OF_ROW, type MarkedBoard, markOf } from './board-marks.js';
import { type CatchUp, Freshness } from './freshness.js';
import { columnsWithBytes, type Size, selectSized } from './sized.js';

type Batch<Key, Value> = (snapshot: Snapshot, keys: readonly Key[]) => Promise<Value[]>;
type Sized<Row> = (AsJson<Row> & { bytes: number })[] | null;
type Key = [table: 'board' | 'list' | 'item', id: string];

const MORE_COLUMNS = {
  board: `, ${MARK_OF_ROW} AS mark`,
  list: '',
  item: `, CASE WHEN id = ANY($6::uuid[]) THEN ${PLACE_OF_ITEM} END AS place`,
};

function byIds(table: Key[0], ids: string): string {
  return selectByIds(`inorder.${table}`, columnsWithBytes(table) + MORE_COLUMNS[table], ids);
}

/** Access to a row depends on its list and board, so they come with it. */
const SELECT_ROWS = `
  WITH items AS (${byIds('item', '$3::uuid[]')}),
  lists AS (${byIds('list', '$4::uuid[] || ARRAY(SELECT "listId" FROM items)')}),
  boards AS (${byIds('board', '$5::uuid[] || ARRAY(SELECT "boardId" FROM lists)')})
  ${selectSized(
    '(SELECT bytes FROM items UNION ALL SELECT bytes FROM lists UNION ALL SELECT bytes FROM boards) AS every',
    `SELECT json_build_array(
      (SELECT json_agg(items) FROM items), (SELECT json_agg(lists) FROM lists), (SELECT json_agg(boards) FROM boards))`,
  )}`;

/**
 * One caller's view of the database at one moment. `board`, `list` and `item` are the only ways in, and give
 * null for what the caller may not see; all else is reached from a row that they gave. Close it when done.
 */
export class Snapshot {
  readonly budget = new AnswerBudget();
  readonly sql: Sql;
  /** Like `sql`, for a statement that scans many rows. It waits for the caller's turn. */
  readonly scan: Sql;
  /** How many items this snapshot's searches have scanned so far. */
  scannedItems = 0;
  readonly listOrder: PositionReader;
  readonly itemOrder: PositionReader;
  /** What has been read, whoever may see it. Null for an id that does not exist. */
  readonly known = {
    board: new Map<string, Board | null>(),
    list: new Map<string, List | null>(),
    item: new Map<string, Item | null>(),
  };
  /** The boards whose lists are to bring their spans. */
  readonly wantSpans: string[] = [];
  /** The items that are to bring their places, and the places that they have brought. */
  readonly wantPlaces: string[] = [];
  readonly places = new Map<string, Place>();
  /** What to drop when the snapshot closes. */
  readonly onClose: (() => void)[] = [];
  /** Absent where bound boards are shown as they are, as in an event or a mutation's payload. */
  readonly freshness: Freshness | undefined;
  readonly #rowMarks = new Map<string, string>();
  readonly #rows = new DataLoader((keys: readonly Key[]) => this.#read(keys), { cache: false });

  constructor(
    private readonly transaction: ReadTransaction,
    readonly caller: Caller,
    catchUp?: CatchUp,
    /** Present if the host's `authorize` has a say. */
    readonly permissions?: Permissions,
  ) {
    this.freshness = catchUp && new Freshness(transaction, caller, catchUp, permissions);
    this.sql = transaction.sql;
    this.scan = transaction.scan;
    this.listOrder = new PositionReader(this.sql, LISTS, caller.tenant);
    this.itemOrder = new PositionReader(this.sql, ITEMS, caller.tenant);
  }

  prisma(): Promise<Prisma.TransactionClient> {
    return this.transaction.prisma();
  }

  async board(id: string): Promise<Board | null> {
    if (!maySee(this.caller, id)) return null;
    this.freshness?.want(id);
    if (!this.known.board.has(id)) await this.#rows.load(['board', id]);
    const board = this.known.board.get(id);
    if (!board || board.deletedAt || (this.permissions && !(await this.permissions.on(board)))) return null;
    this.freshness?.requireSound(board);
    return board;
  }

  async list(id: string): Promise<List | null> {
    this.freshness?.want(id);
    if (!this.known.list.has(id)) await this.#rows.load(['list', id]);
    const list = this.known.list.get(id);
    return list && !list.erased && (await this.board(list.boardId)) ? list : null;
  }

  async item(id: string): Promise<Item | null> {
    this.freshness?.want(id);
    if (!this.known.item.has(id)) await this.#rows.load(['item', id]);
    const item = this.known.item.get(id);
    return item && (await this.list(item.listId)) ? item : null;
  }

  /**
   * The boards that were read, with their marks. Undefined if something was missing or deleted, since a thing can be
   * made on any board, and a bin can be emptied without a trace.
   */
  markedBoards(): MarkedBoard[] | undefined {
    for (const rows of Object.values(this.known)) {
      for (const row of rows.values()) if (!row || row.deletedAt) return undefined;
    }
    const boards: MarkedBoard[] = [];
    for (const [id, board] of this.known.board) {
      const rowMark = this.#rowMarks.get(id);
      const state = board?.binding ? this.freshness?.stateOf(board.binding) : null;
      if (!board || rowMark === undefined || state === undefined) return undefined;
      boards.push({ id, binding: board.binding, key: board.key, mark: markOf(rowMark, state) });
    }
    return boards.length > 0 ? boards : undefined;
  }

  close(): void {
    this.transaction.close();
    for (const drop of this.onClose.splice(0)) drop();
  }

  async #read(keys: readonly Key[]): Promise<readonly Key[]> {
    const idsOf = (table: Key[0]): string[] => keys.flatMap(([kind, id]) => (kind === table ? id : []));
    const values = [
      this.caller.tenant,
      this.budget.bytesLeft,
      idsOf('item'),
      idsOf('list'),
      idsOf('board'),
      this.wantPlaces,
    ];
    type Found = Size & {
      rows: [Sized<Item & { place: Place | null }>, Sized<List>, Sized<Board & { mark: string }>] | null;
    };
    const { rows, objects, bytes } = elementAt(await this.sql<Found>(SELECT_ROWS, values), 0);
    if (!rows) this.budget.spend(objects, bytes);
    this.#adopt(this.known.item, rows?.[0], itemFromJson);
    this.#adopt(this.known.list, rows?.[1], listFromJson);
    this.#adopt(this.known.board, rows?.[2], boardFromJson);
    for (const { id, place } of rows?.[0] ?? []) {
      if (!place) continue;
      this.places.set(id, place);
      this.itemOrder.knowPosition(id, place.position);
    }
    for (const { id, mark } of rows?.[2] ?? []) this.#rowMarks.set(id, mark);
    for (const [table, id] of keys) if (!this.known[table].has(id)) this.known[table].set(id, null);
    return keys;
  }

  #adopt<Stored extends { id: string; bytes: number }, Row>(
    known: Map<string, Row | null>,
    rows: Stored[] | null | undefined,
    convert: (row: Stored) => Row,
  ): void {
    for (const row of rows?.filter(({ id }) => !known.has(id)) ?? []) {
      this.budget.spend(0, row.bytes);
      known.set(row.id, convert(row));
    }
  }
}

/** Makes a read that runs once for all the keys that are asked for in the same tick. Equal keys share one result. */
export function batched<Key, Value>(batch: Batch<Key, Value>): (snapshot: Snapshot, key: Key) => Promise<Value> {
  const loaders = new WeakMap<Snapshot, DataLoader<Key, Value, string>>();
  return (snapshot, key) => {
    let loader = loaders.get(snapshot);
    if (!loader) {
      loader = new DataLoader((keys: readonly Key[]) => batch(snapshot, keys), {
        cacheKeyFn: (each) => JSON.stringify(each),
      });
      loaders.set(snapshot, loader);
      // Only a full collection clears a WeakMap, so every row read would otherwise be kept until the next.
      snapshot.onClose.push(() => loaders.delete(snapshot));
    }
    return loader.load(key);
  };
}
