import { createReadStream } from 'node:fs';
import { stat } from 'node:fs/promises';
import { basename } from 'node:path';
import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import type { BoardDocument, DocumentPart } from '../changes/document.js';
import { type ImportSummary, readBoardFile } from '../formats/read.js';
import { MAX_FILE_BYTES } from '../formats/reading.js';
import { writeJson } from '../formats/write.js';
import { checkDocument } from '../requests/check-document.js';
import { limitExceeded } from '../requests/limits.js';
import { counted, harmless, Progress, print } from './output.js';
import { callerFor } from './tenant.js';

const PRINTED_ITEMS = 1_000;
const TEXT = { type: 'string' } as const;
const FLAG = { type: 'boolean' } as const;

export async function run(args: string[]): Promise<void> {
  const reading = {
    name: TEXT,
    title: TEXT,
    list: TEXT,
    order: TEXT,
    ref: TEXT,
    encoding: TEXT,
    delimiter: TEXT,
    decimal: TEXT,
    shorten: FLAG,
  };
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: { ...reading, tenant: TEXT, 'dry-run': FLAG, 'keep-ids': FLAG },
  });
  const { tenant, 'dry-run': isDryRun, 'keep-ids': keepIds, ...options } = values;
  const [path, ...others] = positionals;
  if (path === undefined || others.length > 0) throw new Error('Name one file: inorder import <file>.');
  const caller = callerFor(tenant);
  // On a large machine, V8 lets the heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=50');

  const progress = new Progress();
  try {
    const { document, summary } = await readBoardFile(await readInput(path), {
      ...options,
      fileName: path === '-' ? undefined : basename(path),
      onProgress: (fraction) => progress.update(`Reading: ${Math.round(fraction * 100)}%`),
    });
    progress.show(`Checking ${counted(summary.items, 'item')}`);
    const checked = await checkDocument(document);
    if (isDryRun) {
      progress.clear();
      await print(writeJson(partsOf(document)));
    } else {
      progress.show(`Storing ${counted(summary.items, 'item')}`);
      const { storeBoard } = await import('./store-board.js');
      const id = await storeBoard(caller, { document: checked, keepIds });
      progress.clear();
      console.log(id);
    }
    console.error(describe(document.name, summary));
  } finally {
    progress.clear();
  }
}

/** A file that is too large is refused unread; a pipe, as soon as it has given too much. */
async function readInput(path: string): Promise<Buffer> {
  const requireFit = (bytes: number): void => {
    if (bytes > MAX_FILE_BYTES) throw limitExceeded('The file is too large', MAX_FILE_BYTES / 2 ** 20, 'MB');
  };
  if (path !== '-') {
    const found = await stat(path).catch((cause: NodeJS.ErrnoException) => {
      throw cause.code === 'ENOENT' ? new Error(`There is no file ${path}.`, { cause }) : cause;
    });
    if (found.isDirectory()) throw new Error(`${path} is a folder, not a file.`);
    requireFit(found.size);
  }
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of path === '-' ? process.stdin : createReadStream(path)) {
    size += chunk.length;
    requireFit(size);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

async function* partsOf({ lists, ...board }: BoardDocument): AsyncGenerator<DocumentPart> {
  yield { kind: 'board', board };
  for (const { items, ...list } of lists) {
    yield { kind: 'list', list };
    for (let start = 0; start < items.length; start += PRINTED_ITEMS)
      yield { kind: 'items', items: items.slice(start, start + PRINTED_ITEMS) };
  }
}

function describe(name: string, { format, columns, lists, items, deleted, notes }: ImportSummary): string {
  const roles = Object.entries(columns).map(([role, column]) => `${role} ${JSON.stringify(column)}`);
  const counts = `${counted(lists, 'list')}, ${counted(items, 'item')}, ${deleted.toLocaleString('en-US')} deleted`;
  return [
    `${JSON.stringify(name)} (${format}): ${counts}.`,
    ...(roles.length > 0 ? [`Columns: ${roles.join(', ')}.`] : []),
    ...notes,
  ]
    .map(harmless)
    .join('\n');
}
