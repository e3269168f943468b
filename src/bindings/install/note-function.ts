// The trigger on the user's table. It runs in their transaction, so it must never fail, wait or take a lock: it only
// appends notes. With a unique key on notes, one could be taken between a skipped insert and its commit, and the change
// would be lost.
import { dollarQuoted, identifier, literal } from '../../database/quoting.js';
import { LIMITS } from '../../requests/limits.js';
import { functionOf } from '../function-names.js';
import type { TableSql } from './table-sql.js';

/** It runs with Inorder's rights, so that any role's writes are noted. */
export function noteFunction(sql: TableSql): string {
  const { binding, definition } = sql;
  const stateOf = (row: string): string => {
    const place = [sql.tenant(row), sql.board(row), sql.key(row), sql.list(row), `${sql.isDeleted(row)}::text`];
    return `ARRAY[${[...place, ...(definition.watch ? [sql.content(row)] : [])].join(', ')}]`;
  };
  const afresh = literal(`SELECT ${stateOf('($1)')}`);
  // A key is cut just past its limit, which is enough to see that it is too long.
  const cut = LIMITS.keyCharacters + 1;
  const note = (own: string, other: string, isArrival: string): string => `
    IF length(${own}[1]) BETWEEN 1 AND ${LIMITS.tenantCharacters} AND ${own}[2] IS NOT NULL AND ${own}[3] IS NOT NULL THEN
      INSERT INTO inorder.note (tenant, "boardId", binding, "boardKey", "itemId", key, "isArrival", "otherBoardId", xid)
      VALUES (${own}[1], inorder.bound_id('1', ${binding}, ${own}[2]), ${binding}, left(${own}[2], ${cut}),
        inorder.bound_id('3', ${binding}, ${own}[3]), left(${own}[3], ${cut}), ${isArrival},
        CASE WHEN ${other}[1] = ${own}[1] AND ${other}[2] <> ${own}[2] THEN inorder.bound_id('1', ${binding}, ${other}[2]) END,
        pg_current_xact_id());
    END IF;`;

  const body = `
DECLARE
  -- The row's tenant, board, key, list and deletion, before and after.
  was text[];
  becomes text[];
  is_known boolean := TG_OP <> 'TRUNCATE';
BEGIN
  -- These blocks write nothing, and so use no transaction id.
  BEGIN
    IF TG_OP IN ('UPDATE', 'DELETE') THEN was := ${stateOf('OLD')}; END IF;
    IF TG_OP IN ('UPDATE', 'INSERT') THEN becomes := ${stateOf('NEW')}; END IF;
  EXCEPTION WHEN OTHERS THEN
    -- This session may have planned the lines above before a column changed its type.
    BEGIN
      IF TG_OP IN ('UPDATE', 'DELETE') THEN EXECUTE ${afresh} INTO was USING OLD; END IF;
      IF TG_OP IN ('UPDATE', 'INSERT') THEN EXECUTE ${afresh} INTO becomes USING NEW; END IF;
    EXCEPTION WHEN OTHERS THEN
      is_known := false;
    END;
  END;

  IF NOT is_known THEN
    ${rereadNote(binding)};
    RETURN NULL;
  END IF;
  ${definition.watch ? 'IF was = becomes THEN RETURN NULL; END IF;' : ''}
  ${note('becomes', 'was', 'was[1:5] IS DISTINCT FROM becomes[1:5]')}
  IF was[1:3] IS DISTINCT FROM becomes[1:3] THEN ${note('was', 'becomes', 'false')}
  END IF;
  RETURN NULL;
END`;
  return `CREATE OR REPLACE FUNCTION ${functionOf(sql.name, 'note')}() RETURNS trigger
    LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS ${dollarQuoted(body)}`;
}

/** The statement that says to look at the whole table, for a binding's name given as SQL. */
export function rereadNote(binding: string, from = ''): string {
  return `INSERT INTO inorder.note (tenant, "boardId", binding, "boardKey")
    SELECT '', inorder.bound_id('1', ${binding}, ''), ${binding}, '' ${from}`;
}

/** They name no column, since PostgreSQL would then refuse to change that column's type. */
export function triggers({ name, table }: TableSql, isOwner: boolean): string[] {
  const events = { note: ['INSERT OR UPDATE OR DELETE', 'ROW'], truncate: ['TRUNCATE', 'STATEMENT'] };
  return Object.entries(events).flatMap(([job, [event, level]]) => {
    const trigger = identifier(`inorder_${job}_${name}`);
    return [
      `CREATE OR REPLACE TRIGGER ${trigger} AFTER ${event} ON ${table} FOR EACH ${level} EXECUTE FUNCTION ${functionOf(name, 'note')}()`,
      ...(isOwner ? [`ALTER TABLE ${table} ENABLE ALWAYS TRIGGER ${trigger}`] : []),
    ];
  });
}
