import type { ListChange, SkipReason } from '../../changes/events.js';
import { elementAt } from '../../collections/element-at.js';
import { LIMITS } from '../../requests/limits.js';
import { editList } from '../edit-fields.js';
import { listArrives, listLeaves } from '../insert-remove.js';
import { shiftList } from '../lists.js';
import type { Undoing } from './undoing.js';
import { valuesBack } from './values.js';

/** Returns why it left something alone, if it did. */
export async function undoList(undoing: Undoing, change: ListChange): Promise<SkipReason | undefined> {
  const { record, here, home, transferred } = undoing;
  const { draft, boardId } = here.edit;
  const id = change.listId;
  await draft.load({ lists: [id] });
  const list = draft.lists.get(id);
  if (!list || list.erased || list.boardId !== boardId) return here.since.whyGone(id);
  if (Boolean(list.deletedAt) !== (change.__typename === 'ListDeleted')) return 'CHANGED_SINCE';

  if (change.__typename === 'ListUpdated') {
    const { values, isWhole } = valuesBack(
      record.values?.[id] ?? {},
      change,
      elementAt(await draft.withData(draft.lists, [list]), 0),
    );
    await editList(here.edit, list, values);
    return isWhole ? undefined : 'CHANGED_SINCE';
  }
  const place = record.places[id];
  if (!(place ? undoing.hasStayedPut(id) : here.since.isUntouched(id, change))) return 'CHANGED_SINCE';
  if (!place) await listLeaves(here.edit, list);
  else if (change.__typename === 'ListMoved')
    await shiftList(here.edit, list, () => undoing.positionBack(draft.listOrder, place));
  else {
    if ((await draft.listOrder.size(home.edit.board())) >= LIMITS.listsPerBoard) return 'NO_ROOM';
    if (transferred) await listLeaves(here.edit, list, { transferred });
    const way = { restored: true, transferred, rank: transferred ? null : list.formerRank };
    await listArrives(home.edit, list, await undoing.positionBack(draft.listOrder, place), way);
  }
  return undefined;
}
