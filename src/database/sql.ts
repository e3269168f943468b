import { RouteTo, routed } from './routing.js';

/** Runs one parameterised statement. A bigint column comes back as a bigint, json parsed, a timestamp as a Date. */
export type Sql = <Row>(text: string, values: unknown[]) => Promise<Row[]>;

export interface Statement {
  text: string;
  values: unknown[];
  /** If it combines several, these are they, in order. */
  parts?: readonly Statement[];
}

/** A statement whose one parameter is `rows` as JSON, or no statement if there are none. */
export function forRows(text: string, rows: readonly object[]): Statement[] {
  return rows.length === 0 ? [] : [{ text, values: [JSON.stringify(rows)] }];
}

/** Like `forRows`, for a statement that uses `sameKey`. On Citus, the rows must be of one tenant. */
export function forStoredRows(text: string, rows: readonly { tenant: string }[]): Statement[] {
  const [first] = rows;
  return first ? [{ text, values: [JSON.stringify(rows), new RouteTo(first.tenant)] }] : [];
}

/** A statement that fails its transaction unless `condition` holds. PostgreSQL logs the sentence; see `isFailedCheck`. */
export function failUnless(condition: string): string {
  return `SELECT (CASE WHEN ${condition} THEN '0' ELSE 'No fault: Inorder will read the board again' END)::int`;
}

/** Makes one statement of several that touch different rows. The first runs first. */
export function combine(parts: readonly Statement[]): Statement[] {
  const values: unknown[] = [];
  const [main, ...others] = parts.map((part) => {
    const earlier = values.length;
    values.push(...part.values);
    return earlier === 0 ? part.text : part.text.replace(/\$(\d)/g, (_, number) => `$${earlier + Number(number)}`);
  });
  if (main === undefined) return [];
  const steps = others.length > 0 ? `WITH ${others.map((text, index) => `step${index} AS (${text})`).join()}` : '';
  return [{ text: steps + main, values, parts }];
}

/**
 * Selects the rows of tenant $1 whose ids are in the array expression `ids`. With `id = ANY(…)`, and no
 * statistics yet, PostgreSQL may scan the whole tenant; the LIMIT makes it look up each id.
 */
export function selectByIds(table: string, columns: string, ids: string): string {
  return `SELECT found.* FROM (SELECT DISTINCT unnest(${ids})) AS wanted(id),
    LATERAL (SELECT ${columns} FROM ${table} WHERE tenant = $1 AND id = wanted.id LIMIT 1) AS found`;
}

/**
 * The condition that joins the rows called `given` to the table called `stored`, in an UPDATE or a DELETE.
 * A plain join that was prepared while the table was tiny would go on scanning all of it; this cannot. The first
 * test is always true, but makes the planner expect one given row, not a hundred that would be worth a hash join.
 */
export function sameKey(table: string, key: readonly string[]): string {
  const conditions = [...key.map((column) => `${column} = given.${column}`), routed('tenant', '$2')];
  return `given.tenant || '' = given.tenant AND ${routed('stored.tenant', '$2')}
    AND stored.ctid = (SELECT ctid FROM ${table} WHERE ${conditions.join(' AND ')})`;
}
