// How commands describe what they acted on. If a retry finds that it has been erased, the answer is a blank row with its id.
import type { Json } from '../changes/events.js';
import { elementAt } from '../collections/element-at.js';
import type { PlacedItem, PlacedList } from '../database/placed-rows.js';
import { type Board, boardFromJson, itemFromJson, listFromJson } from '../database/rows.js';
import type { DraftBoard, DraftItem, DraftList, DraftRows } from '../writes/draft/draft-rows.js';
import { boardOf, type Edit } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { UNBOUND, UNPLACED } from './placing.js';

export function itemSubject({ id, listId }: Pick<DraftItem, 'id' | 'listId'>): Subject {
  return { id, parentId: listId };
}

/** The subject of a command that acted on a list, or on the board itself. */
export function subjectOn(edit: Edit, id: string): Subject[] {
  return [{ id, parentId: edit.boardId }];
}

export async function answerItems(edit: Edit, subjects: Subject[]): Promise<{ items: PlacedItem[] }> {
  const { draft } = edit;
  await draft.load({ items: subjects.map(({ id }) => id), lists: subjects.map(({ parentId }) => parentId) });
  const found = subjects.map(({ id, parentId }): DraftItem => {
    const item = draft.items.get(id) ?? draft.items.erased(id);
    const list = item && visibleList(edit, item.listId);
    return item && list && !list.erased
      ? item
      : { ...blank(edit, id), listId: parentId, ref: null, title: '', digest: null };
  });
  const items: PlacedItem[] = [];
  for (const item of await asAnswerRows(edit, draft.items, found)) {
    const list = visibleList(edit, item.listId);
    const position = item.deletedAt || !list ? null : await draft.itemOrder.positionOf(list, item.id);
    const isLast = list !== undefined && position !== null && position === (await draft.itemOrder.size(list));
    items.push(
      Object.assign(itemFromJson(item), { position, isLast, listTag: BigInt(list ? list.version + list.shift : 0) }),
    );
  }
  return { items };
}

export async function answerItem(edit: Edit, subjects: Subject[]): Promise<{ item: PlacedItem }> {
  return { item: elementAt((await answerItems(edit, subjects)).items, 0) };
}

export async function answerList(edit: Edit, subjects: Subject[]): Promise<{ list: PlacedList }> {
  const { draft, boardId } = edit;
  const { id } = elementAt(subjects, 0);
  await draft.load({ lists: [id] });
  const list = visibleList(edit, id) ?? { ...blank(edit, id), boardId, erased: true, capacity: null, shift: 0 };
  const position = list.deletedAt ? null : await draft.listOrder.positionOf({ id: list.boardId }, id);
  const itemCount = list.erased ? 0 : await draft.itemOrder.size(list);
  // A board that was bound once keeps its lists' keys, in case its name is bound again.
  const key = draft.boards.get(list.boardId)?.binding ? list.key : null;
  return {
    list: { ...listFromJson(elementAt(await asAnswerRows(edit, draft.lists, [list]), 0)), key, position, itemCount },
  };
}

export async function answerBoard(edit: Edit): Promise<{ board: Board }> {
  const { draft, boardId } = edit;
  await draft.load({ boards: [boardId] });
  const board = draft.boards.get(boardId) ?? blank(edit, boardId);
  return { board: boardFromJson(elementAt(await asAnswerRows(edit, draft.boards, [board]), 0)) };
}

/**
 * Fills in the columns that a draft's row lacks. An answer gives positions, so it needs no rank or layout. Data that
 * was too large to read with the batch is read now, but only if the caller asked for it.
 */
async function asAnswerRows<Row extends { id: string; data: Json | undefined }>(
  { draft, options }: Edit,
  table: DraftRows<Row>,
  rows: Row[],
): Promise<(Row & { tenant: string; data: Json; rank: null; layout: string })[]> {
  const read =
    options.wantsData && rows.some(({ data }) => data === undefined) ? await draft.withData(table, rows) : rows;
  return read.map((row) => ({ ...row, tenant: draft.tenant, data: row.data ?? null, rank: null, layout: '' }));
}

/** The list, if the caller may see its board. By the time of a retry, it may have been transferred to another. */
function visibleList({ draft, caller }: Edit, id: string): DraftList | undefined {
  const list = draft.lists.get(id);
  if (!list || !boardOf(draft, caller, { kind: 'board', id: list.boardId })) return undefined;
  draft.claim(list.boardId);
  return list;
}

function blank({ now }: Edit, id: string): DraftBoard & typeof UNPLACED {
  return {
    ...UNPLACED,
    ...UNBOUND,
    id,
    name: '',
    data: null,
    version: 0,
    createdAt: now,
    updatedAt: now,
    deletedAt: now,
  };
}
