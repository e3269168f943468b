import DataLoader from 'dataloader';
import type { Prisma } from '../../database/generated/prisma/client.js';
import type { ReadTransaction } from '../../database/read-transaction.js';
import type { Board, Item, List } from '../../database/rows.js';
import { type Sql, selectByIds } from '../../database/sql.js';
import { PositionReader } from '../../positions/position-reader.js';
import { ITEMS, LISTS } from '../../positions/tables.js';
import { type Caller, maySee } from '../caller.js';
import { AnswerBudget } from '../limits.js';

/** Up to this many rows are read without first asking how large they are. */
const UNWEIGHED_ROWS = 128;
/** Below PostgreSQL's limit on parameters. */
const MAX_IDS = 10_000;

const TEXT_COLUMN = { board: 'name', list: 'name', item: 'title' };

type Batch<Key, Value> = (snapshot: Snapshot, keys: readonly Key[]) => Promise<Value[]>;

/**
 * One caller's view of the database at one moment. `board`, `list` and `item` are the only ways in, and give
 * null for what the caller may not see; all else is reached from a row that they gave. Close it when done.
 */
export class Snapshot {
  readonly budget = new AnswerBudget();
  readonly sql: Sql;
  readonly listOrder: PositionReader;
  readonly itemOrder: PositionReader;
  readonly boards = this.#rowLoader<Board>('board', (client, where) => client.board.findMany({ where }));
  readonly lists = this.#rowLoader<List>('list', (client, where) => client.list.findMany({ where }));
  readonly items = this.#rowLoader<Item>('item', (client, where) => client.item.findMany({ where }));

  constructor(
    private readonly transaction: ReadTransaction,
    readonly caller: Caller,
  ) {
    this.sql = transaction.sql;
    this.listOrder = new PositionReader(this.sql, LISTS, caller.tenant);
    this.itemOrder = new PositionReader(this.sql, ITEMS, caller.tenant);
  }

  prisma(): Promise<Prisma.TransactionClient> {
    return this.transaction.client();
  }

  async board(id: string): Promise<Board | null> {
    const board = maySee(this.caller, id) ? await this.boards.load(id) : null;
    return board?.deletedAt ? null : board;
  }

  async list(id: string): Promise<List | null> {
    const list = await this.lists.load(id);
    return list && !list.erased && (await this.board(list.boardId)) ? list : null;
  }

  async item(id: string): Promise<Item | null> {
    const item = await this.items.load(id);
    return item && (await this.list(item.listId)) ? item : null;
  }

  close(): void {
    this.transaction.close();
  }

  #rowLoader<Row extends Board | List | Item>(
    table: keyof typeof TEXT_COLUMN,
    find: (client: Prisma.TransactionClient, where: { tenant: string; id: { in: string[] } }) => Promise<Row[]>,
  ): DataLoader<string, Row | null> {
    const size = `octet_length(${TEXT_COLUMN[table]}) + coalesce(octet_length(data::text), 0) AS bytes`;
    const weigh = `SELECT sum(bytes) AS bytes FROM (${selectByIds(`inorder.${table}`, size, '$2::uuid[]')}) AS sizes`;
    const load = async (ids: readonly string[]): Promise<(Row | null)[]> => {
      const { tenant } = this.caller;
      const [weight] =
        ids.length > UNWEIGHED_ROWS ? await this.sql<{ bytes: bigint | null }>(weigh, [tenant, ids]) : [];
      this.budget.spend(0, Number(weight?.bytes ?? 0));
      const rows = await find(await this.prisma(), { tenant, id: { in: [...ids] } });
      const byId = new Map(rows.map((row) => [row.id, row]));
      return ids.map((id) => byId.get(id) ?? null);
    };
    return new DataLoader(load, { maxBatchSize: MAX_IDS });
  }
}

/** Makes a read that, when asked for many parents in the same tick, runs once for them all. */
export function batched<Key, Value>(batch: Batch<Key, Value>): (snapshot: Snapshot, key: Key) => Promise<Value> {
  const loaders = new WeakMap<Snapshot, DataLoader<Key, Value>>();
  return (snapshot, key) => {
    const loader = loaders.get(snapshot) ?? new DataLoader((keys: readonly Key[]) => batch(snapshot, keys));
    loaders.set(snapshot, loader);
    return loader.load(key);
  };
}

export async function rowsOf<Row>(loader: DataLoader<string, Row | null>, ids: readonly string[]): Promise<Row[]> {
  const rows: (Row | null)[] = await Promise.all(ids.map((id) => loader.load(id)));
  return rows.filter((row) => row !== null);
}
