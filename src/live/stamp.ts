import { elementAt } from '../collections/element-at.js';
import type { Sql } from '../database/sql.js';

/**
 * SQL for a text that tells a database from every copy of it, and goes with each message over Redis. Ids, OIDs
 * and the system identifier all survive a physical copy; the time at which the server started does not. That
 * changes at a restart, so writers read it with each batch, and feeds with each check.
 */
export const STAMP = `extract(epoch FROM pg_postmaster_start_time()) || ' ' || current_database()`;

export async function readStamp(sql: Sql): Promise<string> {
  return elementAt(await sql<{ stamp: string }>(`SELECT ${STAMP} AS stamp`, []), 0).stamp;
}
