import { parseArgs } from 'node:util';
import type { Database } from '../database/connections.js';
import { checkOrder } from '../positions/check.js';
import { checkBindings } from './check-bindings.js';
import { counted, Progress } from './output.js';
import { withDatabase } from './with-database.js';

const FAULTS_SHOWN = 5;

export async function run(args: string[]): Promise<void> {
  const { repair } = parseArgs({ args, options: { repair: { type: 'boolean', default: false } } }).values;
  await withDatabase('check', async (database) => {
    // The order comes first, since taking in a table's rows relies on it.
    const hasOrderFaults = await checkBoards(database, repair);
    const hasBindingFaults = await checkBindings(database, repair);
    if (hasOrderFaults || hasBindingFaults) process.exitCode = 1;
  });
}

/** Returns whether a fault remains. */
async function checkBoards(database: Database, repair: boolean): Promise<boolean> {
  const checked = { board: 0, list: 0 };
  let faulty = 0;
  const progress = new Progress();
  try {
    for await (const { kind, tenant, id, faults } of checkOrder(database, repair)) {
      checked[kind] += 1;
      progress.update(`Checked ${counted(checked.board, 'board')} and ${counted(checked.list, 'list')}`);
      if (faults.length === 0) continue;
      progress.clear();
      faulty += 1;
      const more = faults.length > FAULTS_SHOWN ? `; and ${faults.length - FAULTS_SHOWN} more` : '';
      console.log(
        `${kind} ${id} of tenant ${JSON.stringify(tenant)}: ${faults.slice(0, FAULTS_SHOWN).join('; ')}${more}`,
      );
    }
  } finally {
    progress.clear();
  }
  const advice = repair ? `repaired ${faulty}` : `${faulty} with faults. Run "inorder check --repair"`;
  console.log(
    `Checked ${checked.board} board(s) and ${checked.list} list(s): ${faulty === 0 ? 'all in order' : advice}.`,
  );
  return faulty > 0 && !repair;
}
