import type { Sql } from './sql.js';

export interface RefKey {
  listId: string;
  ref: string;
}

/** SQL for the live item that holds the ref in the list that the row `wanted` names. */
export function selectHolder(columns: string): string {
  return `SELECT ${columns} FROM inorder.item
    WHERE tenant = $1 AND "listId" = wanted."listId" AND ref = wanted.ref AND "deletedAt" IS NULL LIMIT 1`;
}

/** The stored live items that hold these refs. */
export function selectByRefs<Row>(sql: Sql, columns: string, tenant: string, keys: readonly RefKey[]): Promise<Row[]> {
  return sql<Row>(
    `SELECT found.* FROM json_to_recordset($2::json) AS wanted("listId" uuid, ref text),
     LATERAL (${selectHolder(columns)}) AS found`,
    [tenant, JSON.stringify(keys)],
  );
}
