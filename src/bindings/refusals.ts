// What a bound board does not take: anything that would make it disagree with its table.
import { isDeepStrictEqual } from 'node:util';
import { InorderError } from '../changes/errors.js';
import type { Change, ChangeOf, Json } from '../changes/events.js';
import { isJsonObject } from '../changes/merge-patch.js';
import { boundListId } from '../database/bound-ids.js';
import type { BoundTable } from '../database/table-state.js';
import type { DraftList } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';

const INSTEAD = {
  insert: 'To add an item, insert the row instead',
  delete: 'To delete an item, delete the row instead',
  restore: 'To restore an item, change the row instead',
  addList: "A list needs a key: change a row's list column instead, or call open()",
  removeList: 'The list has rows; change the rows instead, and then remove it',
  deleteBoard: 'To delete it, unbind the table; to empty it, delete the rows instead',
  transfer:
    'Items can be transferred only between boards of one binding, and lists not at all; change the rows instead',
};

/** These are refused before they run, so that no other refusal hides the reason. */
const REFUSED_COMMANDS = new Map([
  ['insertItem', INSTEAD.insert],
  ['insertItems', INSTEAD.insert],
  ['deleteItem', INSTEAD.delete],
  ['deleteItems', INSTEAD.delete],
  ['restoreItem', INSTEAD.restore],
  ['insertList', INSTEAD.addList],
  ['copyList', INSTEAD.addList],
  ['deleteBoard', INSTEAD.deleteBoard],
  ['transferList', INSTEAD.transfer],
]);

function refusal(boardId: string, advice: string): InorderError {
  return new InorderError('BAD_USER_INPUT', `The board ${boardId} is bound to a table. ${advice}.`);
}

export function refuseCommand({ boardId }: Edit, commandName: string): void {
  const advice = REFUSED_COMMANDS.get(commandName);
  if (advice) throw refusal(boardId, advice);
}

/** Looks at what a command has done to a bound board, so that undo and every later command are covered too. */
export async function refuseDisagreement(edit: Edit, all: readonly Edit[], definition: BoundTable): Promise<void> {
  const { binding } = edit.board();
  if (all.some((other) => other.board().binding !== binding)) throw refusal(edit.boardId, INSTEAD.transfer);
  for (const change of edit.changes) {
    const advice = await adviceAgainst(edit, change, definition);
    if (advice) throw refusal(edit.boardId, advice);
  }
  // Erasing a list that is deleted already makes no change, but takes its bin with it.
  for (const { row } of edit.draft.lists.changes.pending.values()) {
    if (row?.erased && (await hasBinnedItems(edit, row.id))) throw refusal(edit.boardId, INSTEAD.removeList);
  }
}

async function adviceAgainst(edit: Edit, change: Change, definition: BoundTable): Promise<string | undefined> {
  switch (change.__typename) {
    case 'ItemInserted':
      if (!change.transferred) return change.restored ? INSTEAD.restore : INSTEAD.insert;
      // Any caller can name any key, which may be another tenant's project.
      if (edit.board().isProvisional)
        return 'No row and no call of open() has established it, so it takes no transfer; change the row instead';
      return isKeyed(edit.anyList(change.to.listId)) ? undefined : INSTEAD.addList;
    case 'ItemDeleted':
      return change.transferred ? undefined : INSTEAD.delete;
    case 'ItemMoved':
      return change.from.listId === change.to.listId || isKeyed(edit.anyList(change.to.listId))
        ? undefined
        : INSTEAD.addList;
    case 'ItemUpdated':
      return adviceAgainstEdit(edit, change, definition);
    case 'ListInserted':
      if (change.transferred) return INSTEAD.transfer;
      return isKeyed(edit.anyList(change.listId)) && (await isEmpty(edit, change.listId)) ? undefined : INSTEAD.addList;
    case 'ListDeleted':
      if (change.transferred) return INSTEAD.transfer;
      return (await isEmpty(edit, change.listId)) ? undefined : INSTEAD.removeList;
    case 'BoardDeleted':
      return INSTEAD.deleteBoard;
    case 'ListMoved':
    case 'ListUpdated':
    case 'BoardUpdated':
      return undefined;
  }
}

function adviceAgainstEdit(
  edit: Edit,
  { itemId, content }: ChangeOf<'ItemUpdated'>,
  { title, fields }: BoundTable,
): string | undefined {
  const old = edit.oldValues?.[itemId] ?? {};
  const fieldOf = (data: Json | undefined, name: string): Json | undefined =>
    isJsonObject(data) && Object.hasOwn(data, name) ? data[name] : undefined;
  const isChanged = (name: string): boolean => !isDeepStrictEqual(fieldOf(old.data, name), fieldOf(content.data, name));
  const changedField = old.data === undefined ? undefined : fields.find(isChanged);
  if (old.ref !== undefined) return "An item's ref is its row's key; change the row instead";
  if (old.title !== undefined && title) return `The title is copied from the column "${title}"; change the row instead`;
  return changedField && `data.${changedField} is copied from the table; change the row instead`;
}

/** A list that was added while the board was not bound stands for no value of the list column. */
function isKeyed({ id, boardId, key }: DraftList): boolean {
  return id === boundListId(boardId, key);
}

async function isEmpty({ draft }: Edit, id: string): Promise<boolean> {
  return (await draft.itemOrder.size({ id })) === 0;
}

async function hasBinnedItems({ draft }: Edit, listId: string): Promise<boolean> {
  if (draft.items.all().some((item) => item.listId === listId && item.deletedAt)) return true;
  const text =
    'SELECT id FROM inorder.item WHERE tenant = $1 AND "listId" = $2::uuid AND "deletedVersion" IS NOT NULL LIMIT 1';
  return (await draft.sql(text, [draft.tenant, listId])).length > 0;
}
