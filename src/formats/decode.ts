// Bytes to text. A byte-order mark or valid UTF-8 is proof; Windows-1252 is assumed only where it reads as words.
import { isUtf8 } from 'node:buffer';
import iconv from 'iconv-lite';
import { badFile, lineEndsIn, type Notes, quoted } from './reading.js';

const MARKS = { efbbbf: 'utf-8', fffe0000: 'utf-32le', '0000feff': 'utf-32be', fffe: 'utf-16le', feff: 'utf-16be' };
const OTHER_FILES = {
  '504b0304': 'a workbook or a zip archive',
  d0cf11e0: 'an Excel workbook',
  '1f8b': 'a gzip archive',
  '255044462d': 'a PDF',
  '53514c6974652066': 'an SQLite database',
  '62706c6973743030': 'a binary property list',
  '89504e47': 'a PNG image',
  ffd8ff: 'a JPEG image',
};

/** What other encodings look like when they are read as Windows-1252. */
const NOT_WESTERN = new RegExp(
  [
    '\\ufffd',
    '[¡-ÿ]{4}|ƒ[@-~]|[ƒ‚][^ -~\\s]|(?:[¡-¿][À-ÿ]|[À-ÿ][¡-¿]){2}', // another alphabet
    '[ÂÃ][€-™¡-¿ŒœŠšŸŽžƒˆ˜]|â€', // UTF-8 in part
    '[a-z][ŽŠŸŒ]|[a-zA-Z][ƒ†‡ˆ‰‚„¹³¿£¥±¶¤][a-z]', // Mac, DOS and Central European letters
  ].join('|'),
);

function startingWith(bytes: Buffer, table: Record<string, string>): string | undefined {
  const start = bytes.toString('hex', 0, 8);
  return Object.entries(table).find(([mark]) => start.startsWith(mark))?.[1];
}

/** Without a mark, UTF-16 shows by the zero that goes with each ASCII character. */
function unmarkedUtf16(bytes: Buffer): string | undefined {
  const start = bytes.subarray(0, 400);
  const zerosAt = (parity: number): number => start.filter((byte, at) => byte === 0 && at % 2 === parity).length;
  const [even, odd] = [zerosAt(0), zerosAt(1)];
  if (Math.max(even, odd) < Math.max(2, start.length / 8)) return undefined;
  return odd > even ? 'utf-16le' : 'utf-16be';
}

function refuseAt(text: string, at: number, cause: string): never {
  const near = /[^\r\n]{0,20}$/.exec(text.slice(Math.max(0, at - 20), at))?.[0] ?? '';
  const sample = quoted(near + (text.slice(at, at + 20).split(/[\r\n]/)[0] ?? ''));
  throw badFile(
    `Line ${lineEndsIn(text.slice(0, at)) + 1}: ${cause}, near ${sample}. Save the file as UTF-8, or name its ` +
      'encoding with --encoding, such as windows-1252, windows-1250, windows-1251, macintosh or shift_jis.',
  );
}

function decodeAs(bytes: Buffer, encoding: string): string {
  if (!iconv.encodingExists(encoding))
    throw badFile(`--encoding: ${quoted(encoding)} is not a known encoding; try utf-8, utf-16 or windows-1252.`);
  if (/^utf-?8$/i.test(encoding) && isUtf8(bytes)) return bytes.toString().replace(/^\ufeff+/, '');
  const text = iconv.decode(bytes, encoding);
  const isWide = /^utf-?(16|32)/i.test(encoding);
  if (isWide && bytes.length % 2) refuseAt(text, text.length, `the file ends within a character of ${encoding}`);
  const at = isWide ? -1 : text.indexOf('\ufffd');
  return at < 0 ? text : refuseAt(text, at, `the text is not valid ${encoding}`);
}

export function decode(file: Uint8Array, given: string | undefined, notes: Notes): string {
  const bytes = Buffer.from(file.buffer, file.byteOffset, file.byteLength);
  const other = startingWith(bytes, OTHER_FILES);
  if (other) throw badFile(`The file is ${other}. Give CSV, TSV, JSON or M3U: in a spreadsheet, save as "CSV UTF-8".`);
  const known = startingWith(bytes, MARKS) ?? (given || unmarkedUtf16(bytes));
  if (known || isUtf8(bytes)) return decodeAs(bytes, known ?? 'utf-8');
  const text = iconv.decode(bytes, 'windows-1252');
  const at = text.search(NOT_WESTERN);
  if (at >= 0) refuseAt(text, at, 'the text is not UTF-8, and does not look like Windows-1252');
  const sample = /\p{L}{0,20}\P{ASCII}\p{L}{0,20}/u.exec(text.slice(Math.max(0, text.search(/\P{ASCII}/u) - 20)));
  notes.add(
    `The file is not UTF-8, and was read as Windows-1252; if ${quoted(sample?.[0] ?? '')} is wrong, give --encoding`,
  );
  return text;
}
