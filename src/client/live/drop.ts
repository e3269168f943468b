import type { BoardState } from '../../changes/apply.js';
import type { Placement } from '../../ordering/placement.js';
import { listOn } from './predict.js';

/** A drop as drag libraries report it. */
export interface Drop {
  id: string;
  listId: string;
  /** Where the item stands in that list after the drop, from 0. One beyond the end means the end. */
  index: number;
}

/** Names both neighbours and the position, so that the item lands as the user meant even if the list has changed. */
export function placementOf({ id, listId, index }: Drop, board: BoardState | null): Placement {
  const list = board && listOn(board, listId.toLowerCase());
  if (!list?.isLoaded) return { position: index + 1 };
  const others = list.items.filter((item) => item.id !== id.toLowerCase());
  const unloadedCount = list.itemCount - list.items.length;
  const landing = Math.min(index, others.length + unloadedCount);
  return { after: others[landing - 1]?.id, before: others[landing]?.id, position: landing + 1 };
}
