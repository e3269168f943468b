import { COST } from '../sharing/effort.js';
import type { Edit } from '../writes/draft/edit.js';
import { sizeOfFirstPiece } from '../writes/store/sweep.js';

/** Accounts for erasing a list or, without `listId`, the board. The same transaction removes the first of its rows. */
export async function prepareToErase({ draft, boardId }: Edit, listId?: string): Promise<void> {
  const rows = await sizeOfFirstPiece(draft.sql, { tenant: draft.tenant, boardId }, listId);
  draft.effort.spend(COST.roundTrip + rows * COST.rowCopiedOrErased);
  draft.beLastOnItsBoards();
}
