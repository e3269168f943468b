// The rule for bound ids, which docs/bindings.md states for users. Keys must be canonical already.
import { createHash } from 'node:crypto';

/** How much of a board's id its lists' ids repeat. */
const BOARD_PART_END = 24;

function digestOf(text: string): string {
  return createHash('sha256').update(text).digest('hex');
}

/** The function `inorder.bound_id` is the same in SQL. */
function boundId(kindDigit: string, binding: string, key: string): string {
  const hex = `b0bd${kindDigit}${digestOf(`${binding}\n${key}`)}`;
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-8${hex.slice(13, 16)}-8${hex.slice(17, 20)}-${hex.slice(20, 32)}`;
}

export function boundBoardId(binding: string, boardKey: string): string {
  return boundId('1', binding, boardKey);
}

export function boundItemId(binding: string, rowKey: string): string {
  return boundId('3', binding, rowKey);
}

/** It starts like its board's id, so that a list which does not exist yet still leads to that board's notes. */
export function boundListId(boardId: string, listKey: string | null): string {
  const own = digestOf(listKey === null ? boardId : `${boardId}\n${listKey}`).slice(0, 12);
  return `b0bd2${boardId.slice(5, BOARD_PART_END)}${own}`;
}

/** The lowest and the highest id that the board of this bound list can have. */
export function boardIdsAround(listId: string): { low: string; high: string } {
  const start = `b0bd1${listId.slice(5, BOARD_PART_END)}`;
  return { low: `${start}000000000000`, high: `${start}ffffffffffff` };
}
