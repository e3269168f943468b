import { createHash } from 'node:crypto';
import { identifier, literal } from '../database/quoting.js';

/** A user's table and columns. Every name is taken literally. */
export interface OwnTable {
  schema: string;
  table: string;
  position: string;
  scope: string[];
  id: string[];
  deleted?: string | undefined;
  updated?: string | undefined;
  /** An index takes the constraint's place. PostgreSQL refuses a bare ON CONFLICT beside any deferrable one. */
  noConstraint?: boolean;
}

/** The two helper tables live apart, where an ORM that owns the user's schema will not want to drop them. */
export const HELPER_SCHEMA = 'inorder_own_table';

const MAX_NAME_BYTES = 63;

/** The SQL for everything that the migration names. A row is given by its alias, with the dot. */
export class Names {
  readonly table: string;
  readonly position: string;
  readonly scope: string[];
  readonly id: string[];
  /** The columns whose change can alter an order. */
  readonly watched: string[];
  readonly lockTable: string;
  readonly pendingTable: string;
  /** A setting that is on while the triggers' own updates run. */
  readonly busyFlag: string;
  readonly #hash: string;

  constructor(readonly given: OwnTable) {
    requireSensible(given);
    const { schema, table, position, scope, id, deleted } = given;
    this.#hash = createHash('sha256')
      .update(JSON.stringify([schema, table, position]))
      .digest('hex')
      .slice(0, 10);
    this.table = `${identifier(schema)}.${identifier(table)}`;
    this.position = identifier(position);
    this.scope = scope.map(identifier);
    this.id = id.map(identifier);
    this.watched = [position, ...scope, ...(deleted ? [deleted] : [])].map(identifier);
    this.lockTable = `${HELPER_SCHEMA}.lock_${this.#hash}`;
    this.pendingTable = `${HELPER_SCHEMA}.pending_${this.#hash}`;
    this.busyFlag = `'inorder.busy_${this.#hash}'`;
  }

  /** `<table>_<position>_<job>`, shortened with a hash where PostgreSQL would cut it off. */
  own(job: string): string {
    const { table, position } = this.given;
    const stem = [...`${table}_${position}`];
    const fits = (): boolean => Buffer.byteLength(stem.join('')) <= MAX_NAME_BYTES - '_reorder'.length;
    if (!fits()) for (stem.push(`_${this.#hash}`); !fits(); ) stem.splice(-2, 1);
    return identifier(`${stem.join('')}_${job}`);
  }

  /** A function or an index of ours, with its schema. */
  qualified(job: string): string {
    return `${identifier(this.given.schema)}.${this.own(job)}`;
  }

  /** The condition that finds a column's row in pg_attribute. */
  attribute(column: string): string {
    return `attrelid = ${literal(this.table)}::regclass AND attname = ${literal(column)}`;
  }

  isLive(row: string): string {
    return this.given.deleted ? `${this.qualified('is_live')}(${row}${identifier(this.given.deleted)})` : 'true';
  }

  scopeOf(row: string): string[] {
    return this.scope.map((column) => row + column);
  }

  idOf(row: string): string[] {
    return this.id.map((column) => row + column);
  }

  /** The live rows of `t` in one scope. */
  liveIn(scope: string[]): string {
    return `${sameScope(this.scopeOf('t.'), scope)} AND ${this.isLive('t.')}`;
  }
}

/** Wrapped in arrays, nulls are equal, and the comparison can still use the constraint's index. */
export function sameScope(left: string[], right: string[]): string {
  return left.map((value, index) => `ARRAY[${value}] = ARRAY[${right[index]}]`).join(' AND ') || 'true';
}

export function numbered(prefix: string, columns: readonly string[]): string[] {
  return columns.map((_, index) => `${prefix}${index + 1}`);
}

function requireSensible({ schema, table, position, scope, id, deleted, updated }: OwnTable): void {
  for (const name of [schema, table, position, ...scope, ...id, deleted, updated]) {
    if (name !== undefined && (name === '' || name.includes('\0') || Buffer.byteLength(name) > MAX_NAME_BYTES)) {
      throw new Error(
        `${JSON.stringify(name)} cannot be a name in PostgreSQL, which allows 1 to ${MAX_NAME_BYTES} bytes.`,
      );
    }
  }
  for (const columns of [
    [position, ...scope, ...(deleted ? [deleted] : [])],
    [position, ...id],
  ]) {
    const repeat = columns.find((name, index) => columns.indexOf(name) !== index);
    if (repeat !== undefined) throw new Error(`The column ${JSON.stringify(repeat)} is given twice.`);
  }
}
