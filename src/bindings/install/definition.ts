import { z } from 'zod';
import { InorderError } from '../../changes/errors.js';
import { arrayOf, parseInput } from '../../requests/inputs.js';
import { LIMITS } from '../../requests/limits.js';
import type { Key } from '../keys.js';

/** Table and column names are the database's own, taken literally. */
export interface BindingDefinition {
  table: string;
  /** `public` by default. */
  schema?: string | undefined;
  /** An integer, text or uuid column that is unique, alone or with `tenant`; `id` by default. It is the item's `ref`. */
  key?: string | undefined;
  /** The column that names a row's tenant. Without it, every board is in the tenant `default`. */
  tenant?: string | undefined;
  /** There is a board for each value, and a row with null is on none. Without it, there is one board, whose key is ''. */
  board?: string | undefined;
  /** There is a list for each value, null included. Without it, each board has one list, whose key is null. */
  list?: string | undefined;
  /** The lists that every board starts with, in order: by default an enum's labels. Others come when first used. */
  lists?: readonly (Key | null)[] | undefined;
  /** Copied to the item's title, and cut to its limit. */
  title?: string | undefined;
  /** Copied to the item's `data`, where `search` finds them. Nothing else of a row is shown to anybody. */
  fields?: readonly string[] | undefined;
  /** A change of one of these makes an ItemUpdated, even if it is not copied. By default, a change of any column does. */
  watch?: readonly string[] | undefined;
  /** A soft-delete column. A row is in the bin while this is true, or not 0, or for any other type not null. */
  deleted?: string | undefined;
  /** Set to the present time when a move changes the row. */
  updated?: string | undefined;
  /** Orders rows that arrive together, above all those that exist at the start. After it, the key decides. */
  orderBy?: string | undefined;
}

const MAX_NAME_BYTES = 63;
const MAX_COLUMNS = 200;

const sqlName = z
  .string()
  .refine(
    (name) => name !== '' && !name.includes('\0') && Buffer.byteLength(name) <= MAX_NAME_BYTES,
    `a name in PostgreSQL has 1 to ${MAX_NAME_BYTES} bytes`,
  );
const column = sqlName.optional();
const columns = arrayOf(sqlName, MAX_COLUMNS).transform((names) => [...new Set(names)]);

const definitionSchema = z.strictObject({
  table: sqlName,
  schema: sqlName.default('public'),
  key: sqlName.default('id'),
  tenant: column,
  board: column,
  list: column,
  lists: arrayOf(z.union([z.string(), z.number(), z.bigint(), z.null()]), LIMITS.listsPerBoard).optional(),
  title: column,
  fields: columns.default([]),
  watch: columns.optional(),
  deleted: column,
  updated: column,
  orderBy: column,
});

export type Definition = z.output<typeof definitionSchema>;

/** It becomes part of the names of triggers and functions, and stands before the colon in a token's claim. */
export function isBindingName(name: unknown): name is string {
  return typeof name === 'string' && /^\w[\w.-]{0,39}$/.test(name);
}

export function cannotBind(name: string, why: string): InorderError {
  return new InorderError('BAD_USER_INPUT', `Cannot bind ${JSON.stringify(name)}: ${why}`);
}

/** Refuses what is wrong with a definition in itself, before any look at the database. */
export function parseDefinition(name: string, given: BindingDefinition): Definition {
  if (!isBindingName(name)) throw cannotBind(name, 'a name has 1 to 40 letters, digits, "_", "-" and ".".');
  let definition: Definition;
  try {
    definition = parseInput(definitionSchema, given);
  } catch (error) {
    throw error instanceof InorderError ? cannotBind(name, error.message) : error;
  }
  if (definition.lists && !definition.list) throw cannotBind(name, 'lists needs a list column.');

  // Inorder writes three of the columns, and a write must not change what another part of the definition reads.
  const roles = ['key', 'tenant', 'board', 'list', 'deleted', 'updated'] as const;
  for (const [nth, role] of roles.entries()) {
    const twin = roles.slice(nth + 1).find((other) => definition[role] && definition[other] === definition[role]);
    const isOneBoardForEachTenant = role === 'tenant' && twin === 'board';
    if (twin && !isOneBoardForEachTenant) {
      throw cannotBind(name, `the column "${definition[role]}" cannot be both ${role} and ${twin}.`);
    }
  }
  return definition;
}
