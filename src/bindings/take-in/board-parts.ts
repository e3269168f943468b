// Makes a binding's boards and lists when they are first needed.
import { listArrives } from '../../commands/insert-remove.js';
import { addList } from '../../commands/lists.js';
import { boundListId } from '../../database/bound-ids.js';
import type { Statement } from '../../database/sql.js';
import type { BindingState } from '../../database/table-state.js';
import { describeLimit, LIMITS } from '../../requests/limits.js';
import type { DraftList } from '../../writes/draft/draft-rows.js';
import type { Edit } from '../../writes/draft/edit.js';

/** How many boards of a tenant may exist only because their keys were read. */
export const PROVISIONAL_BOARDS = 100;

/** A provisional board that nobody has changed has no item and no event, so it can be made again exactly as it was. */
const DROP_OLDEST_PROVISIONAL = `
  WITH oldest AS (
    SELECT id FROM inorder.board WHERE tenant = $1 AND id = ANY (ARRAY(
      SELECT id FROM inorder.board WHERE tenant = $1 AND "isProvisional" AND version = 0
      ORDER BY "createdAt" DESC OFFSET ${PROVISIONAL_BOARDS}
    )) AND "isProvisional" AND version = 0 FOR UPDATE SKIP LOCKED
  ), lists AS (DELETE FROM inorder.list WHERE tenant = $1 AND "boardId" = ANY (ARRAY(SELECT id FROM oldest))),
  spans AS (DELETE FROM inorder.span WHERE tenant = $1 AND "scopeId" = ANY (ARRAY(SELECT id FROM oldest)))
  DELETE FROM inorder.board WHERE tenant = $1 AND id = ANY (ARRAY(SELECT id FROM oldest))`;

/** Sees to it that the edit's board exists and is the binding's. The board and its starting lists must have been loaded. */
export async function ensureBoard(
  edit: Edit,
  binding: BindingState,
  key: string,
  isProvisional: boolean,
): Promise<void> {
  const { draft, boardId: id, now } = edit;
  const board = draft.boards.get(id);
  const name = key === '' ? binding.name : `${binding.name} ${key}`;
  if (!board) {
    const times = { createdAt: now, updatedAt: now, deletedAt: null };
    const bound = { binding: binding.name, key, isProvisional, boundVersion: 0 };
    draft.boards.create({ id, name, data: null, version: 0, ...times, ...bound });
    draft.listOrder.create({ id });
    const listIds = binding.definition.lists.map((listKey) => newList(edit, binding, listKey).id);
    await draft.listOrder.insert({ id }, 1, listIds);
    const dropOldest: Statement = { text: DROP_OLDEST_PROVISIONAL, values: [draft.tenant] };
    if (isProvisional) draft.statements.set('provisional boards', dropOldest);
    return;
  }
  // Only erasing deletes a board while it is bound.
  if (board.deletedAt && board.binding !== null) return draft.tryLater(`The board ${id} is still being erased`);
  if (board.binding === null) draft.boards.patch(id, { binding: binding.name, key, boundVersion: board.version });
  if (board.isProvisional && !isProvisional) draft.boards.patch(id, { isProvisional });
  if (!board.deletedAt) return;
  // It was erased, or deleted while the name was not bound. Its key has rows, and no other id is to be had for it.
  draft.boards.patch(id, { name, deletedAt: null, updatedAt: now });
  draft.listOrder.create({ id });
  edit.changes.push({ __typename: 'BoardUpdated', name, data: null });
  for (const listKey of binding.definition.lists) await ensureList(edit, binding, listKey, true);
}

/** Gives the list for a key, at the board's end if it is new or comes out of the bin; or else says why there is none. */
export async function ensureList(
  edit: Edit,
  binding: BindingState,
  key: string | null,
  mustBeLive: boolean,
): Promise<DraftList | string> {
  const { draft, boardId } = edit;
  if (isTooLong(key)) return tooLong("list's key");
  const id = boundListId(boardId, key);
  const known = draft.lists.get(id);
  if (known?.erased) return draft.tryLater(`The list ${id} is still being erased`);
  if (known && (known.boardId !== boardId || known.key !== key)) return `its list's id ${id} is taken`;
  if (known && !(known.deletedAt && mustBeLive)) return known;

  const count = await draft.listOrder.size({ id: boardId });
  if (count >= LIMITS.listsPerBoard)
    return `its board is full: ${describeLimit(LIMITS.listsPerBoard, 'lists a board')}`;
  await listArrives(edit, known ?? newList(edit, binding, key), count + 1, { restored: known !== undefined });
  return edit.list(id);
}

function newList(edit: Edit, { name, definition }: BindingState, key: string | null): DraftList {
  const nameForNull = definition.list ? `No ${definition.list.name}` : name;
  return addList(edit, {
    id: boundListId(edit.boardId, key),
    key,
    name: key ?? nameForNull,
    data: null,
    capacity: null,
  });
}

export function isTooLong(key: string | null): boolean {
  return key !== null && key.length > LIMITS.keyCharacters && [...key].length > LIMITS.keyCharacters;
}

export function tooLong(what: string): string {
  return `its ${what} is too long: ${describeLimit(LIMITS.keyCharacters, 'characters')}`;
}
