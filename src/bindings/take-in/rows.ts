// Rows of a bound table as they now are, and the content that their items should have.
import { isDeepStrictEqual } from 'node:util';
import type { ItemContent, Json } from '../../changes/events.js';
import { isJsonObject } from '../../changes/merge-patch.js';
import { elementAt } from '../../collections/element-at.js';
import { contentOf } from '../../commands/item-rules.js';
import type { BindingState } from '../../database/table-state.js';
import { BrokenBinding } from '../../requests/binding-errors.js';
import { json } from '../../requests/inputs.js';
import { LIMITS } from '../../requests/limits.js';
import type { Draft } from '../../writes/draft/draft.js';
import type { DraftItem, WithData } from '../../writes/draft/draft-rows.js';
import type { Edit } from '../../writes/draft/edit.js';
import { functionOf } from '../function-names.js';

/** How much content one event takes in. It is well below what a subscriber can be sent. */
export const PIECE_BYTES = 2 * 1024 * 1024;

export interface Row {
  key: string;
  /** False if the tenant has no row with this key. */
  isStored: boolean;
  boardKey: string | null;
  listKey: string | null;
  isDeleted: boolean;
  /** Null if no column is copied to the title. */
  title: string | null;
  /** As JSON, in the order of the definition's fields; '' for one that is too large. */
  fields: string[];
  digest: string | null;
}

/** Told of a row that is on no board, or lacks a field, and why. */
export type ReportRow = (rowKey: string, problem: string) => void;

/** In the order of `arrival`, and then in the table's own. Rows at the end are left out if there is too much content. */
export async function readRows(
  draft: Draft,
  { name, revision }: BindingState,
  wanted: readonly { key: string; arrival: number }[],
): Promise<Row[]> {
  if (wanted.length === 0) return [];
  type Result = { revision?: string; rows?: Row[]; fault?: string };
  const text = `SELECT ${functionOf(name, 'read')}($1, $2::json, ${PIECE_BYTES}) AS result`;
  const { result } = elementAt(await draft.sql<{ result: Result }>(text, [draft.tenant, JSON.stringify(wanted)]), 0);
  if (result.fault !== undefined) throw new BrokenBinding(name, result.fault);
  if (!result.rows || result.revision !== revision) return draft.tryLater(`The table of "${name}" is being altered`);
  return result.rows;
}

/** What the row's item should hold. Whatever the binding does not copy stays as the item has it. */
export function contentFor(
  { definition, revision, copiedBefore }: BindingState,
  row: Row,
  item: WithData<DraftItem> | undefined,
  report: ReportRow,
): ItemContent {
  const isOfEarlierDefinition = item !== undefined && !item.digest?.startsWith(revision);
  const retired = isOfEarlierDefinition ? copiedBefore : { title: false, fields: [] };
  const title = row.title ?? (retired.title ? '' : (item?.title ?? ''));
  if (definition.fields.length + retired.fields.length === 0) return { ref: row.key, title, data: item?.data ?? null };

  const data = new Map(isJsonObject(item?.data) ? Object.entries(item.data) : []);
  for (const name of retired.fields) data.delete(name);
  for (const name of definition.fields) data.set(name, null);
  let bytesLeft = LIMITS.dataBytes - Buffer.byteLength(JSON.stringify(Object.fromEntries(data)));
  // The shortest come first, so that one large field crowds out no other.
  const fields = definition.fields.map((name, nth) => ({ name, text: withExactNumbers(elementAt(row.fields, nth)) }));
  for (const { name, text } of fields.sort((a, b) => a.text.length - b.text.length)) {
    const bytes = Buffer.byteLength(text);
    const value = text !== '' && bytes <= bytesLeft ? valueOfField(text) : undefined;
    if (value === undefined) report(row.key, `its field "${name}" does not fit in an item's data, and is null there`);
    else bytesLeft -= bytes;
    data.set(name, value ?? null);
  }
  return { ref: row.key, title, data: data.size > 0 ? Object.fromEntries(data) : null };
}

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Makes a string of each number in the JSON that JavaScript would round. */
function withExactNumbers(text: string): string {
  const significantDigits = (number: string): string =>
    /[1-9](?:\d*[1-9])?/.exec(number.replace(/e.*|\./gi, ''))?.[0] ?? '';
  return text.replace(STRING_OR_NUMBER, (token) => {
    if (token.startsWith('"')) return token;
    const isExact = significantDigits(token) === significantDigits(Number(token).toExponential());
    return isExact ? token : `"${token}"`;
  });
}

/** Undefined for a value that `data` cannot hold. */
function valueOfField(text: string): Json | undefined {
  // The array stands for `data` itself, which counts towards the depth.
  const { data: holder } = json.safeParse([JSON.parse(text)]);
  return Array.isArray(holder) ? holder[0] : undefined;
}

/** Stores the row's content in its item. Returns whether subscribers should hear of it. */
export async function renewContent(
  edit: Edit,
  binding: BindingState,
  id: string,
  row: Row,
  report: ReportRow,
): Promise<{ content: ItemContent; isCopyChanged: boolean; isRowChanged: boolean }> {
  const { draft } = edit;
  const item = elementAt(await draft.withData(draft.items, [edit.storedItem(id)]), 0);
  const content = contentFor(binding, row, item, report);
  const isCopyChanged = !isDeepStrictEqual(content, contentOf(item));
  const isDigestNew = item.digest !== row.digest;
  // Digests of two definitions cannot be compared.
  const isRowChanged = isCopyChanged || (isDigestNew && Boolean(item.digest?.startsWith(binding.revision)));
  if (isCopyChanged) draft.items.patch(id, content);
  if (isRowChanged) draft.items.patch(id, { updatedAt: edit.now });
  if (isDigestNew) draft.items.patch(id, { digest: row.digest });
  return { content, isCopyChanged, isRowChanged };
}
