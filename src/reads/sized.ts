// Rows are sized in the statement that reads them. If they are more than an answer may hold, only their size
// leaves PostgreSQL. Prisma's models cannot do that.
import { COLUMNS } from '../database/rows.js';
import { LIMITS } from '../requests/limits.js';

type Table = 'board' | 'list' | 'item';

export interface Size {
  objects: number;
  bytes: number;
}

/** SQL for the size of a row's own text and data. */
export function bytesOf(table: Table): string {
  return `octet_length(${table === 'item' ? 'title' : 'name'}) + coalesce(octet_length(data::text), 0)`;
}

export function columnsWithBytes(table: Table): string {
  return `${COLUMNS[table].join()}, ${bytesOf(table)} AS bytes`;
}

/** Ends a statement with one row: the Size of `source` and, within $2 bytes, that of `select`, whose first column is `rows`. */
export function selectSized(source: string, select: string): string {
  return `
    SELECT * FROM (SELECT count(*)::int AS objects, coalesce(sum(bytes), 0)::float8 AS bytes FROM ${source}) AS size
    LEFT JOIN LATERAL (
      SELECT * FROM (${select}) AS selected(rows)
      WHERE size.bytes <= $2::float8 AND size.objects <= ${LIMITS.answerObjects} OFFSET 0
    ) AS allowed ON true`;
}
