// Where a restored thing goes. Its old neighbours say roughly; but two things that were deleted one after the other
// remember the same neighbour, and only their former ranks tell them apart.

import type { Scope } from '../positions/position-service.js';
import { COST } from '../sharing/effort.js';
import type { DraftItem, DraftList } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';

type Row = DraftItem | DraftList;

/** How far to look: along deleted neighbours, and past those restored since. Beyond that, the rank decides. */
const REACH = { deleted: 16, restored: 32 };

export async function formerPosition(
  { draft }: Edit,
  kind: 'items' | 'lists',
  scope: Scope,
  row: Row,
): Promise<number> {
  const order = kind === 'items' ? draft.itemOrder : draft.listOrder;
  const size = await order.size(scope);
  const { formerRank, deletedAt } = row;
  const read = async (ids: readonly (string | null)[]): Promise<(Row | undefined)[]> => {
    if (draft[kind].unread(ids.map((id) => id ?? undefined)).length > 0) draft.effort.spend(COST.roundTrip);
    await draft.load({ [kind]: ids.filter((id) => id !== null) });
    return ids.map((id) => (id === null ? undefined : draft[kind].get(id)));
  };
  const byRank = (): Promise<number> | number =>
    formerRank === null ? Math.min(row.formerPosition ?? 1, size + 1) : order.positionForRank(scope, formerRank);

  /** From the gap before `position`, passes the rows that have come back since and stood on the near side. */
  const passing = async (position: number, step: 1 | -1): Promise<number> => {
    if (formerRank === null || deletedAt === null) return position;
    const positions = Array.from({ length: REACH.restored }, (_, nth) => position + step * nth + Math.min(step, 0));
    const passed = (await read(await order.idsAt(scope, positions))).findIndex(
      (other) =>
        !other ||
        other.formerRank === null ||
        other.updatedAt < deletedAt ||
        (formerRank - other.formerRank) * step <= 0,
    );
    if (passed >= 0) return position + step * passed;
    return step * Math.max(step * (position + step * REACH.restored), step * (await byRank()));
  };

  // A neighbour that is deleted too hands on its own. Null is an end of the list, and undefined a lost trail.
  let after: string | null | undefined = row.formerAfter;
  let before: string | null | undefined = row.formerBefore;
  for (let hop = 0; hop < REACH.deleted && (after || before); hop++) {
    const [above, below] = await read([after ?? null, before ?? null]);
    const [abovePosition, belowPosition] = await order.positionsOf(scope, [above?.id, below?.id]);
    if (abovePosition) return passing(abovePosition + 1, 1);
    if (belowPosition) return passing(belowPosition, -1);
    const isBinnedHere = (other: Row | undefined): other is Row =>
      Boolean(other?.deletedAt) &&
      other !== undefined &&
      ('listId' in other ? other.listId : other.boardId) === scope.id;
    if (after) after = isBinnedHere(above) ? above.formerAfter : undefined;
    if (before) before = isBinnedHere(below) ? below.formerBefore : undefined;
  }
  return after === null ? passing(1, 1) : byRank();
}
