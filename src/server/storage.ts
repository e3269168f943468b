import { type EmbeddedPostgres, openEmbeddedPostgres } from '../database/embedded.js';
import { type Endpoint, reach } from '../database/endpoint.js';
import { migrate } from '../database/migrate.js';
import { nameOf, type Settings, StartError } from './settings.js';

interface Storage {
  url: string;
  endpoint: Endpoint;
  /** Which database it is, without the password. */
  description: string;
  stop(): Promise<void>;
  /** The names of the migrations that were just applied. */
  migrations: string[];
}

/** The user's PostgreSQL or the embedded one, running and migrated. Only a server needs the embedded one to itself. */
export async function openStorage(
  settings: Settings,
  purpose: 'serve' | 'migrate' | 'check',
  warn: (message: string) => void,
): Promise<Storage> {
  const { databaseUrl, dataDir } = settings;
  const urlName = nameOf(settings, 'databaseUrl');
  const place = databaseUrl ? `the database at ${urlName}` : `the data folder ${dataDir}`;
  let postgres: EmbeddedPostgres | undefined;
  try {
    postgres = databaseUrl
      ? { url: databaseUrl, isOwner: true, stop: async () => {} }
      : await openEmbeddedPostgres(dataDir);
    if (purpose === 'serve' && !postgres.isOwner) {
      throw new Error(`another Inorder server is using it. Stop that one, or set ${nameOf(settings, 'dataDir')}`);
    }
    // PGSSLMODE and its kin are about the user's database, not the embedded one.
    const endpoint = await reach(postgres.url, databaseUrl ? process.env : {});
    for (const warning of endpoint.warnings) warn(`In ${urlName}, ${warning}.`);
    if (purpose === 'serve' && endpoint.isUnverified) {
      warn(`PostgreSQL's certificate is not verified; put sslmode=verify-full, and sslrootcert, in ${urlName}`);
    }
    if (purpose === 'serve' && endpoint.isDistributed && settings.isolation !== 'locks') {
      const setting = `Set ${nameOf(settings, 'isolation')} to "locks"`;
      throw new Error(`it is distributed with Citus, which has no SERIALIZABLE across its nodes. ${setting}`);
    }
    const description = databaseUrl ? endpoint.description : `embedded, in ${dataDir}`;
    const migrations = await migrate(endpoint, { mayChange: purpose !== 'check', onWait: warn });
    return { url: postgres.url, endpoint, description, migrations, stop: postgres.stop };
  } catch (cause) {
    await postgres?.stop();
    const [reason] = cause instanceof AggregateError ? cause.errors : [cause];
    throw new StartError(`Cannot use ${place}: ${reason instanceof Error ? reason.message : reason}.`, { cause });
  }
}
