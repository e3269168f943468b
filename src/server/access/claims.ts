// Where a token keeps what Inorder needs of it. Nothing here checks a signature or a clock.
import { z } from 'zod';
import { InorderError } from '../../changes/errors.js';
import type { Caller } from '../../requests/caller.js';
import { textOf } from '../../requests/inputs.js';
import { LIMITS } from '../../requests/limits.js';
import { nameOf, type Settings } from '../settings.js';
import { boardName, limitedTo } from './board-names.js';

type ClaimSettings = Pick<
  Settings,
  'source' | 'jwtTenantClaim' | 'jwtAccessClaim' | 'jwtBoardsClaim' | 'jwtDefaultAccess'
>;

/** JSON rounds a large number, which could make two tenants one. */
function identifier(length: number): z.ZodType<string> {
  return z
    .unknown()
    .refine(
      (value) => typeof value !== 'number' || Number.isSafeInteger(value),
      'a number must be whole and below 2^53; send it as text',
    )
    .transform((value): unknown => (typeof value === 'number' ? String(value) : value))
    .pipe(textOf(length).min(1));
}

const SUBJECT = identifier(LIMITS.actorCharacters);
const TENANT = identifier(LIMITS.tenantCharacters);
const TIME = z.number();
const ACCESS = z.enum(['read', 'write']);
const BOARDS = z.array(boardName);

export function callerOf(claims: unknown, settings: ClaimSettings): Caller {
  const { jwtTenantClaim = ['tenant'], jwtAccessClaim = ['access'], jwtBoardsClaim = ['boards'] } = settings;
  const boards = readClaim(claims, jwtBoardsClaim, BOARDS);
  return {
    actor: readClaim(claims, ['sub'], SUBJECT) ?? missing(['sub']),
    expiresAt: (readClaim(claims, ['exp'], TIME) ?? missing(['exp'])) * 1000,
    tenant: readClaim(claims, jwtTenantClaim, TENANT) ?? missing(jwtTenantClaim, nameOf(settings, 'jwtTenantClaim')),
    access:
      readClaim(claims, jwtAccessClaim, ACCESS) ??
      settings.jwtDefaultAccess ??
      missing(jwtAccessClaim, nameOf(settings, 'jwtDefaultAccess')),
    ...limitedTo(boards),
  };
}

/** The inverse of `callerOf`. Where the tenant is read from a standard claim, such as `sub`, that claim wins. */
export function claimsOf(
  { actor, tenant, access, boards, boardNames, expiresAt }: Caller,
  settings: Settings,
): Record<string, unknown> {
  const { jwtTenantClaim, jwtAccessClaim, jwtBoardsClaim, jwtIssuer, jwtAudience } = settings;
  return {
    [jwtTenantClaim?.[0] ?? 'tenant']: tenant,
    [jwtAccessClaim?.[0] ?? 'access']: access,
    ...(boards && { [jwtBoardsClaim?.[0] ?? 'boards']: [...(boardNames ?? boards)] }),
    ...(jwtIssuer !== undefined && { iss: jwtIssuer }),
    ...(jwtAudience !== undefined && { aud: jwtAudience }),
    sub: actor,
    exp: expiresAt / 1000,
  };
}

/** The first of `names` that is present and not null. If it is wrong, no later one takes its place. */
export function readClaim<Value>(
  claims: unknown,
  names: readonly string[],
  schema: z.ZodType<Value>,
): Value | undefined {
  for (const name of names) {
    const value = own(claims, name) ?? name.split('.').reduce(own, claims);
    if (value === undefined || value === null) continue;
    const { success, data, error } = schema.safeParse(value);
    if (success) return data;
    throw refused(`the claim "${name}" is wrong (${error.issues[0]?.message})`);
  }
  return undefined;
}

/** Only what the token spells out: not `constructor`, nor a list's `length`, which every token would share. */
function own(holder: unknown, key: string): unknown {
  if (typeof holder !== 'object' || holder === null) return undefined;
  const property = Object.getOwnPropertyDescriptor(holder, key);
  return property?.enumerable ? property.value : undefined;
}

function missing(names: readonly string[], setting?: string): never {
  throw refused(`the claim "${names.join('" or "')}" is missing${setting ? `; see ${setting}` : ''}`);
}

export function refused(why: string): InorderError {
  return new InorderError('UNAUTHENTICATED', `The token is not valid: ${why}.`);
}
