import { existsSync } from 'node:fs';
import { constants } from 'node:os';
import { Database } from '../database/connections.js';
import { settingsFromEnvironment } from '../server/settings.js';
import { openStorage } from '../server/storage.js';

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** Runs `work` beside a server or without one. Even after Ctrl-C, an embedded PostgreSQL that no server owns is stopped. */
export async function withDatabase<Result>(
  purpose: 'migrate' | 'check',
  work: (database: Database) => Promise<Result>,
): Promise<Result> {
  const settings = settingsFromEnvironment(process.env);
  if (purpose === 'check' && !settings.databaseUrl && !existsSync(settings.dataDir)) {
    throw new Error(`There is no data in ${settings.dataDir}. Set INORDER_DATA_DIR or DATABASE_URL.`);
  }
  const opening = openStorage(settings, purpose, console.error);
  let stopped: Promise<void> | undefined;
  const stop = (): Promise<void> => (stopped ??= opening.then((storage) => storage.stop()));
  // The exit drops the connections, which rolls back whatever is under way.
  const leave = (signal: NodeJS.Signals): Promise<void> =>
    stop().finally(() => process.exit(128 + constants.signals[signal]));
  for (const signal of SIGNALS) process.on(signal, leave);

  const database = new Database((await opening).endpoint);
  try {
    return await work(database);
  } finally {
    await database.close();
    await stop();
  }
}
