import { type Caller, OPEN_CALLER } from '../requests/caller.js';
import { textOf } from '../requests/inputs.js';
import { LIMITS } from '../requests/limits.js';

/** Whoever can reach the database may act for any tenant. */
export function callerFor(tenant: string = OPEN_CALLER.tenant): Caller {
  if (!textOf(LIMITS.tenantCharacters).min(1).safeParse(tenant).success)
    throw new Error(`--tenant must have 1 to ${LIMITS.tenantCharacters} characters.`);
  return { ...OPEN_CALLER, tenant };
}
