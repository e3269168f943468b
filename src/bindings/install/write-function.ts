// The function that writes a drag back to the user's table. It is all or nothing, and gives its outcome as a value, so
// that a refusal fails neither a batch nor a host's transaction.
//
// It never waits for a row: Inorder holds a board's lock by then, and the user's plain UPDATE could become the victim
// of a deadlock. Foreign keys and the user's own triggers take further locks, so its lock_timeout is far below
// PostgreSQL's deadlock_timeout. It runs with the caller's rights and search_path, as the user's triggers expect.
import { dollarQuoted, identifier, literal } from '../../database/quoting.js';
import { functionOf } from '../function-names.js';
import type { TableSql } from './table-sql.js';

export function writeFunction(sql: TableSql, revision: string): string {
  const { board, list, updated } = sql.definition;
  const now = updated?.hasTimeZone ? 'clock_timestamp()' : "clock_timestamp() AT TIME ZONE 'UTC'";
  const setList = list ? [`${identifier(list.name)} = move."toList"::${list.type}`] : [];
  const setBoard = board ? [`${identifier(board.name)} = move."toBoard"::${board.type}`] : [];
  const setTime = updated ? [`${identifier(updated.name)} = ${now}`] : [];
  const isRow = sql.isRow('t', 'of_tenant', 'move.key');
  const update = (assignments: string[]): string =>
    assignments.length > 0
      ? `UPDATE ${sql.table} AS t SET ${[...assignments, ...setTime].join(', ')} WHERE ${isRow}`
      : 'NULL';
  const standsAt = (side: 'from' | 'to'): string => `
    FROM ${sql.table} AS t WHERE ${isRow} AND NOT ${sql.isDeleted('t')}
      AND ${sql.board('t')} = move."${side}Board" AND ${sql.list('t')} IS NOT DISTINCT FROM move."${side}List"`;
  // The function that reads the table sees every row, whichever role calls it.
  const read = functionOf(sql.name, 'read');
  const isSeenByBinding = `${read}(of_tenant, json_build_array(json_build_object('key', move.key)), byte_limit)::jsonb
      -> 'rows' -> 0 @> jsonb_build_object('boardKey', move."fromBoard", 'listKey', move."fromList", 'isStored', true, 'isDeleted', false)`;
  const eachMove = `FOR move IN SELECT * FROM json_to_recordset(moves)
    AS given(key text, "fromBoard" text, "fromList" text, "toBoard" text, "toList" text) LOOP`;

  const body = `
#variable_conflict use_variable
DECLARE
  move record;
  has_rows boolean := false;
  after_moves json;
  constraint_name text;
  column_name text;
  error_context text;
BEGIN
  IF expected_revision <> ${literal(revision)} THEN RETURN json_build_object('kind', 'busy'); END IF;
  ${eachMove}
    PERFORM ${standsAt('from')} FOR NO KEY UPDATE NOWAIT;
    CONTINUE WHEN FOUND;
    IF row_security_active(${literal(sql.table)}) AND ${isSeenByBinding} THEN RAISE SQLSTATE 'IO004'; END IF;
    RAISE SQLSTATE 'IO002';
  END LOOP;
  has_rows := true;
  ${eachMove}
    IF move."fromBoard" = move."toBoard" THEN ${update(setList)};
    ELSE ${update([...setBoard, ...setList])};
    END IF;
  END LOOP;
  -- A deferred constraint would fail the commit, and every command in it. So they run now, and keep the locks that
  -- they take. Inorder's own must be deferred again. A host's transaction decides for itself when its constraints run.
  IF NOT is_hosts_transaction THEN
    SET CONSTRAINTS ALL IMMEDIATE;
    SET CONSTRAINTS ALL DEFERRED;
  END IF;
  -- A trigger of the user's can cancel an UPDATE, alter it, or follow it with another.
  ${eachMove}
    PERFORM ${standsAt('to')};
    IF NOT FOUND THEN RAISE SQLSTATE 'IO003'; END IF;
  END LOOP;
  after_moves := ${read}(of_tenant, moves, byte_limit);
  IF json_extract_path(after_moves, 'rows') IS NULL THEN RAISE SQLSTATE 'IO002'; END IF;
  RETURN json_build_object('kind', 'written', 'rows', json_extract_path(after_moves, 'rows'));
EXCEPTION
  WHEN SQLSTATE 'IO002' THEN RETURN json_build_object('kind', 'behind');
  WHEN SQLSTATE 'IO003' THEN RETURN json_build_object('kind', 'altered');
  WHEN SQLSTATE 'IO004' THEN RETURN json_build_object('kind', 'refused', 'code', '42501', 'constraint', '', 'column', '', 'message', NULL);
  WHEN lock_not_available THEN RETURN json_build_object('kind', CASE WHEN has_rows THEN 'timedOut' ELSE 'busy' END);
  -- These are faults of the database, and say nothing against the move.
  WHEN insufficient_resources OR system_error OR internal_error OR read_only_sql_transaction THEN RAISE;
  WHEN serialization_failure OR deadlock_detected THEN
    IF is_hosts_transaction THEN RAISE; END IF;
    RETURN json_build_object('kind', 'busy');
  WHEN OTHERS OR assert_failure THEN
    GET STACKED DIAGNOSTICS constraint_name = CONSTRAINT_NAME, column_name = COLUMN_NAME, error_context = PG_EXCEPTION_CONTEXT;
    -- PostgreSQL's own messages may quote a value, so only one that the user's code raised is passed on.
    RETURN json_build_object('kind', 'refused', 'code', SQLSTATE, 'constraint', constraint_name, 'column', column_name,
      'message', CASE WHEN SQLSTATE = 'P0001' OR split_part(error_context, chr(10), 1) ~ '(RAISE|ASSERT)$'
        THEN left(SQLERRM, 500) END);
END`;
  return `CREATE OR REPLACE FUNCTION ${functionOf(sql.name, 'write')}(
      of_tenant text, moves json, expected_revision text, byte_limit bigint, is_hosts_transaction boolean
    ) RETURNS json LANGUAGE plpgsql SET lock_timeout = '50ms' AS ${dollarQuoted(body)}`;
}
