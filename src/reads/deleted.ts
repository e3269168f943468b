import { z } from 'zod';
import { elementAt } from '../collections/element-at.js';
import type { Board, Item, List } from '../database/rows.js';
import { ITEMS, LISTS, type OrderedTable } from '../positions/tables.js';
import { id, parseInput, version } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';
import { itemRows, listRows } from './model-rows.js';
import { decodeCursor, encodeCursor, expired, forwards, shiftPart, type VersionedPage } from './paging.js';
import { batched, type Snapshot } from './snapshot.js';

interface DeletedRequest {
  scopeId: string;
  count: number;
  /** Only rows that come after this one. */
  version: number;
  position: number;
  id: string;
}

const NEWEST = { version: Number.MAX_SAFE_INTEGER, position: 0, id: '00000000-0000-0000-0000-000000000000' };

/** Rows deleted together come top first, the order in which restoring them puts each back where it was. */
function deletedIdsIn(
  table: OrderedTable,
  filter: string,
): (snapshot: Snapshot, request: DeletedRequest) => Promise<string[]> {
  return batched(async ({ sql, caller, budget }, requests: readonly DeletedRequest[]) => {
    const rows = await sql<{ nth: bigint; id: string }>(
      `SELECT ordinality AS nth, page.id
       FROM ROWS FROM (json_to_recordset($2::json) AS ("scopeId" uuid, count int, version bigint, position bigint, id uuid))
         WITH ORDINALITY AS request,
       LATERAL (
         SELECT id FROM ${table.name}
         WHERE tenant = $1 AND ${table.scope} = request."scopeId" AND "deletedVersion" IS NOT NULL AND ${filter}
           AND ("deletedVersion", -coalesce("formerPosition", 0), id) < (request.version, -request.position, request.id)
         ORDER BY "deletedVersion" DESC, coalesce("formerPosition", 0), id DESC LIMIT request.count
       ) AS page
       LIMIT ${LIMITS.answerObjects + 1}`,
      [caller.tenant, JSON.stringify(requests)],
    );
    budget.spend(rows.length);
    const pages = requests.map((): string[] => []);
    for (const { nth, id } of rows) elementAt(pages, Number(nth) - 1).push(id);
    return pages;
  });
}

const deletedListIds = deletedIdsIn(LISTS, 'NOT erased');
const deletedItemIds = deletedIdsIn(ITEMS, 'true');

const deletedItemCount = batched(async (snapshot, listIds: readonly string[]) => {
  const where = { tenant: snapshot.caller.tenant, listId: { in: [...listIds] }, deletedVersion: { not: null } };
  const groups = await (await snapshot.prisma()).item.groupBy({ by: ['listId'], where, _count: true });
  const counts = new Map(groups.map(({ listId, _count }) => [listId, _count]));
  return listIds.map((listId) => counts.get(listId) ?? 0);
});

export async function deletedListsOf(snapshot: Snapshot, board: Board, args: unknown): Promise<List[]> {
  const { first = LIMITS.defaultPage } = parseInput(forwards, args);
  return listRows(snapshot, await deletedListIds(snapshot, { scopeId: board.id, count: first, ...NEWEST }));
}

export async function deletedItemsPage(snapshot: Snapshot, list: List, args: unknown): Promise<VersionedPage<Item>> {
  const { first = LIMITS.defaultPage, after } = parseInput(forwards, args);
  const cursor = z
    .tuple([z.literal(list.id), version, z.int(), id, version.optional()])
    .transform(([, version, position, id, shift = 0]) => ({ version, position, id, shift }));
  const { shift, ...start } =
    after === undefined ? { ...NEWEST, shift: Number(list.shift) } : decodeCursor(cursor, after);
  if (shift !== Number(list.shift)) throw expired();
  const [exists, board] = await Promise.all([snapshot.list(list.id), snapshot.board(list.boardId)]);
  const ids = exists ? await deletedItemIds(snapshot, { scopeId: list.id, count: first + 1, ...start }) : [];
  const nodes = await itemRows(snapshot, ids.slice(0, first));
  return {
    nodes,
    cursorAt(index) {
      const item = elementAt(nodes, index);
      return encodeCursor(list.id, Number(item.deletedVersion), item.formerPosition ?? 0, item.id, ...shiftPart(list));
    },
    hasPreviousPage: after !== undefined,
    hasNextPage: ids.length > first,
    totalCount: () => (exists ? deletedItemCount(snapshot, list.id) : 0),
    version: Number(board?.version ?? list.version),
  };
}
