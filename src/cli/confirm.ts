import { createInterface } from 'node:readline';
import { harmless } from './output.js';

/** On a terminal, throws unless the user answers "yes". A script is not asked. */
export async function confirm(warning: string): Promise<void> {
  if (!process.stdin.isTTY) return;
  process.stderr.write(`${harmless(warning)} Type yes to go on: `);
  const lines = createInterface({ input: process.stdin });
  const answer = await lines[Symbol.asyncIterator]().next();
  lines.close();
  if (answer.done || answer.value.trim().toLowerCase() !== 'yes') throw new Error('Nothing was changed.');
}
