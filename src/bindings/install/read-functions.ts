// The functions through which Inorder reads a bound table. They run with the rights of the role that bound it, also in
// a host's transaction, and they report a fault as a value, so that a broken binding fails nobody's transaction.
import { dollarQuoted, literal } from '../../database/quoting.js';
import { isRereadNote } from '../../database/table-state.js';
import { LIMITS } from '../../requests/limits.js';
import { functionOf } from '../function-names.js';
import type { TableSql } from './table-sql.js';

/**
 * With `row_security` off, a policy that would hide a row makes an error; hidden, the row would look deleted.
 * The other settings make values print alike in every session, as digests need.
 */
const HEAD = `LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp SET row_security = off
  SET timezone = 'UTC' SET datestyle = 'ISO' SET intervalstyle = 'postgres' SET extra_float_digits = 1
  SET bytea_output = 'hex' SET lc_monetary = 'C' SET jit = off`;

/** Inorder's transactions tell the planner to use indexes. These functions pass over whole tables. */
const IN_BULK = `SET enable_seqscan = on SET enable_hashjoin = on SET enable_mergejoin = on SET enable_bitmapscan = on
  SET plan_cache_mode = force_custom_plan SET work_mem = '32MB'`;

/** Notes that have been put in order come before all others, and keep their order among themselves. */
const ORDERED_SEQ = `nextval('inorder.note_seq_seq') - ${2 ** 52}`;

/** A conflict, a standby and a full disk say nothing about the binding. */
const REPORT_FAULT = `
  WHEN serialization_failure OR deadlock_detected OR read_only_sql_transaction OR insufficient_resources THEN RAISE;
  WHEN OTHERS THEN RETURN json_build_object('fault', SQLERRM);`;

/** Gives the wanted rows as they now are, by their arrival and then in their own order, until `bytes_left` is spent. */
export function readFunction(sql: TableSql, revision: string): string {
  const body = `
#variable_conflict use_variable
DECLARE
  found_row record;
  found_rows json[] := '{}';
BEGIN
  FOR found_row IN
    SELECT wanted.key, ${sql.key('t')} IS NOT NULL AS "isStored", left(${sql.board('t')}, ${LIMITS.keyCharacters + 1}) AS "boardKey",
      left(${sql.list('t')}, ${LIMITS.keyCharacters + 1}) AS "listKey", ${sql.isDeleted('t')} AS "isDeleted",
      ${sql.title('t')} AS title, ${sql.fields('t')} AS fields,
      CASE WHEN ${sql.key('t')} IS NOT NULL THEN ${sql.digest('t', revision)} END AS digest
    FROM json_to_recordset(wanted_rows) AS wanted(key text, arrival bigint)
    LEFT JOIN ${sql.table} AS t ON ${sql.isRow('t', 'of_tenant', 'wanted.key')}
    ORDER BY wanted.arrival, ${sql.order('t').join(', ')}
  LOOP
    found_rows := array_append(found_rows, to_json(found_row));
    bytes_left := bytes_left - octet_length(found_rows[cardinality(found_rows)]::text);
    EXIT WHEN bytes_left < 0;
  END LOOP;
  RETURN json_build_object('revision', ${literal(revision)}, 'rows', found_rows);
EXCEPTION
  WHEN lock_not_available THEN RETURN json_build_object('isBusy', true);${REPORT_FAULT}
END`;
  // The board's lock is held, so this must not wait behind a migration of the table.
  return `CREATE OR REPLACE FUNCTION ${functionOf(sql.name, 'read')}(of_tenant text, wanted_rows json, bytes_left bigint)
    RETURNS json ${HEAD} SET lock_timeout = '20ms' SET enable_seqscan = off SET enable_hashjoin = off
    SET enable_mergejoin = off SET plan_cache_mode = force_generic_plan AS ${dollarQuoted(body)}`;
}

