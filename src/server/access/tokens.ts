import { type CompactVerifyGetKey, compactVerify, decodeJwt, errors, type JWTPayload, SignJWT } from 'jose';
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { z } from 'zod';
import { InorderError } from '../../changes/errors.js';
import type { Caller } from '../../requests/caller.js';
import { nameOf, type Settings } from '../settings.js';
import { callerOf, claimsOf, readClaim, refused } from './claims.js';
import { remoteKeys } from './remote-keys.js';

const SECRET_ALGORITHMS = ['HS256', 'HS384', 'HS512'];
/** A verified token is trusted this long before it is checked against the keys again. */
const TRUST_MS = 30_000;
/** How far the issuer's clock may be ahead of ours. */
const EARLY_MS = 60_000;

export type VerifyToken = (token: string) => Promise<Caller>;

/** Undefined when no key is set. No error quotes the token. */
export function createVerifier(settings: Settings, log: Logger): VerifyToken | undefined {
  const { jwtSecret, jwksUrl } = settings;
  const secret = jwtSecret === undefined ? undefined : Buffer.from(jwtSecret);
  const getKey: CompactVerifyGetKey | undefined = jwksUrl
    ? remoteKeys(jwksUrl, nameOf(settings, 'jwksUrl'), log)
    : secret && (() => secret);
  if (!getKey) return undefined;
  const verified = new LRUCache<string, Caller>({ maxSize: 4_000_000, ttl: TRUST_MS });

  return async (token) => {
    const known = verified.get(token);
    if (known && Date.now() < known.expiresAt) return known;
    const claims = await signedClaims(token, getKey, secret && SECRET_ALGORITHMS);
    requireMeantForUs(claims, settings);
    const caller = callerOf(claims, settings);
    requireCurrent(claims, caller);
    verified.set(token, caller, { size: token.length });
    return caller;
  };
}

/** Takes claims by their default names, and signs them under the names that `settings` reads. */
export function signToken(secret: string, settings: Settings, claims: unknown): Promise<string> {
  return new SignJWT(claimsOf(callerOf(claims, { source: settings.source }), settings))
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setIssuedAt()
    .sign(Buffer.from(secret));
}

/** Not jose's jwtVerify, which refuses a null claim, and whose tolerance for `nbf` would lengthen `exp` too. */
async function signedClaims(token: string, getKey: CompactVerifyGetKey, algorithms?: string[]): Promise<JWTPayload> {
  try {
    const { protectedHeader } = await compactVerify(token, getKey, { algorithms });
    if (protectedHeader.b64 === false) throw refused('its payload is not encoded');
    return decodeJwt(token);
  } catch (error) {
    if (error instanceof InorderError) throw error;
    throw refused(error instanceof errors.JOSEError ? error.message : 'it is malformed');
  }
}

function requireMeantForUs({ iss, aud }: JWTPayload, settings: Settings): void {
  const { jwtIssuer, jwtAudience } = settings;
  if (jwtIssuer !== undefined && iss !== jwtIssuer) {
    throw refused(`the claim "iss" is not ${nameOf(settings, 'jwtIssuer')}`);
  }
  if (jwtAudience !== undefined && ![aud].flat().includes(jwtAudience)) {
    throw refused(`the claim "aud" does not name ${nameOf(settings, 'jwtAudience')}`);
  }
}

function requireCurrent(claims: JWTPayload, { expiresAt }: Caller): void {
  const now = Date.now();
  if (expiresAt <= now) throw refused('it has expired');
  const notBefore = readClaim(claims, ['nbf'], z.number()) ?? 0;
  if (notBefore * 1000 > now + EARLY_MS) throw refused('the claim "nbf" is more than a minute from now');
}
