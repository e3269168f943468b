// Each board counts its own versions, and a mutation answers with the version of the board that it changed. These
// functions tell which board that is, so that a live board never takes another board's version for its own.
import type { BoardState } from '../../changes/apply.js';
import { findItem, listOn } from './predict.js';
import type { Command } from './stored-commands.js';

/** A transfer changes two boards, and answers with the version of each. */
export function isTransfer(name: string): boolean {
  return name.startsWith('transfer');
}

/** The other board that a command says it changes: that of a copy, or of the undo of such a copy. */
export function otherBoardOf({ name, input }: Command, ownBoardId: string): string | undefined {
  const { boardId } = input;
  if (isTransfer(name) || typeof boardId !== 'string') return undefined;
  return boardId.toLowerCase() === ownBoardId.toLowerCase() ? undefined : boardId;
}

/** True if the command names this board, or a list or item that is known to be on it. */
export function isAimedAt({ input }: Command, boardId: string, board: BoardState | undefined): boolean {
  const firstOfIds: unknown = Array.isArray(input.ids) ? input.ids[0] : undefined;
  const subject = String(input.boardId ?? input.listId ?? input.id ?? firstOfIds).toLowerCase();
  if (subject === boardId.toLowerCase()) return true;
  return board !== undefined && (listOn(board, subject) ?? findItem(board, subject)) !== undefined;
}
