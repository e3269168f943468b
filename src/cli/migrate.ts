import { parseArgs } from 'node:util';
import { settingsFromEnvironment } from '../server/settings.js';
import { openStorage } from '../server/storage.js';

export async function run(args: string[]): Promise<void> {
  parseArgs({ args });
  const { migrations, stop } = await openStorage(settingsFromEnvironment(process.env), 'migrate', console.error);
  await stop();
  console.log(migrations.length > 0 ? `Applied ${migrations.join(', ')}.` : 'The database is up to date.');
}
