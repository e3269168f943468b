// Some changes to a table fire no trigger: a partition that is attached, detached or truncated alone, a renamed enum
// label, ALTER … USING, or writes while the trigger was disabled. Each leaves a mark in the catalog, though.
import type { Sql } from '../../database/sql.js';
import { TABLE_OF_BINDING } from '../../database/table-state.js';
import { rereadNote } from './note-function.js';

/** SQL for the signature of the row `binding`. It takes no lock on the table. */
export const SIGNATURE = `(
  WITH RECURSIVE part(oid) AS (
    SELECT ${TABLE_OF_BINDING}
    UNION ALL SELECT inhrelid FROM pg_inherits JOIN part ON inhparent = part.oid
  ), mark(text) AS (
    SELECT concat_ws(' ', oid, relfilenode,
      (SELECT xmin FROM pg_trigger WHERE tgrelid = pg_class.oid AND tgname = ('inorder_note_' || binding.name)::name))
    FROM part JOIN pg_class USING (oid)
    UNION ALL
    SELECT concat_ws(' ', attname, attnum, atttypid, ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = atttypid ORDER BY oid))
    FROM pg_attribute WHERE attrelid = ${TABLE_OF_BINDING} AND attname = ANY (binding.columns::name[])
  )
  SELECT encode(sha256(convert_to(coalesce(string_agg(text, ',' ORDER BY text), ''), 'UTF8')), 'hex') FROM mark)`;

/** Asks for a look at each whole table whose signature has changed. It writes nothing if none has. */
export async function noticeCatalogChanges(sql: Sql): Promise<void> {
  await sql(
    `WITH changed AS (
       UPDATE inorder.binding SET signature = ${SIGNATURE} WHERE signature IS DISTINCT FROM ${SIGNATURE} RETURNING name
     )
     ${rereadNote('changed.name', 'FROM changed')}`,
    [],
  );
}