/**
 * Gives each row that differs from its item, and each item that has no row: items first, in the order that they have.
 * `kind` is `watched` where only a column that is not copied has changed.
 */
export function differencesFunction(sql: TableSql, revision: string): string {
  const order = sql.order('t');
  const body = `
#variable_conflict use_column
BEGIN
  RETURN QUERY
  SELECT coalesce(stored.tenant, kept.tenant) COLLATE "default", coalesce(stored.key, kept.ref) COLLATE "default",
    stored."boardKey" COLLATE "default", stored."listKey" COLLATE "default", kept."boardKey", difference.kind
  FROM (
    SELECT ${sql.tenant('t')} AS tenant, ${sql.key('t')} AS key, ${sql.board('t')} AS "boardKey", ${sql.list('t')} AS "listKey",
      ${sql.isDeleted('t')} AS "isDeleted", ${sql.title('t')} COLLATE "C" AS title, ${sql.digest('t', revision)} AS digest,
      ${order.map((term, nth) => `${term} AS order${nth}`).join(', ')}
    FROM ${sql.table} AS t
    WHERE ${sql.tenant('t')} IS NOT NULL AND ${sql.key('t')} IS NOT NULL AND ${sql.board('t')} IS NOT NULL
  ) AS stored
  FULL JOIN (
    SELECT item.tenant, item.ref, item.rank, item.title, item.digest, item."deletedAt" IS NOT NULL AS "isDeleted",
      board.key AS "boardKey", list.key AS "listKey", list.rank AS "listRank",
      -- While the board was not bound, the item's list may have been deleted, or it may be one that was added.
      item."deletedAt" IS NULL AND (list."deletedAt" IS NOT NULL OR list.id::text NOT LIKE 'b0bd2%') AS "isAstray"
    FROM inorder.board
    JOIN inorder.list ON list.tenant = board.tenant AND list."boardId" = board.id AND NOT list.erased
    JOIN inorder.item ON item.tenant = list.tenant AND item."listId" = list.id
    WHERE board.binding = ${sql.binding} AND item.id = inorder.bound_id('3', ${sql.binding}, item.ref)
  ) AS kept ON kept.tenant = stored.tenant AND kept.ref = stored.key,
  LATERAL (
    SELECT CASE
      WHEN kept.ref IS NULL THEN 'no item'
      WHEN stored.key IS NULL THEN 'no row'
      WHEN kept."isAstray" THEN 'place'
      WHEN (stored."boardKey", stored."listKey", stored."isDeleted") IS DISTINCT FROM (kept."boardKey", kept."listKey", kept."isDeleted")
        THEN 'place'
      WHEN stored.title <> kept.title OR split_part(stored.digest, ':', 2) IS DISTINCT FROM split_part(kept.digest, ':', 2)
        THEN 'content'
      WHEN stored.digest <> kept.digest THEN 'watched'
    END AS kind
  ) AS difference
  WHERE difference.kind IS NOT NULL
  ORDER BY kept."listRank", kept.rank, ${order.map((_, nth) => `stored.order${nth}`).join(', ')};
END`;
  return `CREATE OR REPLACE FUNCTION ${functionOf(sql.name, 'differences')}()
    RETURNS TABLE (tenant text, key text, "rowBoardKey" text, "rowListKey" text, "itemBoardKey" text, kind text)
    ${HEAD} ${IN_BULK} AS ${dollarQuoted(body)}`;
}

