// Prisma's own runner needs an engine that is not in the package registry. This one keeps the same table,
// checksums and lock, so that either can carry on from the other.
import { createHash, randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import type { Endpoint } from './endpoint.js';
import { isLockTimeout } from './errors.js';
import { MIGRATION_SCRIPTS } from './generated/migrations.js';

const PRISMA_LOCK = 72707369;
const LOCK_PATIENCE_MS = 30_000;
const LOCK_RETRY_MS = 100;

const CREATE_HISTORY = `
  CREATE TABLE inorder._prisma_migrations (
    id                  varchar(36) PRIMARY KEY,
    checksum            varchar(64) NOT NULL,
    finished_at         timestamptz,
    migration_name      varchar(255) NOT NULL,
    logs                text,
    rolled_back_at      timestamptz,
    started_at          timestamptz NOT NULL DEFAULT now(),
    applied_steps_count integer NOT NULL DEFAULT 0
  )`;

const FIND_LOCK_HOLDER = `
  SELECT pid, application_name AS application
  FROM pg_locks LEFT JOIN pg_stat_activity USING (pid)
  WHERE locktype = 'advisory' AND granted AND classid = 0 AND objid = $1 AND objsubid = 1
    AND database = (SELECT oid FROM pg_database WHERE datname = current_database())`;

interface Migration {
  name: string;
  script: string;
  checksum: string;
}

interface MigrationLog {
  hasSchema: boolean;
  hasTable: boolean;
  /** The checksums of the applied migrations, by name. */
  applied: Map<string, string>;
}

interface MigrateOptions {
  /** If false, a missing migration is an error. */
  mayChange?: boolean;
  /** Told once what is being waited for, if anything is. */
  onWait?: (message: string) => void;
  /** How long to wait for a lock that somebody else holds. */
  patienceMs?: number;
}

/**
 * Applies the missing migrations, all or none, and returns their names. Any number of processes may call it at once.
 *
 * The host's own Prisma uses the same lock, and may hold it for long or leak it through a pooler. So the lock is
 * asked for only while a migration is missing. It is tried again and again rather than queued for, since a statement
 * that waits holds a snapshot, for which the holder's CREATE INDEX CONCURRENTLY would wait in turn.
 */
export async function migrate(
  endpoint: Endpoint,
  { mayChange = true, onWait, patienceMs = LOCK_PATIENCE_MS }: MigrateOptions = {},
): Promise<string[]> {
  const migrations = ownMigrations();
  const { client } = await endpoint.connect();
  const deadline = Date.now() + patienceMs;
  const patience = `${patienceMs / 1000} s`;
  try {
    for (let attempt = 1; ; attempt++) {
      await client.query(`
        BEGIN ISOLATION LEVEL READ COMMITTED;
        SET LOCAL idle_in_transaction_session_timeout = '10s';
        SET LOCAL statement_timeout = 0;
        SET LOCAL lock_timeout = ${patienceMs}`);
      const [missing] = missingFrom(await readMigrationLog(client), migrations);
      if (missing && !mayChange) {
        throw new Error(`it lacks the migration ${missing.name}. If it is the right one, run "inorder migrate"`);
      }
      if (!missing || (await tryLock(client))) {
        const names = missing ? await applyMissing(client, migrations, endpoint.isDistributed) : [];
        await client.query('COMMIT');
        return names;
      }

      const lock = await describeLock(client);
      await client.query('ROLLBACK');
      if (attempt === 1) onWait?.(`The migration ${missing.name} waits up to ${patience} for ${lock}.`);
      if (Date.now() >= deadline) {
        throw new Error(
          `the migration ${missing.name} waited ${patience} for ${lock}. Try again when the other migration has finished; if none is running, a pooler has kept the lock, and that process must be ended`,
        );
      }
      await sleep(LOCK_RETRY_MS);
    }
  } catch (cause) {
    if (!isLockTimeout(cause)) throw cause;
    throw new Error(`a migration waited ${patience} for a table that another transaction is using`, { cause });
  } finally {
    await client.end();
  }
}

/** They are compiled in, never read from disk: beside a bundle, `prisma/migrations` holds the host's own. */
function ownMigrations(): Migration[] {
  return MIGRATION_SCRIPTS.map(({ name, script }) => {
    const checksum = createHash('sha256').update(script.replaceAll('\r\n', '\n')).digest('hex');
    return { name, script, checksum };
  });
}

async function readMigrationLog(client: pg.Client): Promise<MigrationLog> {
  const { rows } = await client.query<{ encoding: string; hasSchema: boolean; hasTable: boolean }>(`
    SELECT current_setting('server_encoding') AS encoding,
           EXISTS (SELECT FROM pg_namespace WHERE nspname = 'inorder') AS "hasSchema",
           EXISTS (SELECT FROM pg_tables WHERE schemaname = 'inorder' AND tablename = '_prisma_migrations') AS "hasTable"`);
  if (rows[0]?.encoding !== 'UTF8') throw new Error(`the database's encoding is ${rows[0]?.encoding}, not UTF8`);
  const { hasSchema, hasTable } = rows[0];
  if (!hasTable) return { hasSchema, hasTable, applied: new Map() };
  const history = await client.query<{ migration_name: string; checksum: string }>(
    'SELECT migration_name, checksum FROM inorder._prisma_migrations WHERE finished_at IS NOT NULL',
  );
  return { hasSchema, hasTable, applied: new Map(history.rows.map((row) => [row.migration_name, row.checksum])) };
}

function missingFrom({ applied }: MigrationLog, migrations: Migration[]): Migration[] {
  const changed = migrations.find(({ name, checksum }) => applied.has(name) && applied.get(name) !== checksum);
  if (changed) throw new Error(`the migration ${changed.name} differs from the one applied to this database`);
  return migrations.filter(({ name }) => !applied.has(name));
}

async function tryLock(client: pg.Client): Promise<boolean> {
  const text = 'SELECT pg_try_advisory_xact_lock($1) AS "isLocked"';
  return (await client.query<{ isLocked: boolean }>(text, [PRISMA_LOCK])).rows[0]?.isLocked === true;
}

async function describeLock(client: pg.Client): Promise<string> {
  const lock = `advisory lock ${PRISMA_LOCK}, which Prisma and Inorder take to migrate`;
  const { rows } = await client.query<{ pid: number; application: string | null }>(FIND_LOCK_HOLDER, [PRISMA_LOCK]);
  const [holder] = rows;
  if (!holder) return lock;
  const application = holder.application ? ` (${JSON.stringify(holder.application)})` : '';
  return `${lock}, and which PostgreSQL's process ${holder.pid}${application} holds`;
}

/** Creates only what is missing, so that a role without CREATE on the database can migrate a schema made for it. */
async function applyMissing(client: pg.Client, migrations: Migration[], isDistributed: boolean): Promise<string[]> {
  // Another process may have migrated just before this one got the lock.
  const history = await readMigrationLog(client);
  if (!history.hasSchema) await client.query('CREATE SCHEMA inorder');
  if (!history.hasTable) await client.query(CREATE_HISTORY);
  const missing = missingFrom(history, migrations);
  for (const { name, script, checksum } of missing) {
    await (isDistributed ? runOnCitus(client, script) : client.query(script));
    await client.query(
      `INSERT INTO inorder._prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
       VALUES ($1, $2, $3, now(), 1)`,
      [randomUUID(), checksum, name],
    );
  }
  return missing.map(({ name }) => name);
}

/**
 * Citus passes a change on to its workers as the whole text that it came in. In a DO block each statement is a text of
 * its own, so a script must be valid there too: it says PERFORM, in a block, for a SELECT whose rows it does not use.
 */
async function runOnCitus(client: pg.Client, script: string): Promise<void> {
  // With one connection to each worker, a transaction may change both tables and functions.
  await client.query("SET LOCAL citus.multi_shard_modify_mode = 'sequential'");
  await client.query(`DO ${pg.escapeLiteral(`BEGIN\n${script}\nEND`)}`);
}
