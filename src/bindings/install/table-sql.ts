import { identifier, literal } from '../../database/quoting.js';
import type { BoundTable, KeyColumn } from '../../database/table-state.js';
import { OPEN_CALLER } from '../../requests/caller.js';
import { LIMITS } from '../../requests/limits.js';

/** A key that fails its pattern matches no row, and so is never cast. It may be left from an earlier definition. */
const KEY_PATTERNS: Partial<Record<KeyColumn['kind'], string>> = {
  integer: '^-?[0-9]{1,19}$',
  uuid: '^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$',
};

const IS_BIGINT = `BETWEEN ${-(2n ** 63n)} AND ${2n ** 63n - 1n}`;

/** SQL expressions for what a definition says of a row. `row` is the row's alias, such as `t` or `NEW`. */
export class TableSql {
  readonly table: string;
  /** The binding's name, as a literal. */
  readonly binding: string;

  constructor(
    readonly name: string,
    readonly definition: BoundTable,
  ) {
    this.table = `${identifier(definition.schema)}.${identifier(definition.table)}`;
    this.binding = literal(name);
  }

  /** Every column that the definition names. */
  get columns(): string[] {
    const { key, tenant, board, list, deleted, updated, orderBy, watch = [] } = this.definition;
    const named = [key, tenant, board, list, deleted, updated].flatMap((column) => column?.name ?? []);
    return [...new Set([...named, ...this.#copied, ...watch, ...(orderBy ? [orderBy] : [])])];
  }

  get #copied(): string[] {
    const { title, fields } = this.definition;
    return title ? [title, ...fields] : fields;
  }

  key(row: string): string {
    return printed(row, this.definition.key);
  }

  tenant(row: string): string {
    const { tenant } = this.definition;
    return tenant ? printed(row, tenant) : `${literal(OPEN_CALLER.tenant)}::text`;
  }

  board(row: string): string {
    return this.definition.board ? printed(row, this.definition.board) : "''::text";
  }

  list(row: string): string {
    return this.definition.list ? printed(row, this.definition.list) : 'NULL::text';
  }

  isDeleted(row: string): string {
    const { deleted } = this.definition;
    if (!deleted) return 'false';
    const value = columnOf(row, deleted.name);
    if (deleted.kind === 'boolean') return `(${value} IS TRUE)`;
    return deleted.kind === 'number' ? `(coalesce(${value}, 0) <> 0)` : `(${value} IS NOT NULL)`;
  }

  title(row: string): string {
    const { title } = this.definition;
    return title ? `left(coalesce(${columnOf(row, title)}::text, ''), ${LIMITS.textCharacters})` : 'NULL::text';
  }

  /** Each as JSON text. One that could not fit in `data` comes as '', so that it never leaves PostgreSQL. */
  fields(row: string): string {
    const texts = this.definition.fields.map((name) => {
      const json = `coalesce(to_json(${columnOf(row, name)})::text, 'null')`;
      return `CASE WHEN octet_length(${json}) <= ${LIMITS.dataBytes} THEN ${json} ELSE '' END`;
    });
    return `ARRAY[${texts.join(', ')}]::text[]`;
  }

  /** The copied and the watched columns as one text, which differs if any of them does. */
  content(row: string): string {
    return asText(row, [...this.#copied, ...(this.definition.watch ?? [])]);
  }

  /** See the column `item.digest`. The row's place is left out, since a change of place is a move and no edit. */
  digest(row: string, revision: string): string {
    const { watch, board, list, deleted, domains } = this.definition;
    const placing = [board, list, deleted].flatMap((column) => column?.name ?? []);
    const blanks = Object.fromEntries(placing.filter((name) => !domains.includes(name)).map((name) => [name, null]));
    // The end is trimmed, so that a new column that is null changes no digest.
    const wholeRow = `rtrim(jsonb_populate_record(${row}.*, ${literal(JSON.stringify(blanks))})::text, ',)')`;
    const short = (text: string): string => `encode(substr(sha256(convert_to(${text}, 'UTF8')), 1, 9), 'base64')`;
    const parts = [literal(revision), short(asText(row, this.#copied)), short(watch ? asText(row, watch) : wholeRow)];
    return parts.join(" || ':' || ");
  }

  /** The terms that order rows which arrive together. */
  order(row: string): string[] {
    const { orderBy, key } = this.definition;
    return [...(orderBy ? [orderBy] : []), key.name].map((name) => columnOf(row, name));
  }

  /** The condition that finds a row by its tenant and its key, both given as text. It can use the unique index. */
  isRow(row: string, tenant: string, key: string): string {
    const equals = (column: KeyColumn, text: string): string => {
      const pattern = KEY_PATTERNS[column.kind];
      const inRange = column.kind === 'integer' ? `CASE WHEN ${text}::numeric ${IS_BIGINT} THEN ${text} END` : text;
      const value = `(${pattern ? `CASE WHEN ${text} ~ ${literal(pattern)} THEN ${inRange} END` : text})::${column.type}`;
      // An enum's label is compared as text, since a tenant that is no label must match nothing, and not fail.
      return column.kind === 'enum' ? 'true' : `${columnOf(row, column.name)} = ${value}`;
    };
    const { key: keyColumn, tenant: tenantColumn } = this.definition;
    const byIndex = [equals(keyColumn, key), ...(tenantColumn ? [equals(tenantColumn, tenant)] : [])];
    return [...byIndex, `${this.key(row)} = ${key}`, `${this.tenant(row)} = ${tenant}`].join(' AND ');
  }
}

function columnOf(row: string, name: string): string {
  return `${row}.${identifier(name)}`;
}

/** Whatever the session's settings and the column's collation are. */
function printed(row: string, { name, kind }: KeyColumn): string {
  const value = columnOf(row, name);
  return `(${kind === 'date' ? `to_char(${value}, 'YYYY-MM-DD')` : `${value}::text`} COLLATE "C")`;
}

function asText(row: string, names: readonly string[]): string {
  return `ROW(${names.map((name) => columnOf(row, name)).join(', ')})::text`;
}
