import { InorderError } from '../../changes/errors.js';
import { type Change, type ItemChange, type Skipped, summaryOf } from '../../changes/events.js';
import { elementAt } from '../../collections/element-at.js';
import { defineCommand } from '../../writes/command.js';
import { boardOf, type Edit } from '../../writes/draft/edit.js';
import { editBoard } from '../edit-fields.js';
import { undoItems } from './items.js';
import { LaterChanges } from './later-changes.js';
import { undoList } from './lists.js';
import { readUndoSource, type UndoSource } from './read-undo-source.js';
import { type UndoBoard, Undoing } from './undoing.js';
import { valuesBack } from './values.js';

export const undo = defineCommand({
  name: 'undo',
  target: ({ boardId }) => ({ kind: 'board', id: boardId }),
  reads: ({ version }) => ({ undoes: version }),
  async run(edit, { version }) {
    const own = await readBoardPart(edit, version);
    const other = own.other ? await readBoardPart(await otherBoard(edit, own.other.boardId), own.other.version) : own;
    // A transfer has an event on each board. It is undone from the one on which its items or its list arrived.
    const hasLeft = summaryOf(elementAt(own.event.changes, 0)).action === 'transferredOut';
    const [here, home] = hasLeft ? [other, own] : [own, other];
    const undoing = new Undoing(own.undo, here, home);
    await undoChanges(undoing, here.event.changes);
    return [...undoing.skipped].map(([id, reason]) => ({ id, parentId: edit.boardId, reason }));
  },
  answer: async (_, subjects): Promise<{ skipped: Skipped[] }> => ({
    skipped: subjects.flatMap(({ id, reason }) => (reason ? { id, reason } : [])),
  }),
});

/** Reads one board's event and what followed it, and marks that board's new event as its undo. */
async function readBoardPart(edit: Edit, version: number): Promise<UndoSource & UndoBoard> {
  const source = await readUndoSource(edit, version);
  edit.undoes = version;
  return { ...source, edit, laterChanges: new LaterChanges(source.later) };
}

/** Opens the other board of a transfer. The caller may have no right to it, so the refusal does not name it. */
async function otherBoard(edit: Edit, id: string): Promise<Edit> {
  await edit.draft.load({ boards: [id] });
  if (boardOf(edit.draft, edit.caller, { kind: 'board', id })) return edit.alsoOn(id);
  throw new InorderError('NOT_FOUND', 'The other board of this transfer does not exist.');
}

async function undoChanges(undoing: Undoing, changes: readonly Change[]): Promise<void> {
  const { edit } = undoing.here;
  const itemChanges: ItemChange[] = [];
  for (const change of changes) {
    switch (change.__typename) {
      case 'ItemInserted':
      case 'ItemMoved':
      case 'ItemUpdated':
      case 'ItemDeleted':
        itemChanges.push(change);
        break;
      case 'ListInserted':
      case 'ListMoved':
      case 'ListUpdated':
      case 'ListDeleted': {
        const reason = await undoList(undoing, change);
        if (reason) undoing.skipped.set(change.listId, reason);
        break;
      }
      case 'BoardUpdated': {
        const board = elementAt(await edit.draft.withData(edit.draft.boards, [edit.board()]), 0);
        const { values, isComplete } = valuesBack(undoing.record.values?.[board.id] ?? {}, change, board);
        await editBoard(edit, values);
        if (!isComplete) undoing.skipped.set(board.id, 'CHANGED_SINCE');
        break;
      }
      default:
        // An undo on a deleted board is refused before the command runs.
        change.__typename satisfies 'BoardDeleted';
    }
  }
  if (itemChanges.length > 0) await undoItems(undoing, itemChanges);
}
