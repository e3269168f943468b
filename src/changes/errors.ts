export const ERROR_CODES = [
  'BAD_USER_INPUT',
  'NOT_FOUND',
  'ANCHOR_NOT_FOUND',
  'ALREADY_EXISTS',
  'VERSION_CONFLICT',
  'MUTATION_ID_REUSED',
  'CURSOR_EXPIRED',
  'LIMIT_EXCEEDED',
  'UNAUTHENTICATED',
  'FORBIDDEN',
  'RATE_LIMITED',
  'UNAVAILABLE',
  'INTERNAL_SERVER_ERROR',
] as const;

export type ErrorCode = (typeof ERROR_CODES)[number];

/** A refusal that is meant for the caller: its message is safe to show. */
export class InorderError extends Error {
  override readonly name = 'InorderError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    /** For VERSION_CONFLICT, the board's current version. */
    readonly version?: number,
  ) {
    super(message);
  }
}

export function notFound(kind: 'board' | 'list' | 'item', id: string, why = 'does not exist'): InorderError {
  return new InorderError('NOT_FOUND', `The ${kind} ${id} ${why}.`);
}
