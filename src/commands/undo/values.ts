import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../../changes/events.js';
import { isJsonObject } from '../../changes/merge-patch.js';
import type { Values } from '../../writes/draft/undo-record.js';

/** The old values of the fields, and of the top-level keys of `data`, that still hold what an edit gave them. */
export function valuesBack(old: Values, given: Values, now: Values): { values: Values; isWhole: boolean } {
  const holds = (name: string): boolean => isDeepStrictEqual(Reflect.get(given, name), Reflect.get(now, name));
  const values: Values = Object.fromEntries(Object.entries(old).filter(([name]) => holds(name)));
  let isWhole = Object.keys(old).every((name) => name === 'data' || holds(name));
  if (old.data !== undefined && !holds('data')) {
    const keys = keysBack(old.data, given.data, now.data);
    isWhole &&= keys?.isWhole ?? false;
    if (keys) values.data = keys.data;
  }
  return { values, isWhole };
}

function keysBack(
  old: Json,
  given: Json | undefined,
  now: Json | undefined,
): { data: Json; isWhole: boolean } | undefined {
  if (!isJsonObject(given) || !isJsonObject(now) || !(old === null || isJsonObject(old))) return undefined;
  const before = new Map(Object.entries(old ?? {}));
  const after = new Map(Object.entries(given));
  const data = new Map(Object.entries(now));
  let isWhole = true;
  for (const key of new Set([...before.keys(), ...after.keys()])) {
    if (isDeepStrictEqual(before.get(key), after.get(key))) continue;
    if (!isDeepStrictEqual(after.get(key), data.get(key))) isWhole = false;
    else if (before.has(key)) data.set(key, before.get(key));
    else data.delete(key);
  }
  return { data: Object.fromEntries(data), isWhole };
}
