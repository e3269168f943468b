// What every reader takes and gives.
import { setImmediate } from 'node:timers/promises';
import type { z } from 'zod';
import type { BoardDocument } from '../changes/document.js';
import { InorderError } from '../changes/errors.js';
import { refusalFor } from '../requests/inputs.js';

export interface ReadOptions {
  /** Names the board, and the list of a table that has no list column. */
  fileName?: string | undefined;
  /** The board's name, whatever the file says. */
  name?: string | undefined;
  /** `title`, `list`, `order` and `ref` each name a table's column; all but `title` may be "none". */
  title?: string | undefined;
  list?: string | undefined;
  order?: string | undefined;
  ref?: string | undefined;
  encoding?: string | undefined;
  /** One character, or "tab". */
  delimiter?: string | undefined;
  /** The decimal mark in the order column: "." or ",". */
  decimal?: string | undefined;
  /** Cuts the longest texts of an item whose data is over the limit, where the file would be refused. */
  shorten?: boolean | undefined;
  maxItems?: number | undefined;
  /** Called with the names of a table's columns, also if the file is then refused. The last call counts. */
  onHeader?: ((names: string[]) => void) | undefined;
  /** Called with the share that is done, from 0 to 1. */
  onProgress?: ((share: number) => void) | undefined;
}

export interface ImportSummary {
  format: string;
  /** Which column gave the title, list, order, ref and archived. */
  columns: Record<string, string>;
  /** Both counts include what arrives deleted. */
  lists: number;
  items: number;
  /** The lists and items that arrive deleted. */
  deleted: number;
  /** Whatever was assumed, changed or left out. */
  notes: string[];
}

export interface Reading {
  document: BoardDocument;
  format: string;
  columns: Record<string, string>;
}

export const MAX_FILE_BYTES = 256 * 1024 * 1024;

export function badFile(message: string): InorderError {
  return new InorderError('BAD_USER_INPUT', message);
}

/** `where` names the place in the file, given the fault's path within the value. */
export function check<Value>(schema: z.ZodType<Value>, value: unknown, where: (path: PropertyKey[]) => string): Value {
  const { success, data, error } = schema.safeParse(value);
  if (success) return data;
  const [issue] = error.issues;
  throw refusalFor(issue, `${where(issue?.path ?? [])}: ${issue?.message}.`);
}

/** A user's text as a message shows it. */
export function quoted(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text);
}

export function lineEndsIn(text: string): number {
  let count = 0;
  for (const ends = /\r\n?|\n/g; ends.test(text); ) count++;
  return count;
}

/** The file's name without its folder and extension. */
export function nameOfFile({ fileName = '' }: ReadOptions): string {
  return fileName.replace(/^.*[\\/]/s, '').replace(/\.\w{1,5}$/, '') || 'Imported board';
}

/** Gathers the notes. One that applies to many rows is said once, with a count and its first places. */
export class Notes {
  readonly #places = new Map<string, { first: string[]; count: number }>();

  add(note: string, place?: string): void {
    const places = this.#places.get(note) ?? { first: [], count: 0 };
    this.#places.set(note, places);
    if (place !== undefined && ++places.count <= 3) places.first.push(place);
  }

  all(): string[] {
    return [...this.#places].map(([note, { first, count }]) => {
      const more = count > first.length ? ` and ${(count - first.length).toLocaleString('en-US')} more` : '';
      return count === 0 ? `${note}.` : `${note} (${first.join(', ')}${more}).`;
    });
  }
}

/** Gives a function to await in a long loop: every 10 ms it reports progress and lets the process do other work. */
export function pacer({ onProgress }: ReadOptions): (share: number) => Promise<void> | undefined {
  let last = performance.now();
  return (share) => {
    if (performance.now() - last < 10) return undefined;
    onProgress?.(share);
    return setImmediate().then(() => {
      last = performance.now();
    });
  };
}
