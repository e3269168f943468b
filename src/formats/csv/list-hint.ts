// For a table with no list column: watches for columns that look like lists, so that the summary can name them.
import { LIMITS } from '../../requests/limits.js';
import { type Notes, quoted } from '../reading.js';
import { saysArchived } from './archived.js';
import type { Header } from './header.js';
import type { Row } from './rows.js';

const LONGEST_NAME = 100;
const MOST_HINTS = 3;

interface Candidate {
  values: Set<string>;
  filledRows: number;
  /** How many stretches of equal cells there are. Exports usually keep a list's rows together. */
  runs: number;
  previous: string;
}

function looksLikeName(cell: string): boolean {
  return /\p{L}/u.test(cell) && !cell.includes('://') && saysArchived(cell) === undefined;
}

export class ListHint {
  readonly #names: string[];
  readonly #candidates = new Map<number, Candidate>();
  #rows = 0;

  constructor({ names, roles }: Header) {
    this.#names = names;
    for (const [column, name] of names.entries())
      if (name && !Object.values(roles).includes(column))
        this.#candidates.set(column, { values: new Set(), filledRows: 0, runs: 0, previous: '' });
  }

  see({ cells }: Row): void {
    this.#rows++;
    for (const [column, candidate] of this.#candidates) {
      const cell = cells[column]?.trim();
      if (!cell) continue;
      candidate.filledRows++;
      if (cell !== candidate.previous) candidate.runs++;
      candidate.previous = cell;
      candidate.values.add(cell);
      if (cell.length > LONGEST_NAME || candidate.values.size > LIMITS.listsPerBoard) this.#candidates.delete(column);
    }
  }

  /** A column looks like lists if most rows fill it, with names that repeat. */
  addTo(notes: Notes): void {
    const likely = [...this.#candidates]
      .filter(([, { filledRows }]) => filledRows >= this.#rows * 0.75)
      .filter(([, { values, filledRows }]) => values.size > 1 && values.size <= filledRows * (2 / 3))
      .filter(([, { values }]) => [...values].filter(looksLikeName).length > values.size / 2)
      .sort(([, a], [, b]) => a.runs - b.runs)
      .slice(0, MOST_HINTS)
      .map(([column, { values }]) => `${quoted(this.#names[column] ?? '')} (${values.size} names)`);
    if (likely.length > 0)
      notes.add(`All items are in one list, but ${likely.join(' or ')} looks like lists; --list chooses their column`);
  }
}
