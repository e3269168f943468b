import { Bindings } from '../bindings/bindings.js';
import type { Database } from '../database/connections.js';
import { HostCommits } from '../live/host-commits.js';
import { DEFAULT_TUNING } from '../ordering/ranks.js';
import { settingsFromEnvironment } from '../server/settings.js';
import { Writes } from '../writes/writes.js';
import { harmless, Progress } from './output.js';

/** Of the bindings' log, only the warnings about rows are shown. A command reports a broken binding itself. */
const WARNINGS = {
  info(): void {},
  error(): void {},
  warn(details: unknown, message?: string): void {
    new Progress().clear();
    console.error(harmless(`${message}: ${JSON.stringify(details)}`));
  },
};

/**
 * Lets `work` write as a server would, except that no event is announced. Nobody can be watching a new board, and
 * servers poll the versions of the bound boards that are watched.
 */
export async function withWrites<Result>(
  database: Database,
  work: (parts: { writes: Writes; bindings: Bindings }) => Promise<Result>,
): Promise<Result> {
  const isolation = database.dialect.isDistributed ? 'locks' : settingsFromEnvironment(process.env).isolation;
  const commits = new HostCommits(database.sql, async () => {});
  const writes = new Writes(database, commits, { isolation, tuning: DEFAULT_TUNING }, { onCommit() {}, onRetry() {} });
  try {
    return await work({ writes, bindings: new Bindings(database, writes, WARNINGS) });
  } finally {
    await writes.close();
  }
}
