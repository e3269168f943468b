import type { IncomingHttpHeaders } from 'node:http';
import { inspect } from 'node:util';
import type { Logger } from 'pino';
import { InorderError } from '../../changes/errors.js';
import { type Caller, hasExpired } from '../../requests/caller.js';
import type { Access, BoardName } from '../../requests/permissions.js';
import type { Authorize } from '../../service/authorization.js';
import { inTime } from '../../sharing/in-time.js';
import { callerFrom, type Identity, identityOf } from '../host/identity.js';

export interface Credentials {
  headers: IncomingHttpHeaders;
  /** Only for a socket. */
  connectionParams?: Record<string, unknown>;
}

export type Authenticate = (request: Credentials) => Identity | null | Promise<Identity | null>;

export type HostAuthorize = (identity: Identity, board: BoardName) => Access | null | Promise<Access | null>;

const HOOK_WAIT_MS = 5_000;

/** Asks the host's hook who is calling. */
export function askHost(authenticate: Authenticate, credentials: Credentials, log: Logger): Promise<Caller> {
  return callHook('authenticate', 'Signing in', log, async () => {
    const identity = await authenticate(credentials);
    if (!identity) throw new InorderError('UNAUTHENTICATED', 'You are not signed in.');
    const caller = callerFrom(identity);
    if (hasExpired(caller)) throw new InorderError('UNAUTHENTICATED', 'Your sign-in has expired.');
    return caller;
  });
}

export function authorizeThrough(authorize: HostAuthorize, log: Logger): Authorize {
  return (caller, board) =>
    callHook('authorize', 'Checking your access', log, async () => {
      const access: unknown = await authorize(identityOf(caller), { ...board });
      if (access === 'read' || access === 'write' || access === null) return access;
      throw new TypeError(`authorize must give 'read', 'write' or null, but gave ${inspect(access, { depth: 0 })}`);
    });
}

/** Whatever a hook does, only its own request is refused, and with an InorderError. */
async function callHook<Result>(name: string, task: string, log: Logger, call: () => Promise<Result>): Promise<Result> {
  const tooLate = (): InorderError => {
    log.warn(`${name} gave no answer within ${HOOK_WAIT_MS} ms`);
    return new InorderError('UNAVAILABLE', `${task} took too long; try again.`);
  };
  try {
    return await inTime(call(), HOOK_WAIT_MS, tooLate);
  } catch (error) {
    if (error instanceof InorderError) throw error;
    log.error({ err: error }, `${name} failed`);
    throw new InorderError('INTERNAL_SERVER_ERROR', 'Unexpected error.');
  }
}
