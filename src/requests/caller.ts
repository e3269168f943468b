import { createHash } from 'node:crypto';
import { InorderError } from '../changes/errors.js';
import type { Permissions } from './permissions.js';

/** Who is asking. Every read and every command takes one. */
export interface Caller {
  tenant: string;
  /** Recorded on events. */
  actor: string | null;
  access: 'read' | 'write';
  /** The only boards that the caller may see, or null for all of the tenant's. */
  boards: ReadonlySet<string> | null;
  /** The boards as its token or identity names them, if it names any as "binding:key". */
  boardNames?: ReadonlySet<string>;
  /** When its token stops being valid, in milliseconds since 1970. */
  expiresAt: number;
  /** Set for the host's own calls, which do not pass its hooks. */
  isHost?: true;
  /** Set once `boards` holds only what the host's `authorize` allows. */
  isAuthorized?: true;
  /** Those of `boards` on which `authorize` allows no write. */
  readOnlyBoards?: ReadonlySet<string>;
  /** What `authorize` has said in the request that this copy of the caller is for. */
  permissions?: Permissions | undefined;
}

export const OPEN_CALLER: Caller = {
  tenant: 'default',
  actor: null,
  access: 'write',
  boards: null,
  expiresAt: Number.POSITIVE_INFINITY,
};

export function maySee(caller: Caller, boardId: string): boolean {
  return caller.boards === null || caller.boards.has(boardId);
}

export function idOfCaller({ tenant, actor }: Caller): string {
  return createHash('sha256')
    .update(JSON.stringify([tenant, actor]))
    .digest('base64url')
    .slice(0, 22);
}

export function requireCaller(caller: Caller, expected: string): void {
  if (idOfCaller(caller) !== expected)
    throw new InorderError('UNAUTHENTICATED', 'This write was made by another user than the one signed in.');
}

export function requireWrite(caller: Caller, createsOrDeletesBoard: boolean): void {
  if (caller.access !== 'write') throw new InorderError('FORBIDDEN', 'This token may read but not write.');
  if (createsOrDeletesBoard && caller.boards !== null) {
    throw new InorderError('FORBIDDEN', 'A token for named boards cannot create or delete a board.');
  }
}

export function readOnlyBoard(boardId: string): InorderError {
  return new InorderError('FORBIDDEN', `You may read the board ${boardId}, but not change it.`);
}

export function requireWriteOn({ readOnlyBoards }: Caller, boardId: string): void {
  if (readOnlyBoards?.has(boardId)) throw readOnlyBoard(boardId);
}

export function expired(): InorderError {
  return new InorderError('UNAUTHENTICATED', 'The token has expired.');
}

export function hasExpired({ expiresAt }: Caller): boolean {
  return expiresAt <= Date.now();
}

const LONGEST_TIMER_MS = 2 ** 31 - 1;

/** Calls `expire` when the caller's token runs out, unless the returned function has been called. */
export function onExpiry({ expiresAt }: Caller, expire: () => void): () => void {
  let timer: NodeJS.Timeout | undefined;
  const wait = (): void => {
    const left = expiresAt - Date.now();
    // A timer can fire a little early, so the clock has the last word.
    const check = (): void => (expiresAt <= Date.now() ? expire() : wait());
    timer = setTimeout(check, Math.min(left, LONGEST_TIMER_MS)).unref();
  };
  if (Number.isFinite(expiresAt)) wait();
  return () => clearTimeout(timer);
}
