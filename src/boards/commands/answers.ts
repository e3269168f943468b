// How commands describe what they acted on. A retry may find it erased, and then gets a blank with its id.
import type { Board, Item, List } from '../../database/rows.js';
import { elementAt } from '../../ordering/element-at.js';
import type { PlacedItem, PlacedList } from '../placed.js';
import type { Edit } from '../writes/edit.js';
import type { Subject } from '../writes/receipts.js';
import { UNPLACED } from './placing.js';

export function itemSubject({ id, listId }: Pick<Item, 'id' | 'listId'>): Subject {
  return { id, parentId: listId };
}

/** For a list, or for the board itself. */
export function subjectOn(edit: Edit, id: string): Subject[] {
  return [{ id, parentId: edit.boardId }];
}

export async function answerItems(edit: Edit, subjects: Subject[]): Promise<{ items: PlacedItem[] }> {
  const { draft } = edit;
  await draft.load({ items: subjects.map(({ id }) => id), lists: subjects.map(({ parentId }) => parentId) });
  const items: PlacedItem[] = [];
  for (const { id, parentId } of subjects) {
    const stored = draft.items.get(id) ?? draft.items.erased.get(id);
    const list = stored && draft.lists.get(stored.listId);
    if (stored && list && !list.erased && isOnBoard(edit, list)) {
      const position = stored.deletedAt ? null : await draft.itemOrder.positionOf(list, id);
      items.push({
        position,
        listVersion: list.version,
        isLast: position !== null && position === (await draft.itemOrder.size(list)),
        ...stored,
      });
    } else {
      const parent = draft.lists.get(parentId);
      items.push({
        ...blank(edit, id),
        listId: parentId,
        ref: null,
        title: '',
        position: null,
        isLast: false,
        listVersion: parent && isOnBoard(edit, parent) ? parent.version : 0n,
      });
    }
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
  const list = draft.lists.get(id);
  if (!list || !isOnBoard(edit, list)) {
    return { list: { ...blank(edit, id), boardId, erased: true, position: null, itemCount: 0 } };
  }
  const position = list.deletedAt ? null : await draft.listOrder.positionOf(edit.board(), id);
  return { list: { ...list, position, itemCount: list.erased ? 0 : await draft.itemOrder.size(list) } };
}

export async function answerBoard(edit: Edit): Promise<{ board: Board }> {
  await edit.draft.load({ boards: [edit.boardId] });
  return { board: edit.draft.boards.get(edit.boardId) ?? blank(edit, edit.boardId) };
}

/** The id may since have been erased and used again elsewhere. */
function isOnBoard({ draft, boardId }: Edit, list: List): boolean {
  return list.boardId === boardId && !draft.boards.get(boardId)?.deletedAt;
}

function blank({ draft, now }: Edit, id: string): Board & typeof UNPLACED {
  const times = { createdAt: now, updatedAt: now, deletedAt: now };
  return { ...UNPLACED, tenant: draft.tenant, id, name: '', data: null, version: 0n, layout: '', ...times };
}
