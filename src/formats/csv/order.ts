// What the cells of an order column mean: numbers, with either decimal mark, or ranks that sort as text.
import { badFile, type Notes, quoted } from '../reading.js';

export interface Ordered {
  line: number;
  /** The trimmed cell; an empty one goes last. */
  order: string;
  /** Set here, if the column holds numbers. */
  value: number;
}

type Mark = '.' | ',';

const NUMBERS = {
  '.': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:,\d{2,3})*,\d{3})(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};
export const JIRA_RANK = /^[0-2]\|[0-9a-z]+:[0-9a-z]*$/;
const LOCAL_DATE = /^\d{1,2}[/.-](?:\d{1,2}|\p{L}{3,})[/.-]\d{2,4}\b|^\p{L}{3,} \d{1,2}, \d{4}/u;

function numberIn(cell: string, mark: Mark): number {
  if (/^\d+$/.test(cell)) return Number(cell);
  const bare = cell
    .normalize('NFKC')
    .replace(/^['#]|[\s'’](?=\d{3}(?!\d))/g, '')
    .replace('−', '-');
  if (!NUMBERS[mark].test(bare)) return Number.NaN;
  return Number(mark === '.' ? bare.replaceAll(',', '') : bare.replaceAll('.', '').replace(',', '.'));
}

export function isNumber(cell: string): boolean {
  return !Number.isNaN(numberIn(cell, '.')) || !Number.isNaN(numberIn(cell, ','));
}

function compareText(a: string, b: string): number {
  return a < b ? -1 : Number(a > b);
}

/** Integers too long for a double are told apart by their digits. */
function compareNumbers(a: Ordered, b: Ordered): number {
  if (a.value !== b.value) return a.value - b.value;
  const isLong = Math.abs(a.value) > Number.MAX_SAFE_INTEGER && /^-?\d+ -?\d+$/.test(`${a.order} ${b.order}`);
  return isLong ? Number(BigInt(a.order) - BigInt(b.order)) : 0;
}

/** Where every cell reads both ways, as 1,250 does, and the order depends on it. */
function chooseMark(rows: Ordered[], column: string, delimiter: string, notes: Notes): Mark {
  const doubtful = rows.find(({ order }) => numberIn(order, '.') !== numberIn(order, ','));
  if (!doubtful) return '.';
  const mark = doubtful.order.includes(',') ? ',' : '.';
  const pairs = rows
    .map(({ order }) => [numberIn(order, '.'), numberIn(order, ',')] as const)
    .sort((a, b) => a[0] - b[0]);
  if (pairs.every(([, value], at) => value >= (pairs[at - 1]?.[1] ?? value))) return mark;
  const cell = `${quoted(doubtful.order)} in ${column}`;
  if (delimiter === (mark === ',' ? ',' : ';'))
    throw badFile(
      `Line ${doubtful.line}: ${cell} may have decimals or thousands, and the order depends on it. ` +
        'Name the decimal mark with --decimal . or --decimal ,',
    );
  notes.add(`${cell} was read with decimals, not thousands; --decimal names the other mark`, `line ${doubtful.line}`);
  return mark;
}

/** Looks at the whole column, and gives the comparison for its rows. Ties keep the file's order. */
export function orderOf(
  all: Ordered[],
  { name, delimiter, decimal }: { name: string; delimiter: string; decimal: string | undefined },
  notes: Notes,
): (a: Ordered, b: Ordered) => number {
  if (decimal && decimal !== '.' && decimal !== ',') throw badFile(`--decimal: give . or , not ${quoted(decimal)}.`);
  const column = quoted(name);
  const rows = all.filter(({ order }) => order);
  const marks = (['.', ','] as const).filter((mark) => !decimal || mark === decimal);
  const misfits = marks.map((mark) => rows.filter(({ order }) => Number.isNaN(numberIn(order, mark))));
  const fitting = marks.filter((_, at) => misfits[at]?.length === 0);
  const mark = fitting.length === 2 ? chooseMark(rows, column, delimiter, notes) : fitting[0];
  if (mark) {
    for (const row of rows) row.value = numberIn(row.order, mark);
  } else {
    const [fewest = []] = misfits.sort((a, b) => a.length - b.length);
    // Ranks are text, though some may have only digits.
    const areRanks =
      fewest.length > rows.length / 2 || (/rank/i.test(name) && fewest.every(({ order }) => order.includes('|')));
    const bad = areRanks ? rows.find(({ order }) => LOCAL_DATE.test(order)) : fewest[0];
    const cause = areRanks ? 'is a date, which sorts only as YYYY-MM-DD' : 'is not a number like the others';
    if (bad)
      throw badFile(
        `Line ${bad.line}: ${quoted(bad.order)} in ${column} ${cause}. Correct it, name another column with ` +
          "--order, or keep the file's order with --order none.",
      );
    if (!/rank/i.test(name) && !rows.every(({ order }) => JIRA_RANK.test(order)))
      notes.add(`${column} holds text, and was sorted as text; --order none keeps the file's order`);
  }
  return (a, b) => {
    if (!a.order || !b.order) return Number(!a.order) - Number(!b.order);
    return mark ? compareNumbers(a, b) : compareText(a.order, b.order);
  };
}
