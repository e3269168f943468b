import type { IncomingHttpHeaders } from 'node:http';
import type { Logger } from 'pino';
import { InorderError } from '../../changes/errors.js';
import { type Caller, hasExpired } from '../../requests/caller.js';
import { callerFrom, type Identity } from '../host/identity.js';

export interface Credentials {
  headers: IncomingHttpHeaders;
  /** Only for a socket. */
  connectionParams?: Record<string, unknown>;
}

export type Authenticate = (request: Credentials) => Identity | null | Promise<Identity | null>;

const PATIENCE_MS = 5_000;

/** Asks the host's hook who is calling. Whatever it does, only this request is refused, and with an InorderError. */
export async function askHost(authenticate: Authenticate, credentials: Credentials, log: Logger): Promise<Caller> {
  let timer: NodeJS.Timeout | undefined;
  const tooLate = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      log.warn(`authenticate gave no answer within ${PATIENCE_MS} ms`);
      reject(new InorderError('UNAVAILABLE', 'Signing in took too long; try again.'));
    }, PATIENCE_MS).unref();
  });
  try {
    const identity = await Promise.race([authenticate(credentials), tooLate]);
    if (!identity) throw new InorderError('UNAUTHENTICATED', 'You are not signed in.');
    const caller = callerFrom(identity);
    if (hasExpired(caller)) throw new InorderError('UNAUTHENTICATED', 'Your sign-in has expired.');
    return caller;
  } catch (error) {
    if (error instanceof InorderError) throw error;
    log.error({ err: error }, 'authenticate failed');
    throw new InorderError('INTERNAL_SERVER_ERROR', 'Unexpected error.');
  } finally {
    clearTimeout(timer);
  }
}
