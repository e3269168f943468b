import { randomUUID } from 'node:crypto';
import type { Target } from './target.js';

// Tables of their own, so that wider rows do not slow the baseline's moves.
const COPY_TO_BASELINE = `
  CREATE TABLE baseline.board AS SELECT id, tenant, name, version::int FROM inorder.board;
  CREATE TABLE baseline.lane AS
    SELECT id, tenant, "boardId" AS board_id, name, version::int,
      row_number() OVER (PARTITION BY "boardId" ORDER BY rank)::int AS position
    FROM inorder.list;
  CREATE TABLE baseline.card AS
    SELECT id, "listId" AS lane_id, ref, title, data, "createdAt" AS created_at, "updatedAt" AS updated_at,
      "deletedAt" AS deleted_at, row_number() OVER (PARTITION BY "listId" ORDER BY rank)::int AS position
    FROM inorder.item;
  ALTER TABLE baseline.board ADD PRIMARY KEY (id);
  ALTER TABLE baseline.lane ADD PRIMARY KEY (id), ADD UNIQUE (board_id, position) DEFERRABLE;
  ALTER TABLE baseline.card ADD PRIMARY KEY (id), ADD UNIQUE (lane_id, position) DEFERRABLE`;

const newIds = (length: number): string[] => Array.from({ length }, () => randomUUID());

const ITEMS_AN_INSERT = 1_000;

/** A board of 5 lists of 100, and a second with one list of 20,000. They have the same ids on every server, so that their answers can be compared. */
export class ReadBoard {
  readonly id = randomUUID();
  readonly lists = newIds(5).map((id) => ({ id, itemIds: newIds(100) }));
  readonly itemIds = this.lists.flatMap(({ itemIds }) => itemIds);

  readonly long = { boardId: randomUUID(), listId: randomUUID(), itemIds: newIds(20_000) };

  async createIn(target: Target): Promise<void> {
    const lists = this.lists.map(({ id }, nth) => ({ id, name: `List ${nth + 1}` }));
    await target.mutate('createBoard', { id: this.id, name: 'Board', lists });
    for (const { id: listId, itemIds } of this.lists) {
      await fill(target, listId, itemIds);
    }
    const { boardId, listId, itemIds } = this.long;
    await target.mutate('createBoard', { id: boardId, name: 'Long', lists: [{ id: listId, name: 'List' }] });
    await fill(target, listId, itemIds);
  }
}

async function fill(target: Target, listId: string, itemIds: readonly string[]): Promise<void> {
  const items = itemIds.map((id, nth) => ({ id, title: `Item ${nth}` }));
  for (let start = 0; start < items.length; start += ITEMS_AN_INSERT) {
    await target.mutate('insertItems', { listId, items: items.slice(start, start + ITEMS_AN_INSERT) });
  }
}

/** Gives the baseline all that Inorder holds, with positions stored. Once for a stage. */
export async function copyToBaseline(inorder: Target): Promise<void> {
  await inorder.database.query(COPY_TO_BASELINE);
}
