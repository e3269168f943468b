import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../../changes/events.js';
import { isJsonObject } from '../../changes/merge-patch.js';
import type { Values } from '../../writes/draft/undo-record.js';

/**
 * The values that take an edit back. The edit changed some fields from `old` to `given`. A field gets its old value
 * only if it has not been changed again, and so does each top-level key of `data`. `isComplete` is false if any
 * field or key is left alone.
 */
export function valuesBack(old: Values, given: Values, now: Values): { values: Values; isComplete: boolean } {
  const isAsGiven = (name: string): boolean => isDeepStrictEqual(Reflect.get(given, name), Reflect.get(now, name));
  const values: Values = Object.fromEntries(Object.entries(old).filter(([name]) => isAsGiven(name)));
  let isComplete = Object.keys(old).every((name) => name === 'data' || isAsGiven(name));
  if (old.data !== undefined && !isAsGiven('data')) {
    const keys = keysBack(old.data, given.data, now.data);
    isComplete &&= keys?.isComplete ?? false;
    if (keys) values.data = keys.data;
  }
  return { values, isComplete };
}

/** The same for the top-level keys of `data`. Returns undefined if the data is not an object, and so has no keys. */
function keysBack(
  old: Json,
  given: Json | undefined,
  now: Json | undefined,
): { data: Json; isComplete: boolean } | undefined {
  if (!isJsonObject(given) || !isJsonObject(now) || !(old === null || isJsonObject(old))) return undefined;
  const before = new Map(Object.entries(old ?? {}));
  const after = new Map(Object.entries(given));
  const data = new Map(Object.entries(now));
  let isComplete = true;
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    if (isDeepStrictEqual(before.get(key), after.get(key))) continue;
    if (!isDeepStrictEqual(after.get(key), data.get(key))) isComplete = false;
    else if (before.has(key)) data.set(key, before.get(key));
    else data.delete(key);
  }
  return { data: Object.fromEntries(data), isComplete };
}
