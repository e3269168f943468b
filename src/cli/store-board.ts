import { importBoard } from '../commands/documents/import.js';
import type { Caller } from '../requests/caller.js';
import { checkInput } from '../writes/command.js';
import { withDatabase } from './with-database.js';
import { withWrites } from './with-writes.js';

/** Runs `importBoard` as a server would, and gives the board's id. */
export function storeBoard(caller: Caller, given: object): Promise<string> {
  return withDatabase('migrate', (database) =>
    withWrites(database, async ({ writes }) => {
      const input = await checkInput(caller, importBoard, given);
      const { board } = await writes.submit({ caller, command: importBoard, input, wantsData: false });
      return board.id;
    }),
  );
}
