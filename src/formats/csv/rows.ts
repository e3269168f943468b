// Text to rows that know their line. The parser sees one window at a time, so that the caller can pause between rows.
import Papa from 'papaparse';
import { lineEndsIn } from '../reading.js';

export interface Row {
  cells: string[];
  line: number;
  /** The offset of the next row. */
  end: number;
  /** Set if a quote is out of place: whether the row's line could be split all the same. */
  quotes?: 'stray' | 'broken';
  /** Set if the row was read as one, though its quotes may have joined several. */
  mayBeJoined?: boolean;
  /** Set by a layout on a row that names a list and holds no item. */
  isListOnly?: boolean;
}

const WINDOW = 32 * 1024;

/** The whole rows among `size` characters from `start`, up to the first that has a quote out of place. */
function parseWindow(text: string, delimiter: string, start: number, size: number): Omit<Row, 'line'>[] {
  const stop = text.indexOf('\n', start + size) + 1 || text.length;
  const rows: Omit<Row, 'line'>[] = [];
  Papa.parse<string[]>(text.slice(start, stop), {
    delimiter,
    newline: '\n',
    fastMode: false,
    step({ data: cells, errors, meta }, parser) {
      const end = start + meta.cursor;
      if (errors.length === 0) {
        if (end > (rows.at(-1)?.end ?? start)) rows.push({ cells, end });
        return;
      }
      const isCutOff = stop < text.length && errors.every(({ code }) => code === 'MissingQuotes');
      if (!isCutOff) rows.push({ cells, end, quotes: 'broken' });
      parser.abort();
    },
  });
  return rows.length > 0 || stop === text.length ? rows : parseWindow(text, delimiter, start, size * 4);
}

/**
 * Splits a line from a tool that does not double its quotes: a quoted cell ends at the first quote before a
 * delimiter. Tab-separated files often have no quoting at all; elsewhere, an open quote may hide a longer cell.
 */
function splitLoosely(line: string, delimiter: string): string[] | undefined {
  const pieces = line.split(delimiter);
  const isClosed = (piece: string): boolean => piece.length > 1 && piece.endsWith('"');
  const lastClosing = pieces.findLastIndex((piece) => piece.endsWith('"'));
  const cells: string[] = [];
  for (let at = 0; at < pieces.length; at++) {
    let cell = pieces[at] ?? '';
    if (cell.startsWith('"')) {
      if (delimiter !== '\t') while (!isClosed(cell) && at < lastClosing) cell += delimiter + pieces[++at];
      if (isClosed(cell)) cell = cell.slice(1, -1);
      else if (delimiter !== '\t' && cell.split('"').length % 2 === 0) return undefined;
    }
    cells.push(cell);
  }
  return cells;
}

/** Whether quotes hide delimiters, although each of the row's lines has as many cells as the header without them. */
function hidesWholeRows({ cells }: Row, source: string, delimiter: string, width: number): boolean {
  if (!cells.some((cell) => cell.includes(delimiter))) return false;
  return source.split('\n').every((line) => line === '' || line.split(delimiter).length === width);
}

/**
 * The text's rows must end in LF. `width` is the header's number of cells, once that is known.
 *
 * Tab-separated files often have no quoting at all. There, a title that starts with a quote and a later one that ends
 * with an inch mark look like one quoted cell, so lines that are whole rows by themselves are read as rows.
 */
export function* rowsOf(text: string, delimiter: string, width?: number): Generator<Row> {
  let start = 0;
  let line = 1;
  while (start < text.length) {
    // The parser would drop a byte-order mark without counting it.
    while (text[start] === '\ufeff') start++;
    const rows = parseWindow(text, delimiter, start, WINDOW);
    if (rows.length === 0) return;
    for (const parsed of rows) {
      const row: Row = { ...parsed, line };
      if (width !== undefined && !row.quotes) {
        const spansLines = (cell: string): boolean => cell.includes('\n') && (width === 1 || cell.includes(delimiter));
        if (delimiter !== '\t')
          row.mayBeJoined =
            row.cells.some(spansLines) && hidesWholeRows(row, text.slice(start, row.end), delimiter, width);
        else if (hidesWholeRows(row, text.slice(start, row.end), delimiter, width)) row.quotes = 'stray';
        else row.mayBeJoined = row.cells.some(spansLines);
      }
      if (row.quotes) {
        row.end = text.indexOf('\n', start) + 1 || text.length;
        const cells = splitLoosely(text.slice(start, row.end).replace(/\n$/, ''), delimiter);
        if (cells) Object.assign(row, { cells, quotes: 'stray' });
      }
      yield row;
      line += lineEndsIn(text.slice(start, row.end));
      start = row.end;
      // The rest of the window was parsed with this row's quotes taken at their word.
      if (row.quotes) break;
    }
  }
}
