import { type EmbeddedPostgres, openEmbeddedPostgres } from '../database/embedded.js';
import { migrate } from '../database/migrate.js';
import { type Settings, StartError } from './settings.js';

interface Storage extends EmbeddedPostgres {
  /** The names of the migrations that were just applied. */
  migrations: string[];
}

/** The user's PostgreSQL or the embedded one, running and migrated. Only a server needs the embedded one to itself. */
export async function openStorage(
  { databaseUrl, dataDir }: Settings,
  purpose: 'serve' | 'migrate' | 'check',
): Promise<Storage> {
  const place = databaseUrl ? 'the database at DATABASE_URL' : `the data folder ${dataDir}`;
  let postgres: EmbeddedPostgres | undefined;
  try {
    postgres = databaseUrl
      ? { url: databaseUrl, isOwner: true, stop: async () => {} }
      : await openEmbeddedPostgres(dataDir);
    if (purpose === 'serve' && !postgres.isOwner) {
      throw new Error('another Inorder server is using it. Stop that one, or set INORDER_DATA_DIR');
    }
    return { ...postgres, migrations: await migrate(postgres.url, { mayChange: purpose !== 'check' }) };
  } catch (cause) {
    await postgres?.stop();
    const [reason] = cause instanceof AggregateError ? cause.errors : [cause];
    throw new StartError(`Cannot use ${place}: ${reason instanceof Error ? reason.message : reason}.`, { cause });
  }
}
