import { COST } from '../sharing/effort.js';
import type { Edit } from '../writes/draft/edit.js';
import { sizeOfFirstPiece } from '../writes/store/sweep.js';

/** For a command that erases a list, or else its whole board. The first piece is swept in the same transaction. */
export async function prepareToErase({ draft, boardId }: Edit, listId?: string): Promise<void> {
  const rows = await sizeOfFirstPiece(draft.sql, { tenant: draft.tenant, boardId }, listId);
  draft.effort.spend(COST.roundTrip + rows * COST.rowCopiedOrErased);
  draft.beLastOnItsBoards();
}
