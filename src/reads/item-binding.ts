import { isBoundId } from '../changes/bound-id.js';
import { boundItemId } from '../database/bound-ids.js';
import type { Item } from '../database/rows.js';
import type { Snapshot } from './snapshot.js';

/** The binding whose row the item stands for. A ref that somebody typed stands for no row, so it gives null. */
export async function bindingOfItem(
  read: () => Snapshot,
  { id, listId, ref }: Pick<Item, 'id' | 'listId' | 'ref'>,
): Promise<string | null> {
  if (ref === null || !isBoundId(id)) return null;
  const list = await read().list(listId);
  const board = list && (await read().board(list.boardId));
  return board?.binding && boundItemId(board.binding, ref) === id ? board.binding : null;
}
