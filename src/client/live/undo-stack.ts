import type { BoardState } from '../../changes/apply.js';
import { keepList } from './keep-identity.js';
import type { Entry, Predict } from './outbox.js';

/** One of this client's commands, with the board as it was shown before and after. */
export interface Step {
  entry: Entry;
  before: BoardState | null;
  after: BoardState | null;
  /** It was taken back before it was sent, so to reverse that is to send it. */
  isCancelled?: true;
}

export type Side = 'undoable' | 'redoable';

const DEPTH = 100;

/** What can be undone and redone. Only commands that change something stay here. */
export class UndoStack {
  undoable: Step[] = [];
  redoable: Step[] = [];

  push(side: Side, step: Step): void {
    if (this[side].push(step) > DEPTH) this[side].shift();
  }

  forget(entry: Entry): void {
    for (const side of ['undoable', 'redoable'] as const)
      this[side] = this[side].filter((step) => step.entry !== entry);
  }
}

/**
 * Predicts the undo of a step: what it changed is as before again, if nobody has touched that since. Otherwise the
 * server's rules decide, and the undo shows when it is confirmed.
 */
export function reverting({ entry, before, after }: Step): Predict {
  return (board) => {
    if (!before || !after || entry.input.permanent) return board;
    const byId = ({ lists }: BoardState): Map<string, BoardState['lists'][number]> =>
      new Map(lists.map((list) => [list.id, list]));
    const [was, became, is] = [byId(before), byId(after), byId(board)];
    const order = (lists: Map<string, unknown>): string => [...lists.keys()].join();
    const isReordered = order(was) !== order(became);
    const changed = after.lists.filter((list) => list !== was.get(list.id));
    const isAsLeft = changed.every((list) => is.has(list.id) && keepList(list, is.get(list.id) ?? list) === list);
    if (!isAsLeft || (isReordered && order(is) !== order(became))) return board;
    const lists = (isReordered ? before : board).lists.map(
      (list) => (was.get(list.id) === became.get(list.id) ? is : was).get(list.id) ?? list,
    );
    const isEdited = before.name !== after.name || before.data !== after.data;
    return { ...board, lists, ...(isEdited && { name: before.name, data: before.data }) };
  };
}
