// Finds a table's delimiter, its header, and what its columns are.
import { badFile, type Notes, quoted, type ReadOptions } from '../reading.js';
import { OWN_COLUMNS } from './own-columns.js';
import { type Row, rowsOf } from './rows.js';
import { USUAL_NAMES } from './usual-names.js';

const ROLES = ['title', 'list', 'order', 'ref', 'archived'] as const;
type Role = (typeof ROLES)[number];

const DELIMITERS = [',', ';', '\t', '|'];
const DELIMITER_WORDS = new Map(Object.entries({ tab: '\t', '\\t': '\t', comma: ',', semicolon: ';' }));
const HEADER_WITHIN = { rows: 30, characters: 256 * 1024 };

export interface Header {
  delimiter: string;
  line: number;
  names: string[];
  roles: Partial<Record<Role, number>>;
  /** Whether Inorder wrote the file. */
  isOwn: boolean;
  /** Whether a space follows each delimiter, as in a typed file. */
  isSpaced: boolean;
  /** Set if only its cells gave the ref's column away. They may be something else, so they stay in data too. */
  isRefGuessed?: boolean;
}

/** Names are compared without case, spaces, underscores and hyphens. */
function plain(name: string): string {
  return name
    .normalize('NFKC')
    .toLowerCase()
    .replace(/[\s_"\u200b-]+/g, '');
}

export function columnNamed(names: string[], name: string): number | undefined {
  const wanted = plain(name);
  const exact = names.indexOf(name);
  const at = exact >= 0 || !wanted ? exact : names.findIndex((other) => plain(other) === wanted);
  return at < 0 ? undefined : at;
}

function givenFor(role: Role, options: ReadOptions): string | undefined {
  return role === 'archived' ? undefined : options[role] || undefined;
}

function rolesOf(names: string[], options: ReadOptions): Header['roles'] {
  const roles: Header['roles'] = {};
  const plainNames = new Set(names.map(plain));
  const take = (role: Role, candidates: string[], taken: number[]): void => {
    const at = candidates
      .filter((name) => plainNames.has(plain(name)))
      .map((name) => columnNamed(names, name))
      .find((at) => at !== undefined && !taken.includes(at));
    if (at !== undefined) roles[role] = at;
  };
  for (const role of ROLES) {
    const given = givenFor(role, options);
    if (given) take(role, [given], []);
  }
  for (const role of ROLES) if (!givenFor(role, options)) take(role, USUAL_NAMES[role], Object.values(roles));
  return roles;
}

function delimitersFor(text: string, { delimiter }: ReadOptions): string[] {
  const given = delimiter
    ? (DELIMITER_WORDS.get(delimiter.toLowerCase()) ?? delimiter)
    : /^"?sep=(.)"?\n/i.exec(text)?.[1];
  if (given === undefined) return DELIMITERS;
  if (/^[^"\r\n\ufeff]$/.test(given)) return [given];
  throw badFile(`--delimiter: give one character, or "tab", not ${quoted(given)}.`);
}

function filled(cells: string[]): string[] {
  return cells.filter((cell) => cell.trim());
}

function firstRows(text: string, delimiter: string): Row[] {
  const rows: Row[] = [];
  for (const row of rowsOf(text.slice(0, HEADER_WITHIN.characters), delimiter))
    if (filled(row.cells).length > 0 && rows.push(row) === HEADER_WITHIN.rows) break;
  return rows;
}

function noColumn(role: Role, { line, names }: Omit<Header, 'isOwn'>, given: string | undefined): Error {
  const columns = `the columns are ${filled(names).slice(0, 40).map(quoted).join(', ')}`;
  return badFile(
    given
      ? `Line ${line}: --${role} names ${quoted(given)}, but ${columns}.`
      : `Line ${line}: no column has a usual name for the title; ${columns}. Name one with --title, add a header ` +
          'row if there is none, or give --delimiter if the row was split wrongly.',
  );
}

export function findHeader(text: string, options: ReadOptions): Header {
  const delimiters = delimitersFor(text, options);
  const candidates = delimiters.flatMap((delimiter) =>
    firstRows(text, delimiter).map(({ cells, line }) => {
      const names = cells.map((cell) => cell.trim());
      const roles = rolesOf(names, options);
      const isSpaced = cells.length > 1 && cells.slice(1).every((cell) => cell.startsWith(' '));
      return { delimiter, line, names, roles, isSpaced, width: filled(names).length, known: Object.keys(roles).length };
    }),
  );
  // The header knows the most columns. Among equals it is the first, but a lone cell gives way to a wider row.
  const [best] = candidates.sort(
    (a, b) => b.known - a.known || Math.min(b.width, 2) - Math.min(a.width, 2) || a.line - b.line || b.width - a.width,
  );
  if (!best) throw badFile('The file has no rows.');
  options.onHeader?.(best.names);
  for (const role of ROLES) {
    const given = givenFor(role, options);
    const isNeeded = role === 'title' || (given !== undefined && given.toLowerCase() !== 'none');
    if (isNeeded && best.roles[role] === undefined) throw noColumn(role, best, given);
  }
  // A row as wide as the header, above it, is more likely the real header or an item than a heading.
  const above = candidates.find(
    ({ delimiter, line, width }) =>
      delimiter === best.delimiter && line < best.line && width >= Math.max(best.width, 2),
  );
  if (above && best.known === 1) {
    options.onHeader?.(above.names);
    throw noColumn('title', above, options.title);
  }
  const isOwn = [OWN_COLUMNS.listNumber, OWN_COLUMNS.data].every((name) => columnNamed(best.names, name) !== undefined);
  // In a single column, a comma is part of the title.
  const delimiter = best.names.length === 1 && delimiters.length > 1 ? '\t' : best.delimiter;
  return { delimiter, line: best.line, names: best.names, roles: best.roles, isOwn, isSpaced: best.isSpaced };
}

export function noteRivals({ names, roles }: Header, options: ReadOptions, notes: Notes): void {
  for (const role of ['title', 'list', 'order'] as const) {
    const at = roles[role];
    if (at === undefined || givenFor(role, options)) continue;
    const usual = USUAL_NAMES[role].map(plain);
    const rival = names.find((name, other) => other !== at && usual.includes(plain(name)));
    if (rival)
      notes.add(`The ${role} is from ${quoted(names[at] ?? '')}, not ${quoted(rival)}; --${role} chooses another`);
  }
}
