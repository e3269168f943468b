// Holds an item's data to its limit: refuses what is too large, or shortens it and says what was left out.
import type { Json } from '../changes/events.js';
import * as inputs from '../requests/inputs.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { check, type Notes, quoted, type ReadOptions } from './reading.js';

function bytesOf(value: unknown): number {
  return Buffer.byteLength(JSON.stringify(value) ?? '');
}

/** Cuts every text to `length` characters and every array to `length` entries, so the longest lose the most. */
function cutTo(length: number, value: unknown): unknown {
  if (typeof value === 'string')
    return value.length > length + 1 ? `${value.slice(0, length).replace(/[\ud800-\udbff]$/, '')}…` : value;
  if (Array.isArray(value)) return value.slice(0, length).map((entry) => cutTo(length, entry));
  if (typeof value !== 'object' || value === null) return value;
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [key, cutTo(length, entry)]));
}

/** The greatest length to which the data can be cut and fit. */
function fittingLength(data: object): number {
  let fits = 0;
  let tooLong: number = LIMITS.dataBytes;
  while (tooLong - fits > 1) {
    const middle = Math.floor((fits + tooLong) / 2);
    if (bytesOf(cutTo(middle, data)) <= LIMITS.dataBytes) fits = middle;
    else tooLong = middle;
  }
  return fits;
}

/** `place` names the item in a note, and `subject` names its data in a refusal. */
export function fitData(
  data: object,
  { place, subject }: { place: string; subject: string },
  options: ReadOptions,
  notes: Notes,
): Json {
  const parsed = inputs.json.safeParse(data);
  if (parsed.success) return parsed.data;
  if (bytesOf(data) <= LIMITS.dataBytes) return check(inputs.json, data, () => subject);
  const entries = Object.entries(data);
  if (!options.shorten) {
    const [largest = ''] = entries.sort(([, a], [, b]) => bytesOf(b) - bytesOf(a))[0] ?? [];
    const cause = `${subject}: too much text, most of it in ${quoted(largest)} (--shorten cuts the longest texts to fit)`;
    throw limitExceeded(cause, LIMITS.dataBytes, 'bytes');
  }
  const length = fittingLength(data);
  for (const [key, value] of entries) {
    const lost = bytesOf(value) - bytesOf(cutTo(length, value));
    if (lost > 0)
      notes.add(`${quoted(key)} was cut short to fit`, `${place}: ${lost.toLocaleString('en-US')} bytes left out`);
  }
  return check(inputs.json, cutTo(length, data), () => subject);
}
