// Compares a definition with the catalog. Whatever would not work is refused here, before anything is installed.
import { InorderError } from '../../changes/errors.js';
import { nearestName } from '../../collections/nearest-name.js';
import { identifier } from '../../database/quoting.js';
import type { Sql } from '../../database/sql.js';
import type { BoundTable, KeyColumn } from '../../database/table-state.js';
import { firstRepeat } from '../../requests/inputs.js';
import { canonicalListKey } from '../keys.js';
import { type CatalogColumn, type CatalogTable, readCatalog, readTableNames } from './catalog.js';
import { cannotBind, type Definition } from './definition.js';

const KINDS = new Map<string, Omit<KeyColumn, 'name'>>([
  ['int2', { kind: 'integer', type: 'bigint' }],
  ['int4', { kind: 'integer', type: 'bigint' }],
  ['int8', { kind: 'integer', type: 'bigint' }],
  ['text', { kind: 'text', type: 'text' }],
  ['varchar', { kind: 'text', type: 'text' }],
  ['bpchar', { kind: 'text', type: 'bpchar' }],
  ['uuid', { kind: 'uuid', type: 'uuid' }],
  ['bool', { kind: 'boolean', type: 'boolean' }],
  ['date', { kind: 'date', type: 'date' }],
]);

const ALLOWED_KINDS: Record<'key' | 'tenant' | 'board' | 'list', KeyColumn['kind'][]> = {
  key: ['integer', 'text', 'uuid'],
  tenant: ['integer', 'text', 'uuid', 'enum'],
  board: ['integer', 'text', 'uuid', 'enum', 'date'],
  list: ['integer', 'text', 'uuid', 'enum', 'date', 'boolean'],
};

const RELATION_KINDS = new Map(Object.entries({ v: 'a view', m: 'a materialized view', f: 'a foreign table' }));

export interface Inspection {
  table: BoundTable;
  /** Only the table's owner can make a trigger fire under `session_replication_role = replica`. */
  isOwner: boolean;
}

export async function inspect(sql: Sql, name: string, definition: Definition): Promise<Inspection> {
  try {
    const catalog = (await readCatalog(sql, definition)) ?? (await refuseMissingTable(sql, definition));
    requirePlainTable(catalog, definition);
    const table = describe(catalog, definition);
    requireUniqueKey(catalog, definition);
    requireRights(catalog, definition);
    return { table, isOwner: catalog.isOwner };
  } catch (error) {
    throw error instanceof InorderError ? cannotBind(name, error.message) : error;
  }
}

function refuse(why: string): never {
  throw new InorderError('BAD_USER_INPUT', why);
}

async function refuseMissingTable(sql: Sql, { schema, table }: Definition): Promise<never> {
  const all = await readTableNames(sql);
  const nearest = nearestName(
    table,
    all.map((each) => each.table),
  );
  const candidates = all.filter((each) => each.table === nearest);
  const found = candidates.find((each) => each.schema === schema) ?? candidates[0];
  const where = found && found.schema !== schema ? `, with the schema "${found.schema}"` : '';
  const advice = found ? ` Did you mean "${found.table}"${where}?` : '';
  return refuse(`there is no table "${table}" in the schema "${schema}". Case matters.${advice}`);
}

function requirePlainTable(catalog: CatalogTable, { schema, table }: Definition): void {
  if (schema === 'inorder') refuse("the schema inorder holds Inorder's own tables.");
  if (catalog.kind !== 'r' && catalog.kind !== 'p') {
    refuse(`"${table}" is ${RELATION_KINDS.get(catalog.kind) ?? 'not a table'}. Bind the table that holds its rows.`);
  }
  if (catalog.kind === 'r' && catalog.hasChildren) {
    refuse(`other tables inherit from "${table}", and its triggers would not see their rows. Partitions would work.`);
  }
}

