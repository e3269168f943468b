// A file's bytes to a board document. The content tells the format; the file's name only names the board.

import type { BoardDocument } from '../changes/document.js';
import { checkDocument } from '../requests/check-document.js';
import { parseJson } from '../requests/exact-json.js';
import * as inputs from '../requests/inputs.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { limitJsonRows } from './count-json.js';
import { readTable } from './csv/read-table.js';
import { decode } from './decode.js';
import { isM3u, readM3u } from './m3u.js';
import { refuseOtherJson, refuseOtherText } from './other-formats.js';
import {
  badFile,
  check,
  type ImportSummary,
  lineEndsIn,
  MAX_FILE_BYTES,
  Notes,
  type Reading,
  type ReadOptions,
} from './reading.js';
import { readTrello } from './trello.js';

export type { ImportSummary, ReadOptions };

/** Also under a comment or a Markdown fence, so that the refusal speaks of JSON and not of columns. */
const JSON_START = /^\s*(?:(?:\/\/|```).*\s+)?(?:\{\s*(?:["}]|$)|\[\s*[[{\]"])/;

/** V8 gives either a position, or the ten characters on each side of it. */
function faultOffset(text: string, message: string): number {
  const position = /at position (\d+)/.exec(message)?.[1];
  if (position) return Number(position);
  const around = /, \.\.\."(.*)"(?:\.\.\.)? is not valid JSON$/s.exec(message)?.[1];
  if (around) return text.indexOf(around) + 10;
  return message.includes('end of JSON') ? text.trimEnd().length : 0;
}

function parse(text: string): unknown {
  try {
    return parseJson(text);
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
    const line = lineEndsIn(text.slice(0, faultOffset(text, error.message))) + 1;
    const cause = error.message.replace(/(?: in JSON)? at position.*|, (?:\.\.\.)?".*/s, '');
    throw badFile(`Line ${line}: the file is not valid JSON: ${cause}.`);
  }
}

/** The readers refuse at the row. This catches JSON that hides its rows from that count by escapes in its keys. */
function limitItems(count: number, { maxItems = LIMITS.importedItems }: ReadOptions): void {
  if (count > maxItems) throw limitExceeded(`The file has ${count.toLocaleString('en-US')} items`, maxItems, 'items');
}

function noteTableOptions(options: ReadOptions, notes: Notes): void {
  for (const option of ['title', 'list', 'order', 'ref', 'delimiter', 'decimal'] as const)
    if (options[option]) notes.add(`--${option} is for CSV and TSV, and was not used`);
}

async function readJson(text: string, options: ReadOptions, notes: Notes): Promise<Reading> {
  await limitJsonRows(text, options);
  const value = parse(text);
  noteTableOptions(options, notes);
  if (typeof value === 'object' && value !== null) {
    if ('inorder' in value)
      return { document: (await checkDocument(value)).document, format: 'Inorder JSON', columns: {} };
    refuseOtherJson(value);
    if ('cards' in value && 'lists' in value) {
      const { document } = await checkDocument(await readTrello(value, options, notes));
      return { document, format: 'Trello JSON', columns: {} };
    }
  }
  throw badFile('The JSON is neither a board from Inorder ("inorder": 1) nor one from Trello ("lists" and "cards").');
}

async function readText(text: string, options: ReadOptions, notes: Notes): Promise<Reading> {
  refuseOtherText(text);
  const isJson = JSON_START.test(text) || (/\.json$/i.test(options.fileName ?? '') && /^\s*[[{]/.test(text));
  if (isJson) return readJson(text, options, notes);
  if (!isM3u(text, options)) return readTable(text, options, notes);
  noteTableOptions(options, notes);
  return { document: await readM3u(text, options, notes), format: 'M3U', columns: {} };
}

/** Reads Inorder's JSON, Trello's JSON, CSV, TSV or M3U. A refusal names the line or path, and the option that helps. */
export async function readBoardFile(
  bytes: Uint8Array,
  options: ReadOptions = {},
): Promise<{ document: BoardDocument; summary: ImportSummary }> {
  if (bytes.length > MAX_FILE_BYTES) throw limitExceeded('The file is too large', MAX_FILE_BYTES, 'bytes (256 MB)');
  const notes = new Notes();
  const text = decode(bytes, options.encoding, notes);
  if (!/\S/.test(text)) throw badFile('The file is empty.');
  const { document, format, columns } = await readText(text, options, notes);
  document.name = check(inputs.text, options.name || document.name, () => "The board's name");
  let items = 0;
  let deleted = 0;
  for (const list of document.lists) {
    items += list.items.length;
    deleted += list.items.reduce((sum, item) => sum + (item.deleted ? 1 : 0), list.deleted ? 1 : 0);
  }
  limitItems(items, options);
  options.onProgress?.(1);
  return { document, summary: { format, columns, lists: document.lists.length, items, deleted, notes: notes.all() } };
}
