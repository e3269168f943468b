import { InorderError, notFound } from '../changes/errors.js';
import { elementAt } from '../collections/element-at.js';
import { maySee } from '../requests/caller.js';
import { type BoardChanges, defineCommand } from '../writes/command.js';
import { boardOf, type Edit, type Target } from '../writes/draft/edit.js';
import type { Subject } from '../writes/draft/receipts.js';
import { itemLeaves, itemsArrive, listArrives, listLeaves } from './insert-remove.js';
import { requireRoomFor, requireRoomForList } from './item-rules.js';
import { anchorsOf, positionFor } from './placing.js';

const TRANSFER = { transferred: true } as const;

export const transferItems = defineCommand({
  name: 'transferItems',
  target: ({ ids }) => ({ kind: 'item', id: elementAt(ids, 0) }),
  reads: ({ ids, listId, to }) => ({
    items: [...ids, ...anchorsOf(to)],
    lists: [listId],
    other: { kind: 'list', id: listId },
  }),
  async run(edit, { ids, listId, to }) {
    const items = ids.map((id) => edit.item(id));
    const destination = otherBoard(edit, { kind: 'list', id: listId }, 'moveItems');
    const list = destination.list(listId);
    await requireRoomFor(destination, list, items);
    const position = await positionFor(edit.draft.itemOrder, list, to);
    for (const item of items) await itemLeaves(edit, item, TRANSFER);
    await itemsArrive(destination, list, items, position, TRANSFER);
    return bothEvents(edit, destination);
  },
  answer: answerTransfer,
});

export const transferList = defineCommand({
  name: 'transferList',
  target: ({ id }) => ({ kind: 'list', id }),
  reads: ({ boardId, to }) => ({ lists: anchorsOf(to), other: { kind: 'board', id: boardId } }),
  async run(edit, { id, boardId, to }) {
    const list = edit.list(id);
    const destination = otherBoard(edit, { kind: 'board', id: boardId }, 'moveList');
    await requireRoomForList(destination);
    const position = await positionFor(edit.draft.listOrder, destination.board(), to);
    await listLeaves(edit, list, TRANSFER);
    await listArrives(destination, list, position, { ...TRANSFER, restored: true });
    return bothEvents(edit, destination);
  },
  answer: answerTransfer,
});

function otherBoard(edit: Edit, target: Target, instead: string): Edit {
  const board = boardOf(edit.draft, edit.caller, target);
  if (!board) throw notFound(target.kind, target.id);
  if (board.id === edit.boardId)
    throw new InorderError('BAD_USER_INPUT', `The target is the same board; use ${instead}.`);
  return edit.alsoOn(board.id);
}

function bothEvents(...edits: Edit[]): Subject[] {
  return edits.map(({ boardId, nextVersion }) => ({ id: boardId, parentId: boardId, version: nextVersion }));
}

async function answerTransfer(
  { draft, caller, boardId }: Edit,
  subjects: Subject[],
): Promise<{ from: BoardChanges; to: BoardChanges }> {
  const side = async ({ id, version = 0 }: Subject): Promise<BoardChanges> => {
    // A retry may come with a narrower token.
    if (!maySee(caller, id)) throw notFound('board', boardId, 'was one of two, and the other is not known');
    return { boardId: id, version, changes: await draft.changesAt(id, version) };
  };
  return { from: await side(elementAt(subjects, 0)), to: await side(elementAt(subjects, 1)) };
}
