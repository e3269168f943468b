// Each script is one DO block, so that it is all or nothing whether or not its runner opens a transaction.

import { dollarQuoted, literal } from '../database/quoting.js';
import { checks } from './checks.js';
import { isLiveFunction, lockFunction, reorderFunction, repairAll, repairFunction } from './functions.js';
import { HELPER_SCHEMA, Names, type OwnTable } from './names.js';
import { TRIGGER_JOBS, triggers } from './triggers.js';

/** SQL that repairs a table's positions and keeps them 1..n from then on. Running it again replaces it. */
export function migration(given: OwnTable): string {
  const names = new Names(given);
  return block('Keeps a position column 1..n in each scope.', [
    checks(names),
    removals(names),
    `IF to_regnamespace('${HELPER_SCHEMA}') IS NULL THEN CREATE SCHEMA ${HELPER_SCHEMA}; END IF;`,
    isLiveFunction(names),
    repairAll(names),
    constraint(names),
    lockFunction(names),
    repairFunction(names),
    reorderFunction(names),
    triggers(names),
  ]);
}

/** SQL that removes what `migration` made, and leaves the data as it is. */
export function removal(given: OwnTable): string {
  return block('Stops keeping a position column.', [
    removals(new Names(given)),
    `BEGIN\n  DROP SCHEMA IF EXISTS ${HELPER_SCHEMA};\nEXCEPTION WHEN dependent_objects_still_exist THEN NULL; -- another table uses it\nEND;`,
  ]);
}

function block(purpose: string, parts: string[]): string {
  const body = [
    "#variable_conflict use_variable\nDECLARE fault text; statement text;\nBEGIN\nSET LOCAL client_min_messages = 'warning';",
    ...parts.filter(Boolean),
    'END',
  ];
  return `-- ${purpose} Made by "inorder sql".\nDO ${dollarQuoted(body.join('\n\n'))};\n`;
}

/** UNIQUE cannot be both partial and deferred. EXCLUDE can, but passes over a null scope unless it is in an array. */
function constraint(names: Names): string {
  const elements = [...names.scope.map((column) => `(ARRAY[${column}])`), names.position];
  const ofLiveRows = names.given.deleted ? ` WHERE (${names.isLive('')})` : '';
  if (names.given.noConstraint)
    return `CREATE INDEX ${names.own('order')} ON ${names.table} (${elements.join(', ')})${ofLiveRows};`;
  return `ALTER TABLE ${names.table} ADD CONSTRAINT ${names.own('unique')}
EXCLUDE (${elements.map((element) => `${element} WITH =`).join(', ')})${ofLiveRows} DEFERRABLE INITIALLY DEFERRED;`;
}

/**
 * Never names the table, which may have been renamed or dropped since. Only the lock table's name is sure to be
 * ours alone, so nothing is touched unless that table exists or a function uses it.
 */
function removals(names: Names): string {
  const drops = [
    // CASCADE takes each function's trigger with it.
    ...[...TRIGGER_JOBS, 'keep'].map((job) => `DROP FUNCTION IF EXISTS ${names.qualified(job)} CASCADE;`),
    `FOR statement IN
    SELECT format('ALTER TABLE %s DROP CONSTRAINT %I', conrelid::regclass, conname) FROM pg_constraint
    WHERE conindid = to_regclass(${literal(names.qualified('unique'))})
  LOOP EXECUTE statement; END LOOP;`,
    `DROP INDEX IF EXISTS ${names.qualified('order')};`,
    ...['reorder', 'repair', 'lock', 'is_live'].map((job) => `DROP FUNCTION IF EXISTS ${names.qualified(job)};`),
    `DROP TABLE IF EXISTS ${names.lockTable}, ${names.pendingTable};`,
  ];
  const lockTable = literal(names.lockTable);
  const isInstalled = `to_regclass(${lockTable}) IS NOT NULL OR EXISTS (SELECT FROM pg_proc WHERE strpos(prosrc, ${lockTable}) > 0)`;
  return `IF ${isInstalled} THEN\n  ${drops.join('\n  ')}\nEND IF;`;
}
