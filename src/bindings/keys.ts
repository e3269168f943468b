// A key is a column's value as PostgreSQL prints it. Callers may spell one in other ways, such as 042 for 42.
import { InorderError } from '../changes/errors.js';
import { boundBoardId } from '../database/bound-ids.js';
import type { BoundTable, KeyColumn } from '../database/table-state.js';
import { key as keyText } from '../requests/inputs.js';

/** A value of a key, board or list column. It is compared as PostgreSQL prints it, so 42 and '42' are one key. */
export type Key = string | number | bigint;

const BOOLEANS = new Map(
  Object.entries({ true: 'true', t: 'true', 1: 'true', false: 'false', f: 'false', 0: 'false' }),
);

const SPELLINGS: Record<KeyColumn['kind'], { expected: string; read(given: string): string | undefined }> = {
  integer: {
    expected: 'an integer',
    read(given) {
      const value = /^\s*[+-]?\d+\s*$/.test(given) ? BigInt(given) : undefined;
      return value !== undefined && BigInt.asIntN(64, value) === value ? String(value) : undefined;
    },
  },
  uuid: {
    expected: 'a UUID',
    read(given) {
      const digits = given
        .toLowerCase()
        .replace(/^\{(.*)\}$/, '$1')
        .replaceAll('-', '');
      return /^[\da-f]{32}$/.test(digits) ? digits.replace(/^(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-') : undefined;
    },
  },
  boolean: { expected: 'true or false', read: (given) => BOOLEANS.get(given.trim().toLowerCase()) },
  date: {
    expected: 'a date such as 2030-01-31',
    read: (given) =>
      /^\d{4}-\d\d-\d\d$/.test(given) && new Date(given).toJSON()?.startsWith(given) ? given : undefined,
  },
  text: { expected: 'text', read: (given) => given },
  enum: { expected: 'a label', read: (given) => given },
};

/** Refuses, by name, a key that the column cannot hold. */
export function canonicalKey(column: KeyColumn, given: Key): string {
  const isExact = ['string', 'bigint', 'boolean'].includes(typeof given) || Number.isSafeInteger(given);
  const { data: text, error } = keyText.safeParse(String(given));
  if (error) throw new InorderError('BAD_USER_INPUT', `The key for "${column.name}": ${error.issues[0]?.message}.`);
  const { expected, read } = SPELLINGS[column.kind];
  // A column of type char(n) does not count the spaces at its end.
  const key = isExact ? read(column.type === 'bpchar' ? text.replace(/ +$/, '') : text) : undefined;
  if (key !== undefined) return key;
  throw new InorderError('BAD_USER_INPUT', `The key ${JSON.stringify(text)} for "${column.name}" must be ${expected}.`);
}

export function canonicalBoardKey({ board }: BoundTable, given: Key): string {
  if (board) return canonicalKey(board, given);
  if (given === '') return '';
  throw new InorderError('BAD_USER_INPUT', "The binding has no board column, so its one board has the key ''.");
}

export function canonicalListKey({ list }: Pick<BoundTable, 'list'>, given: Key | null): string | null {
  if (given === null) return null;
  if (list) return canonicalKey(list, given);
  throw new InorderError('BAD_USER_INPUT', "The binding has no list column, so a board's one list has the key null.");
}

/** One board of a binding. */
export interface BoundBoard {
  tenant: string;
  binding: string;
  boardKey: string;
  boardId: string;
}

export function boundBoard(tenant: string, binding: string, boardKey: string): BoundBoard {
  return { tenant, binding, boardKey, boardId: boundBoardId(binding, boardKey) };
}
