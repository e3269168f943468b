import { InorderError } from '../changes/errors.js';

/** Who is asking. Every read and every command takes one. */
export interface Caller {
  tenant: string;
  /** Recorded on events. */
  actor: string | null;
  access: 'read' | 'write';
  /** The only boards that the caller may see, or null for all of the tenant's. */
  boards: ReadonlySet<string> | null;
}

export const OPEN_CALLER: Caller = { tenant: 'default', actor: null, access: 'write', boards: null };

export function maySee(caller: Caller, boardId: string): boolean {
  return caller.boards === null || caller.boards.has(boardId);
}

export function requireWrite(caller: Caller, createsOrDeletesBoard: boolean): void {
  if (caller.access !== 'write') throw new InorderError('FORBIDDEN', 'This token may read but not write.');
  if (createsOrDeletesBoard && caller.boards !== null) {
    throw new InorderError('FORBIDDEN', 'A token for named boards cannot create or delete a board.');
  }
}