/** Replaces "look at the whole table" by a note for each difference. A second caller waits for the first, and finds nothing to do. */
export function rereadFunction(sql: TableSql): string {
  const { name, binding } = sql;
  const cut = LIMITS.keyCharacters + 1;
  const body = `
BEGIN
  ${requireSameKinds(sql)}
  DELETE FROM inorder.note WHERE ${isRereadNote(binding)};
  IF NOT FOUND THEN RETURN '{}'; END IF;
  INSERT INTO inorder.note (tenant, "boardId", seq, binding, "boardKey", "itemId", key, "isArrival", "otherBoardId")
  SELECT tenant, inorder.bound_id('1', ${binding}, own), ${ORDERED_SEQ}, ${binding}, left(own, ${cut}),
    inorder.bound_id('3', ${binding}, key), left(key, ${cut}), true, inorder.bound_id('1', ${binding}, nullif(other, own))
  FROM (
    SELECT tenant, key, side.own, side.other FROM ${functionOf(name, 'differences')}() WITH ORDINALITY,
      LATERAL (VALUES ("rowBoardKey", "itemBoardKey"), (nullif("itemBoardKey", "rowBoardKey"), "rowBoardKey")) AS side(own, other)
    WHERE side.own IS NOT NULL AND length(tenant) BETWEEN 1 AND ${LIMITS.tenantCharacters}
    ORDER BY ordinality
  ) AS ordered;
  RETURN '{}';
EXCEPTION
  WHEN lock_not_available THEN RAISE;${REPORT_FAULT}
END`;
  return `CREATE OR REPLACE FUNCTION ${functionOf(name, 'reread')}() RETURNS json ${HEAD} AS ${dollarQuoted(body)}`;
}

/** By `pg_type.typcategory`. An enum is compared as text, which suits any type. */
const CATEGORIES = new Map(Object.entries({ integer: 'N', number: 'N', text: 'S', uuid: 'U', boolean: 'B' }));

/**
 * A column may grow, say from int to bigint. But once a key has become text, rows can no longer be found by it, and
 * once a time of deletion has become a boolean, every row would look deleted.
 */
function requireSameKinds({ definition: { key, tenant, deleted }, table }: TableSql): string {
  const checks = [key, tenant, deleted].flatMap((column) => {
    if (!column || column.kind === 'enum') return [];
    const category = CATEGORIES.get(column.kind);
    const isChanged = category ? `typcategory <> '${category}'` : "typcategory IN ('B', 'N')";
    return `PERFORM FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
    WHERE attrelid = ${literal(table)}::regclass AND attname = ${literal(column.name)} AND ${isChanged};
  IF FOUND THEN RAISE USING MESSAGE = ${literal(`its column "${column.name}" has changed its type`)}; END IF;`;
  });
  return checks.join('\n  ');
}

/** Puts a board's notes in the order in which their rows must arrive, for when they are too many to take in at once. */
export function sortFunction(sql: TableSql): string {
  const body = `
#variable_conflict use_variable
BEGIN
  WITH taken AS (
    DELETE FROM inorder.note WHERE note.tenant = of_tenant AND note."boardId" = board_id AND note.xid IS NOT NULL
    RETURNING note.*
  ), deciding AS (
    SELECT DISTINCT ON ("itemId") taken.*, min(seq) OVER (PARTITION BY xid) AS arrival
    FROM taken ORDER BY "itemId", "isArrival" DESC, seq DESC
  )
  INSERT INTO inorder.note (tenant, "boardId", seq, binding, "boardKey", "itemId", key, "isArrival", "otherBoardId")
  SELECT tenant, "boardId", ${ORDERED_SEQ}, binding, "boardKey", "itemId", key, "isArrival", "otherBoardId"
  FROM (
    SELECT deciding.* FROM deciding LEFT JOIN ${sql.table} AS t ON ${sql.isRow('t', 'of_tenant', 'deciding.key')}
    ORDER BY deciding.arrival, ${sql.order('t').join(', ')}
  ) AS ordered;
  RETURN '{}';
EXCEPTION
  WHEN lock_not_available THEN RAISE;${REPORT_FAULT}
END`;
  return `CREATE OR REPLACE FUNCTION ${functionOf(sql.name, 'sort')}(of_tenant text, board_id uuid) RETURNS json
    ${HEAD} ${IN_BULK} AS ${dollarQuoted(body)}`;
}
