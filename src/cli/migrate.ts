import { parseArgs } from 'node:util';
import { distribute } from '../database/distribute.js';
import { settingsFromEnvironment } from '../server/settings.js';
import { openStorage } from '../server/storage.js';

export async function run(args: string[]): Promise<void> {
  const { values } = parseArgs({ args, options: { distribute: { type: 'boolean', default: false } } });
  const { migrations, endpoint, stop } = await openStorage(
    settingsFromEnvironment(process.env),
    'migrate',
    console.error,
  );
  try {
    console.log(migrations.length > 0 ? `Applied ${migrations.join(', ')}.` : 'The database is up to date.');
    if (!values.distribute) return;
    const tables = await distribute(endpoint).catch((cause: Error) => {
      throw new Error(`Cannot distribute the database: ${cause.message}.`, { cause });
    });
    console.log(tables.length > 0 ? `Distributed ${tables.join(', ')}.` : 'The database is distributed already.');
  } finally {
    await stop();
  }
}
