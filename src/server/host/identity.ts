import { z } from 'zod';
import type { Caller } from '../../requests/caller.js';
import { textOf } from '../../requests/inputs.js';
import { LIMITS } from '../../requests/limits.js';
import { boardName, limitedTo } from '../access/board-names.js';

/** Who a host says is calling. */
export interface Identity {
  tenant: string;
  /** Recorded on events. */
  actor?: string;
  access: 'read' | 'write';
  /** The only boards that it may see: ids, or "binding:key" for a bound board. */
  boards?: Iterable<string>;
  /** From then on its calls are refused, and its sockets and streams end. */
  expiresAt?: Date;
}

const identitySchema = z.object({
  tenant: textOf(LIMITS.tenantCharacters).min(1),
  actor: textOf(LIMITS.actorCharacters).nullish(),
  access: z.enum(['read', 'write']),
  // Not a string, which would be taken for its letters.
  boards: z
    .custom<Iterable<unknown>>(
      (given) => typeof given === 'object' && given !== null && Symbol.iterator in given,
      'must be iterable',
    )
    .transform((given) => [...given])
    .pipe(z.array(boardName))
    .optional(),
  expiresAt: z.date().optional(),
});

/** A wrong identity is the host's mistake, not its user's, so it is no InorderError. */
export function callerFrom(identity: Identity): Caller {
  const { data, error } = identitySchema.safeParse(identity);
  if (!data) throw new TypeError(`The identity is wrong: ${z.prettifyError(error).slice(0, 300)}`);
  const { tenant, actor, access, boards, expiresAt } = data;
  return {
    tenant,
    actor: actor ?? null,
    access,
    ...limitedTo(boards),
    expiresAt: expiresAt?.getTime() ?? Number.POSITIVE_INFINITY,
  };
}

export function identityOf({ tenant, actor, access, boards, boardNames, expiresAt }: Caller): Identity {
  return {
    tenant,
    access,
    ...(actor !== null && { actor }),
    ...(boards && { boards: new Set(boardNames ?? boards) }),
    ...(Number.isFinite(expiresAt) && { expiresAt: new Date(expiresAt) }),
  };
}
