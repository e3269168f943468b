// Puts a binding's triggers and functions in place, and takes them away again.
import { createHash } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { InorderError } from '../../changes/errors.js';
import type { Database } from '../../database/connections.js';
import { isCancelled, isConflict, isLockTimeout } from '../../database/errors.js';
import { literal } from '../../database/quoting.js';
import type { Sql } from '../../database/sql.js';
import {
  type BindingState,
  type BoundTable,
  type Copied,
  readBinding,
  TABLE_OF_BINDING,
} from '../../database/table-state.js';
import { localSettings } from '../../database/transaction.js';
import { FUNCTION_JOBS, functionOf } from '../function-names.js';
import { reclaimFormerBoards, releaseBoards } from './former-boards.js';
import type { Inspection } from './inspect.js';
import { noteFunction, rereadNote, triggers } from './note-function.js';
import { differencesFunction, readFunction, rereadFunction, sortFunction } from './read-functions.js';
import { SIGNATURE } from './signature.js';
import { TableSql } from './table-sql.js';
import { writeFunction } from './write-function.js';

/** A trigger can only be added or dropped between the table's writers, who queue behind the one that waits to do so. */
const LOCK_WAIT_MS = 400;
const PAUSE_MS = 600;
const GIVE_UP_MS = 120_000;
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED; ${localSettings(5)}; SET LOCAL lock_timeout = ${LOCK_WAIT_MS}`;

/** Does nothing if all is in place. Otherwise it also leaves a note to look at the whole table. */
export function install(
  database: Database,
  name: string,
  { table, isOwner }: Inspection,
  onWait: () => void,
): Promise<void> {
  const tableSql = new TableSql(name, table);
  const revision = createHash('sha256').update(functionsOf(tableSql, '').join()).digest('hex').slice(0, 8);
  return changeSchema(database, name, onWait, async (sql) => {
    const before = await readBinding(sql, name);
    const isInstalled = before?.revision === revision && !before.fault;
    // The stored definition has been through JSON, which drops what is undefined.
    if (isInstalled && isDeepStrictEqual(before.definition, JSON.parse(JSON.stringify(table)))) return [];

    // The name may be in use if an `unbind` was cut short.
    if (!isInstalled) await reclaimFormerBoards(sql, name);
    await sql(
      `INSERT INTO inorder.binding (name, definition, revision, columns, "copiedBefore") VALUES ($1, $2, $3, $4, $5)
       ON CONFLICT (name) DO UPDATE SET definition = $2, revision = $3, columns = $4, "copiedBefore" = $5`,
      [name, JSON.stringify(table), revision, tableSql.columns, JSON.stringify(noLongerCopied(before, table))],
    );
    if (before) await askForNewLists(sql, before, table);
    if (isInstalled) return [];
    return [
      ...((await hasTriggersElsewhere(sql, name)) ? [dropFunction(name, 'note')] : []),
      ...functionsOf(tableSql, revision),
      ...FUNCTION_JOBS.map((job) => `REVOKE ALL ON FUNCTION ${functionOf(name, job)} FROM PUBLIC`),
      // Even if the triggers exist, this waits out the writers whose notes follow the old definition.
      `SET LOCAL statement_timeout = ${LOCK_WAIT_MS}`,
      ...triggers(tableSql, isOwner),
      "SET LOCAL statement_timeout = '15s'",
      `UPDATE inorder.binding SET signature = ${SIGNATURE} WHERE name = ${literal(name)}`,
      rereadNote(literal(name)),
    ];
  });
}

/** If it is cut short, the binding's boards answer UNAVAILABLE until it is run again, or the name is bound again. */
export async function uninstall(database: Database, name: string, onWait: () => void): Promise<void> {
  await changeSchema(database, name, onWait, async () => [dropFunction(name, 'note')]);
  await changeSchema(database, name, onWait, async (sql) => {
    await releaseBoards(sql, name);
    await sql('DELETE FROM inorder.note WHERE binding = $1', [name]);
    await sql('DELETE FROM inorder.binding WHERE name = $1', [name]);
    return FUNCTION_JOBS.map((job) => dropFunction(name, job));
  });
}

function functionsOf(sql: TableSql, revision: string): string[] {
  return [
    noteFunction(sql),
    readFunction(sql, revision),
    writeFunction(sql, revision),
    differencesFunction(sql, revision),
    rereadFunction(sql),
    sortFunction(sql),
  ];
}

/** The triggers go with their function, which needs no ownership of their table. */
function dropFunction(name: string, job: (typeof FUNCTION_JOBS)[number]): string {
  return `DROP FUNCTION IF EXISTS ${functionOf(name, job)} CASCADE`;
}

/**
 * Runs `prepare` and then the statements that it gives, in one transaction, and tries again while locks are not to be
 * had. Those statements travel with the COMMIT, so a process that freezes cannot keep the user's table locked.
 */
async function changeSchema(
  database: Database,
  name: string,
  onWait: () => void,
  prepare: (sql: Sql) => Promise<string[]>,
): Promise<void> {
  const deadline = performance.now() + GIVE_UP_MS;
  for (;;) {
    const transaction = await database.begin('boardQueue', BEGIN);
    try {
      await transaction.sql("SELECT pg_advisory_xact_lock(hashtextextended('inorder binding ' || $1, 0))", [name]);
      const statements = await prepare(transaction.sql);
      await Promise.all([transaction.query({ text: statements.join(';\n') }), transaction.commit()]);
      return;
    } catch (error) {
      await transaction.abort(error);
      if (!isLockTimeout(error) && !isCancelled(error) && !isConflict(error)) throw error;
    }
    if (performance.now() > deadline) {
      const message = `The table of "${name}" stayed in use for two minutes. End its long transactions, and try again.`;
      throw new InorderError('UNAVAILABLE', message);
    }
    onWait();
    await sleep(PAUSE_MS);
  }
}

async function hasTriggersElsewhere(sql: Sql, name: string): Promise<boolean> {
  const rows = await sql(
    `SELECT FROM inorder.binding, pg_trigger WHERE name = $1 AND tgfoid = to_regproc($2)
       AND tgparentid = 0 AND tgrelid <> ${TABLE_OF_BINDING}`,
    [name, functionOf(name, 'note')],
  );
  return rows.length > 0;
}

/** So that a title or a field which is no longer copied does not stay on show. */
function noLongerCopied(before: BindingState | undefined, table: BoundTable): Copied {
  const everCopied = new Set([...(before?.copiedBefore.fields ?? []), ...(before?.definition.fields ?? [])]);
  return {
    title: !table.title && Boolean(before?.copiedBefore.title || before?.definition.title),
    fields: [...everCopied].filter((field) => !table.fields.includes(field)),
  };
}

/** A new label of an enum becomes a list on the boards that exist too. */
async function askForNewLists(sql: Sql, before: BindingState, table: BoundTable): Promise<void> {
  const added = table.lists.filter((key) => !before.definition.lists.includes(key));
  await sql(
    `INSERT INTO inorder.note (tenant, "boardId", binding, "boardKey", key)
     SELECT tenant, id, binding, board.key, added.key
     FROM unnest($2::text[]) WITH ORDINALITY AS added(key, nth), inorder.board WHERE binding = $1 ORDER BY nth`,
    [before.name, added],
  );
}
