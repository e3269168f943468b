import { importBoard } from '../commands/documents/import.js';
import { HostCommits } from '../live/host-commits.js';
import { DEFAULT_TUNING } from '../ordering/ranks.js';
import type { Caller } from '../requests/caller.js';
import { settingsFromEnvironment } from '../server/settings.js';
import { checkInput } from '../writes/command.js';
import { Writes } from '../writes/writes.js';
import { withDatabase } from './with-database.js';

/** Runs `importBoard` as a server would, and gives the board's id. Nobody can be watching a new board, so nobody is told. */
export function storeBoard(caller: Caller, given: object): Promise<string> {
  const { isolation } = settingsFromEnvironment(process.env);
  return withDatabase('migrate', async (database) => {
    const commits = new HostCommits(database.sql, async () => {});
    const writes = new Writes(
      database,
      commits,
      { isolation, tuning: DEFAULT_TUNING },
      { onCommit() {}, onRetry() {} },
    );
    const input = await checkInput(caller, importBoard, given);
    const { board } = await writes
      .submit({ caller, command: importBoard, input, wantsData: false })
      .finally(() => writes.close());
    return board.id;
  });
}
