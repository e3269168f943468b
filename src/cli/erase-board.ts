import { parseArgs } from 'node:util';
import { idsOfKeyedNames, isKeyedName } from '../server/access/board-names.js';
import { eraseBoardAndHistory } from '../writes/erase/erasure.js';
import { confirm } from './confirm.js';
import { callerFor } from './tenant.js';
import { withDatabase } from './with-database.js';
import { withWrites } from './with-writes.js';

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { tenant: { type: 'string' }, yes: { type: 'boolean' } },
  });
  const [name, ...others] = positionals;
  if (name === undefined || others.length > 0) throw new Error('Name one board: inorder erase-board <board id>.');
  const { tenant } = callerFor(values.tenant);
  const board = `board ${JSON.stringify(name)} of the tenant ${JSON.stringify(tenant)}`;
  if (!values.yes) await confirm(`This erases the ${board} and all its history, for good.`);
  await withDatabase('check', async (database) => {
    const [id] = isKeyedName(name)
      ? await withWrites(database, ({ bindings }) => idsOfKeyedNames([name], bindings))
      : [name];
    if (id === undefined) throw new Error(`No binding has a board ${JSON.stringify(name)}.`);
    await eraseBoardAndHistory(database, tenant, id);
  });
  console.log(`The ${board} has been erased.`);
}
