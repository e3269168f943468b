// A card's description, labels and due date are in its `data`, under the keys that its import gave them:
// `description`, `labels` and `due` from Trello, and the file's own headers from a CSV.
import type { Json } from '../../client/index.js';

export type Data = { [key: string]: Json | undefined };

/** Each kind is also the key under which a card that has no such detail gets one. */
const KINDS = [
  { kind: 'description', label: 'Description', keys: /^(card )?(description|desc|notes?|body)$/i },
  { kind: 'labels', label: 'Labels', keys: /^(labels?|tags?)$/i },
  { kind: 'due', label: 'Due date', keys: /^(due([ _-]?(date|on|at))?|deadline)$/i },
] as const;

export interface Detail {
  kind: (typeof KINDS)[number]['kind'];
  label: string;
  key: string;
  /** Null if the card has none. */
  value: Json;
  text: string;
  /** It is stored as a list, and shown with one entry on each line. */
  isList: boolean;
  /** Text can stand for it. Anything else, such as an application's own object, is only shown. */
  isText: boolean;
}

/** None for data that is not an object, since a patch would replace all of it. */
export function detailsOf(data: Json | undefined): Detail[] {
  const stored = data ?? {};
  if (!isJsonObject(stored)) return [];
  return KINDS.map(({ kind, label, keys }) => {
    const key = Object.hasOwn(stored, kind) ? kind : (Object.keys(stored).find((each) => keys.test(each)) ?? kind);
    const value = stored[key] ?? null;
    const isList = Array.isArray(value) || (value === null && kind === 'labels');
    const lines = entriesOf(value).map(lineOf);
    const isText = !isJsonObject(value) && !lines.includes(undefined);
    return { kind, label, key, value, isList, isText, text: isText ? lines.join('\n') : JSON.stringify(value) };
  });
}

/** What to store for an edited text; null removes the detail. A label that stays keeps its colour. */
export function valueFor({ value, isList }: Detail, text: string): Json {
  if (text === '') return null;
  if (!isList) return text;
  const entries = entriesOf(value);
  const lines = text.split('\n').flatMap((line) => line.trim() || []);
  const newEntry = (name: string): Json => (entries.some(isJsonObject) ? { name, color: null } : name);
  return lines.map((line) => entries.find((entry) => lineOf(entry)?.trim() === line) ?? newEntry(line));
}

function entriesOf(value: Json): readonly Json[] {
  if (value === null) return [];
  return Array.isArray(value) ? value : [value];
}

function lineOf(entry: Json): string | undefined {
  if (typeof entry === 'string') return entry;
  if (!isJsonObject(entry) || typeof entry.name !== 'string') return undefined;
  // A Trello label may have only a colour.
  return entry.name || String(entry.color ?? '');
}

function isJsonObject(value: Json): value is Data {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
