import { isDeepStrictEqual } from 'node:util';
import type { Json } from '../changes/events.js';
import { mergePatch } from '../changes/merge-patch.js';
import { elementAt } from '../collections/element-at.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import type { DraftBoard, DraftItem, DraftList, DraftRows, WithData } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';
import type { Values } from '../writes/draft/undo-record.js';
import { contentOf } from './item-rules.js';

type Edits<Row> = Pick<Values, keyof Row & keyof Values> & { dataPatch?: Json | undefined };

export function patchFault({ data, dataPatch }: { data?: Json; dataPatch?: Json }): string | null {
  return data !== undefined && dataPatch !== undefined ? 'give only one of data and dataPatch' : null;
}

export async function editItem(edit: Edit, item: DraftItem, given: Edits<DraftItem>): Promise<DraftItem> {
  const row = await setFields(edit, edit.draft.items, item, given);
  if (row)
    edit.changes.push({ __typename: 'ItemUpdated', itemId: row.id, listId: row.listId, content: contentOf(row) });
  return row ?? item;
}

export async function editList(edit: Edit, list: DraftList, given: Edits<DraftList>): Promise<void> {
  const row = await setFields(edit, edit.draft.lists, list, given);
  if (row)
    edit.changes.push({
      __typename: 'ListUpdated',
      listId: row.id,
      name: row.name,
      data: row.data,
      capacity: row.capacity,
    });
}

export async function editBoard(edit: Edit, given: Edits<DraftBoard>): Promise<void> {
  const row = await setFields(edit, edit.draft.boards, edit.board(), given);
  if (row) edit.changes.push({ __typename: 'BoardUpdated', name: row.name, data: row.data });
}

/** Sets the fields that are given, and returns the row as it then is; or undefined, if that changes nothing. */
async function setFields<Row extends Values & { id: string; data: Json | undefined; updatedAt: string }>(
  edit: Edit,
  table: DraftRows<Row>,
  row: Row,
  { dataPatch, ...given }: Values & { dataPatch?: Json | undefined },
): Promise<WithData<Row> | undefined> {
  if (dataPatch === undefined && Object.values(given).every((value) => value === undefined)) return undefined;
  const before = elementAt(await edit.draft.withData(table, [row]), 0);
  if (dataPatch !== undefined) given.data = mergePatch(before.data, dataPatch);
  const differing = Object.entries(given).filter(
    ([name, value]) => value !== undefined && !isDeepStrictEqual(value, Reflect.get(before, name)),
  );
  if (differing.length === 0) return undefined;
  if (Buffer.byteLength(JSON.stringify(given.data ?? null)) > LIMITS.dataBytes) {
    throw limitExceeded('The merged data would be too large', LIMITS.dataBytes, 'bytes of JSON');
  }
  const fields: Partial<Row> = {};
  table.patch(row.id, Object.assign(fields, Object.fromEntries(differing), { updatedAt: edit.now }));
  edit.oldValues = { [row.id]: Object.fromEntries(differing.map(([name]) => [name, Reflect.get(before, name)])) };
  return { ...before, ...fields };
}
