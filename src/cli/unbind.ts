import { parseArgs } from 'node:util';
import { withBindingProgress } from './binding-progress.js';
import { withDatabase } from './with-database.js';
import { withWrites } from './with-writes.js';

export async function run(args: string[]): Promise<void> {
  const [name, ...others] = parseArgs({ args, allowPositionals: true }).positionals;
  if (name === undefined || others.length > 0) throw new Error('Give one name: inorder unbind <name>.');
  const wasBound = await withDatabase('check', (database) =>
    withWrites(database, async ({ bindings }) => {
      if (!(await bindings.definitionOf(name))) return false;
      await withBindingProgress(bindings, name, (onStep) => bindings.unbind(name, onStep));
      return true;
    }),
  );
  console.log(
    wasBound
      ? `"${name}" is no longer bound. Its boards stay, as ordinary ones.`
      : `There is no binding named ${JSON.stringify(name)}, so nothing was changed.`,
  );
}