function describe(catalog: CatalogTable, definition: Definition): BoundTable {
  const column = (role: string, name: string): CatalogColumn => {
    const found = catalog.columns.find((each) => each.name === name);
    if (found) return found;
    const names = catalog.columns.map((each) => each.name);
    const nearest = nearestName(name, names);
    const advice = nearest ? `Did you mean "${nearest}"?` : `It has ${names.slice(0, 30).map(identifier).join(', ')}.`;
    return refuse(`the table "${definition.table}" has no column "${name}", for ${role}. Case matters. ${advice}`);
  };
  const keyColumn = (role: keyof typeof ALLOWED_KINDS, name: string): KeyColumn => {
    const { typeName, typeSchema, labels } = column(role, name);
    const asEnum = labels && ({ kind: 'enum', type: `${identifier(typeSchema)}.${identifier(typeName)}` } as const);
    const found = asEnum ?? (typeSchema === 'pg_catalog' ? KINDS.get(typeName) : undefined);
    if (found && ALLOWED_KINDS[role].includes(found.kind)) return { name, ...found };
    return refuse(
      `the ${role} column "${name}" is of type ${typeName}. These work: ${ALLOWED_KINDS[role].join(', ')}.`,
    );
  };

  const { schema, table, title, fields, watch, orderBy } = definition;
  const key = keyColumn('key', definition.key);
  const [tenant, board, list] = (['tenant', 'board', 'list'] as const).map((role) => {
    const name = definition[role];
    return name === undefined ? undefined : keyColumn(role, name);
  });
  if (title) column('title', title);
  for (const name of fields) column('fields', name);
  for (const name of watch ?? []) column('watch', name);
  if (orderBy && !column('orderBy', orderBy).isSortable) refuse(`the orderBy column "${orderBy}" cannot be sorted.`);
  for (const role of ['board', 'list', 'updated'] as const) {
    const name = definition[role];
    if (name && column(role, name).isGenerated)
      refuse(`the ${role} column "${name}" is generated, so a move cannot set it.`);
  }
  return {
    schema,
    table,
    key,
    tenant,
    board,
    list,
    lists: list ? startingLists(list, column('list', list.name), definition) : [null],
    title,
    fields,
    watch,
    deleted: definition.deleted === undefined ? undefined : deletedColumn(column('deleted', definition.deleted)),
    updated: definition.updated === undefined ? undefined : updatedColumn(column('updated', definition.updated)),
    orderBy,
    domains: catalog.columns.filter(({ isDomain }) => isDomain).map(({ name }) => name),
  };
}

function startingLists(list: KeyColumn, { labels }: CatalogColumn, definition: Definition): (string | null)[] {
  const keys = definition.lists?.map((given) => canonicalListKey({ list }, given)) ?? labels ?? [];
  const stranger = labels ? keys.find((key) => key !== null && !labels.includes(key)) : undefined;
  if (stranger !== undefined)
    refuse(`lists has "${stranger}", but the labels of "${list.name}" are ${labels?.join(', ')}.`);
  const repeat = firstRepeat(keys);
  if (repeat !== undefined) refuse(`lists has ${JSON.stringify(repeat)} twice.`);
  return keys;
}

function deletedColumn({ name, category }: CatalogColumn): BoundTable['deleted'] {
  if (category === 'B') return { name, kind: 'boolean' };
  return { name, kind: category === 'N' ? 'number' : 'other' };
}

function updatedColumn({ name, typeName }: CatalogColumn): BoundTable['updated'] {
  if (typeName === 'timestamptz' || typeName === 'timestamp') return { name, hasTimeZone: typeName === 'timestamptz' };
  return refuse(`the updated column "${name}" is of type ${typeName}. These work: timestamp, timestamptz.`);
}

function requireUniqueKey({ uniqueIndexes }: CatalogTable, { key, tenant }: Definition): void {
  const isOnKey = (columns: string[]): boolean =>
    columns.includes(key) && columns.every((name) => name === key || name === tenant);
  if (uniqueIndexes.some(isOnKey)) return;
  const others = uniqueIndexes.flatMap((columns) => (columns.length === 1 ? columns : []));
  const advice = others.length > 0 ? `, or give ${others.map(identifier).join(' or ')} as the key` : '';
  const columns = [...(tenant ? [tenant] : []), key].map(identifier).join(', ');
  refuse(`the key "${key}" is not unique. Add a unique index on (${columns})${advice}.`);
}

function requireRights(catalog: CatalogTable, definition: Definition): void {
  const role = identifier(catalog.role);
  const table = `${identifier(definition.schema)}.${identifier(definition.table)}`;
  const written = [definition.board, definition.list, definition.updated];
  const unwritable = catalog.columns.filter(({ name, mayUpdate }) => written.includes(name) && !mayUpdate);
  const grants = [
    !catalog.mayUseSchema && `USAGE ON SCHEMA ${identifier(definition.schema)}`,
    !catalog.maySelect && `SELECT ON ${table}`,
    catalog.barredFromTriggers.length > 0 && `TRIGGER ON ${catalog.barredFromTriggers.join(', ')}`,
    unwritable.length > 0 && `UPDATE (${unwritable.map(({ name }) => identifier(name)).join(', ')}) ON ${table}`,
    !catalog.mayCreateFunctions && 'CREATE ON SCHEMA inorder',
  ].filter((grant) => grant !== false);
  if (grants.length > 0) {
    refuse(`the role ${role} lacks a right. Run: ${grants.map((grant) => `GRANT ${grant} TO ${role};`).join(' ')}`);
  }
  if (catalog.hasRowSecurity) {
    refuse(
      `row-level security on "${definition.table}" would hide rows from the role ${role}, and they would look deleted. Connect as the table's owner, without FORCE ROW LEVEL SECURITY, or run: ALTER ROLE ${role} BYPASSRLS;`,
    );
  }
}
