import { parseArgs } from 'node:util';
import type { DocumentPart } from '../changes/document.js';
import { Models } from '../database/models.js';
import { ReadTransaction } from '../database/read-transaction.js';
import { writeCsv, writeJson } from '../formats/write.js';
import { exportBoard } from '../reads/export.js';
import { Snapshot } from '../reads/snapshot.js';
import { idsOfKeyedNames, isKeyedName } from '../server/access/board-names.js';
import { counted, Progress, print } from './output.js';
import { callerFor } from './tenant.js';
import { withDatabase } from './with-database.js';
import { withWrites } from './with-writes.js';

const WRITERS = new Map(Object.entries({ json: writeJson, csv: writeCsv }));

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { format: { type: 'string', default: 'json' }, tenant: { type: 'string' } },
  });
  const [name, ...others] = positionals;
  if (name === undefined || others.length > 0) throw new Error('Name one board: inorder export <board id>.');
  const write = WRITERS.get(values.format);
  if (!write) throw new Error('--format must be json or csv.');
  const caller = callerFor(values.tenant);

  // On one terminal, the line would land in the middle of the document.
  const progress = new Progress(!process.stdout.isTTY);
  await withDatabase('check', (database) =>
    withWrites(database, async ({ bindings }) => {
      const [id] = isKeyedName(name) ? await idsOfKeyedNames([name], bindings) : [name];
      if (id === undefined) throw new Error(`No binding has a board ${JSON.stringify(name)}.`);
      const snapshot = new Snapshot(new ReadTransaction(database, new Models()), caller, bindings.catchUp);
      return exportBoard(snapshot, { id }, (parts) => print(write(counting(parts, progress))));
    }),
  );
}

async function* counting(parts: AsyncIterable<DocumentPart>, progress: Progress): AsyncGenerator<DocumentPart> {
  let items = 0;
  try {
    for await (const part of parts) {
      if (part.kind === 'items') items += part.items.length;
      progress.update(`Exporting: ${counted(items, 'item')}`);
      yield part;
    }
  } catch (cause) {
    throw new Error(`The output is incomplete: ${cause instanceof Error ? cause.message : cause}`, { cause });
  } finally {
    progress.clear();
  }
}
