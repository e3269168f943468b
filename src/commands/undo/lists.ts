import type { ListChange, SkipReason } from '../../changes/events.js';
import { elementAt } from '../../collections/element-at.js';
import { LIMITS } from '../../requests/limits.js';
import { editList } from '../edit-fields.js';
import { listArrives, listLeaves } from '../insert-remove.js';
import { shiftList } from '../lists.js';
import type { Undoing } from './undoing.js';
import { valuesBack } from './values.js';

/** Takes back one change to a list. If it leaves the list or some of its fields alone, it returns the reason. */
export async function undoList(undoing: Undoing, change: ListChange): Promise<SkipReason | undefined> {
  const { record, here, home, transferred } = undoing;
  const { draft, boardId } = here.edit;
  const id = change.listId;
  await draft.load({ lists: [id] });
  const list = draft.lists.get(id);
  if (!list || list.erased || list.boardId !== boardId) return here.laterChanges.whyGone(id);
  const wasLeftDeleted = change.__typename === 'ListDeleted';
  if (Boolean(list.deletedAt) !== wasLeftDeleted) return 'CHANGED_SINCE';

  if (change.__typename === 'ListUpdated') {
    const { values, isComplete } = valuesBack(
      record.values?.[id] ?? {},
      change,
      elementAt(await draft.withData(draft.lists, [list]), 0),
    );
    await editList(here.edit, list, values);
    return isComplete ? undefined : 'CHANGED_SINCE';
  }
  const place = record.places[id];
  // A list with no former place was inserted by the event. The undo deletes it, so nobody may have used it since.
  const isAsLeft = place ? undoing.hasStayedPut(id) : here.laterChanges.isUntouched(id, change);
  if (!isAsLeft) return 'CHANGED_SINCE';
  if (!place) await listLeaves(here.edit, list);
  else if (change.__typename === 'ListMoved')
    await shiftList(here.edit, list, () => undoing.positionBack(draft.listOrder, place));
  else {
    if ((await draft.listOrder.size(home.edit.board())) >= LIMITS.listsPerBoard) return 'NO_ROOM';
    if (transferred) await listLeaves(here.edit, list, { transferred });
    const options = { restored: true, transferred, rank: transferred ? null : list.formerRank };
    await listArrives(home.edit, list, await undoing.positionBack(draft.listOrder, place), options);
  }
  return undefined;
}
