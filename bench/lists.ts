import { randomInt, randomUUID } from 'node:crypto';
import { elementAt } from '../src/collections/element-at.js';
import type { Target } from './target.js';
import { TENANT } from './token.js';

const MOVE =
  'mutation ($input: MoveItemInput!) { moveItem(input: $input) { version item { id position } changes { __typename } } }';
const STORED_ORDER = {
  inorder: 'SELECT id FROM inorder.item WHERE "listId" = $1 ORDER BY rank',
  baseline: 'SELECT id FROM baseline.item WHERE list_id = $1 ORDER BY position',
};

interface Moved {
  moveItem: { version: number; item: { position: number }; changes: unknown[] };
}

/** A list on a board of its own, which remembers its acknowledged moves so that its final order can be checked. */
export class BenchList {
  readonly moves: { version: number; index: number; position: number }[] = [];

  private constructor(
    private readonly home: Target,
    private readonly server: keyof typeof STORED_ORDER,
    readonly boardId: string,
    readonly id: string,
    readonly itemIds: string[],
  ) {}

  /** Filled through the API, and not analysed: autovacuum does that when it will. */
  static async inInorder(target: Target, size: number): Promise<BenchList> {
    const [boardId, id] = [randomUUID(), randomUUID()];
    await target.send('mutation ($input: CreateBoardInput!) { createBoard(input: $input) { version } }', {
      input: { id: boardId, name: 'Board', lists: [{ id, name: 'List' }] },
    });
    const itemIds = Array.from({ length: size }, () => randomUUID());
    for (let start = 0; start < size; start += 1_000) {
      const items = itemIds.slice(start, start + 1_000).map((itemId) => ({ id: itemId, title: 'An item' }));
      await target.send('mutation ($input: InsertItemsInput!) { insertItems(input: $input) { version } }', {
        input: { listId: id, items },
      });
    }
    return new BenchList(target, 'inorder', boardId, id, itemIds);
  }

  static async inBaseline(target: Target, size: number): Promise<BenchList> {
    const id = randomUUID();
    const itemIds = Array.from({ length: size }, () => randomUUID());
    await target.sql('INSERT INTO baseline.list VALUES ($1)', [id]);
    await target.sql(
      `INSERT INTO baseline.item SELECT id, $1, n, 'An item' FROM unnest($2::uuid[]) WITH ORDINALITY AS given(id, n)`,
      [id, itemIds],
    );
    await target.sql('ANALYZE baseline.list, baseline.item');
    return new BenchList(target, 'baseline', id, id, itemIds);
  }

  /** Moves a random item to a random position. */
  async move(target: Target): Promise<void> {
    const [index, position] = [randomInt(this.itemIds.length), randomInt(this.itemIds.length) + 1];
    const { moveItem } = await target.send<Moved>(MOVE, { input: { id: this.itemIds[index], to: { position } } });
    if (moveItem.item.position !== position)
      throw new Error(`A move to ${position} ended at ${moveItem.item.position}.`);
    if (moveItem.changes.length > 0) this.moves.push({ version: moveItem.version, index, position });
  }

  /** Replays the moves on an array, in the order of their versions, and compares it with the database. */
  async check(): Promise<void> {
    const order = Int32Array.from(this.itemIds.keys());
    const moves = this.moves.toSorted((a, b) => a.version - b.version);
    for (const [nth, { version, index, position }] of moves.entries()) {
      if (version !== elementAt(moves, 0).version + nth)
        throw new Error(`The versions in ${this.server} have a gap or a repeat.`);
      const [from, to] = [order.indexOf(index), position - 1];
      if (from < to) order.copyWithin(from, from + 1, to + 1);
      else order.copyWithin(to + 1, to, from);
      order[to] = index;
    }
    const stored = await this.home.sql<{ id: string }>(STORED_ORDER[this.server], [this.id]);
    if (stored.length !== order.length || order.some((index, nth) => stored[nth]?.id !== this.itemIds[index])) {
      throw new Error(`The final order in ${this.server} is wrong.`);
    }
  }
}

/** Fills an empty list far faster than the API can, and returns the id of every `stride`th item. */
export async function fillBySql(target: Target, listId: string, count: number, stride: number): Promise<string[]> {
  const rows = await target.sql<{ id: string }>(
    `WITH items AS (
       INSERT INTO inorder.item (tenant, id, "listId", rank, title, "createdAt", "updatedAt")
       SELECT $1, gen_random_uuid(), $2, n::bigint << 30, n, now(), now() FROM generate_series(1, $3::int) AS n
       RETURNING id, rank
     ), spans AS (
       INSERT INTO inorder.span
       SELECT $1, $2, (n / 400 * 400)::bigint << 30, count(*) FROM generate_series(1, $3::int) AS n GROUP BY 3
     ), list AS (
       UPDATE inorder.list SET layout = gen_random_uuid() WHERE tenant = $1 AND id = $2
     )
     SELECT id FROM items WHERE (rank >> 30) % $4::int = 0 ORDER BY rank`,
    [TENANT, listId, count, stride],
  );
  return rows.map(({ id }) => id);
}
