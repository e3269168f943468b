import { elementAt } from '../collections/element-at.js';
import type { Prisma } from '../database/generated/prisma/client.js';
import type { Item } from '../database/rows.js';
import { selectByIds } from '../database/sql.js';
import { bytesOf } from './sized.js';
import { batched, type Snapshot } from './snapshot.js';

type Table = keyof Snapshot['known'];
type Load<Row> = (prisma: Prisma.TransactionClient, where: { tenant: string; id: { in: string[] } }) => Promise<Row[]>;

/**
 * Makes a read of rows by id, in the order of the ids. The rows are first sized and then loaded by Prisma.
 * The snapshot gives them out, because it checks access.
 */
function modelRows<Row extends { id: string }>(
  table: Table,
  load: Load<Row>,
  known: (snapshot: Snapshot) => Map<string, Row | null>,
  find: (snapshot: Snapshot, id: string) => Promise<Row | null>,
): (snapshot: Snapshot, ids: readonly string[]) => Promise<Row[]> {
  const selectSize = `SELECT coalesce(sum(bytes), 0)::float8 AS bytes
    FROM (${selectByIds(`inorder.${table}`, `${bytesOf(table)} AS bytes`, '$2::uuid[]')}) AS sizes`;
  const preload = batched(async (snapshot, pages: readonly (readonly string[])[]) => {
    const { tenant } = snapshot.caller;
    const ids = [...new Set(pages.flat())].filter((id) => !known(snapshot).has(id));
    if (ids.length > 0) {
      snapshot.budget.spend(0, elementAt(await snapshot.sql<{ bytes: number }>(selectSize, [tenant, ids]), 0).bytes);
      for (const row of await load(await snapshot.prisma(), { tenant, id: { in: ids } }))
        known(snapshot).set(row.id, row);
    }
    return [...pages];
  });
  return async (snapshot, ids) => {
    await preload(snapshot, ids);
    const rows: (Row | null)[] = await Promise.all(ids.map((id) => find(snapshot, id)));
    return rows.filter((row) => row !== null);
  };
}

export const boardRows = modelRows(
  'board',
  (prisma, where) => prisma.board.findMany({ where }),
  ({ known }) => known.board,
  (snapshot, id) => snapshot.board(id),
);

export const listRows = modelRows(
  'list',
  (prisma, where) => prisma.list.findMany({ where }),
  ({ known }) => known.list,
  (snapshot, id) => snapshot.list(id),
);

/** Not through Prisma: given many ids and no statistics, PostgreSQL 15 would scan all of the tenant's items. */
export async function itemRows(snapshot: Snapshot, ids: readonly string[]): Promise<Item[]> {
  return (await Promise.all(ids.map((id) => snapshot.item(id)))).filter((row) => row !== null);
}
