// Corrects what the columns' names suggest by what their cells hold. A column that an option names is left alone.
import { type Notes, pacer, quoted, type ReadOptions } from '../reading.js';
import { columnNamed, type Header } from './header.js';
import { isNumber, JIRA_RANK } from './order.js';
import type { Row } from './rows.js';
import { USUAL_NAMES } from './usual-names.js';

const SAMPLE_SIZE = 1_000;
const ISSUE_KEY = /^[A-Z][A-Z0-9_]+-\d+$/;
/** Keys such as a0, a1 and a0V, which fractional indexing makes. */
const FRACTIONAL_KEY = /^[a-cX-Z][0-9A-Za-z]+$/;
/** A shop's order numbers, such as #1001 or 000123456. Positions written with # or zeros are shorter. */
const SHOP_NUMBER = /^#\d{4,}$|^0\d{6,}$/;
const WORDS = /^\p{Lu}\p{Ll}{2,}$|\s|\P{ASCII}/u;

/** The first rows that pass the test. */
async function sample(rows: Iterable<Row>, options: ReadOptions, isWanted: (row: Row) => boolean): Promise<Row[]> {
  const pace = pacer(options);
  const found: Row[] = [];
  for (const row of rows) {
    await pace(0);
    if (isWanted(row) && found.push(row) === SAMPLE_SIZE) break;
  }
  return found;
}

function filledCells(rows: Row[], column: number): string[] {
  return rows.map(({ cells }) => cells[column]?.trim() ?? '').filter((cell) => cell !== '');
}

/** A few slips among numbers do not make a column text: they are refused later, by their line. */
function holdsOrder(name: string, cells: string[]): boolean {
  if (/^order$/i.test(name) && cells.length > 0 && cells.every((cell) => SHOP_NUMBER.test(cell))) return false;
  const texts = cells.filter((cell) => !isNumber(cell));
  if (texts.length <= cells.length / 2) return true;
  if (/rank/i.test(name)) return texts.filter((cell) => WORDS.test(cell)).length <= texts.length / 2;
  const areFractional = texts.every((cell) => FRACTIONAL_KEY.test(cell)) && texts.some((cell) => /^a\d/.test(cell));
  return areFractional || texts.every((cell) => JIRA_RANK.test(cell));
}

function holdsRanks(rows: Row[], column: number): boolean {
  const cells = filledCells(rows, column);
  return cells.length > 0 && cells.every((cell) => JIRA_RANK.test(cell));
}

/** Every issue has a key of its own, which tells this column from those of parents and links. */
function holdsIssueKeys(rows: Row[], column: number): boolean {
  const cells = filledCells(rows, column);
  return rows.length > 0 && new Set(cells).size === rows.length && cells.every((cell) => ISSUE_KEY.test(cell));
}

/** `readRows` starts again from the first row under the header each time it is called. */
export async function withRolesByCells(
  header: Header,
  readRows: () => Iterable<Row>,
  options: ReadOptions,
  notes: Notes,
): Promise<Header> {
  if (header.isOwn) return header;
  const { names } = header;
  const roles = { ...header.roles };
  const isFree = (column: number): boolean => !Object.values(roles).includes(column);
  const firstRows = await sample(readRows(), options, () => true);

  if (!options.order) {
    delete roles.order;
    for (const usualName of USUAL_NAMES.order) {
      const column = columnNamed(names, usualName);
      if (column === undefined || !isFree(column)) continue;
      const name = names[column] ?? '';
      const rows = await sample(readRows(), options, ({ cells }) => Boolean(cells[column]?.trim()));
      if (holdsOrder(name, filledCells(rows, column))) {
        roles.order = column;
        break;
      }
      notes.add(`${quoted(name)} holds text, so it was kept in data and is not the order; --order sorts by it`);
    }
    const ranks = names.findIndex((_, column) => isFree(column) && holdsRanks(firstRows, column));
    if (roles.order === undefined && ranks >= 0) roles.order = ranks;
  }

  if (options.ref || roles.ref !== undefined) return { ...header, roles };
  const keys = names.findIndex((_, column) => isFree(column) && holdsIssueKeys(firstRows, column));
  if (keys < 0) return { ...header, roles };
  notes.add(`${quoted(names[keys] ?? '')} looks like issue keys, and gave the refs; --ref chooses another`);
  return { ...header, roles: { ...roles, ref: keys }, isRefGuessed: true };
}
