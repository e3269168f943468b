import { InorderError } from '../changes/errors.js';
import type { ItemContent } from '../changes/events.js';
import type { Checked } from '../changes/input-fields.js';
import type { ITEM_NAMING } from '../changes/inputs.js';
import type { RefKey } from '../database/select-by-refs.js';
import { firstRepeat } from '../requests/inputs.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import type { Reads } from '../writes/command.js';
import type { DraftItem, DraftList, WithData } from '../writes/draft/draft-rows.js';
import type { Edit, Target } from '../writes/draft/edit.js';

type Naming = Checked<typeof ITEM_NAMING>;

export function namingFault(input: Naming): string | null {
  return (input.id === undefined) === (input.find === undefined) ? 'give either id or find' : null;
}

export function targetOfNaming({ id = '', find }: Naming): Target {
  return find ? { kind: 'list', id: find.listId } : { kind: 'item', id };
}

export function readsOfNaming({ find }: Naming): Reads {
  if (!find) return {};
  const { listId, position } = find;
  return { refs: refsIn(listId, [find]), at: position === undefined ? undefined : { listId, position } };
}

export function refsIn(listId: string, items: readonly { ref?: string | undefined }[]): RefKey[] {
  return items.flatMap(({ ref }) => (ref === undefined ? [] : { listId, ref }));
}

export function noItemIn(listId: string, { position, ref }: { position?: number; ref?: string }): InorderError {
  const where = ref === undefined ? `at position ${position}` : `with the ref ${JSON.stringify(ref)}`;
  return new InorderError('NOT_FOUND', `The list ${listId} has no item ${where}.`);
}

/** The id of the item named, which is then in the draft. */
export async function findItemId(edit: Edit, { id = '', find }: Naming): Promise<string> {
  if (!find) return id;
  const { draft } = edit;
  const list = edit.list(find.listId);
  const [found] =
    find.ref === undefined
      ? await draft.itemOrder.idsAt(list, [find.position ?? 0])
      : (await draft.itemsWithRefs(list.id, [find.ref])).map((item) => item.id);
  if (!found) throw noItemIn(list.id, find);
  await draft.load({ items: [found] });
  return found;
}

export async function requireFreeRefs(
  { draft }: Edit,
  list: DraftList,
  wanted: readonly (string | null | undefined)[],
): Promise<void> {
  const refs = wanted.filter((ref) => typeof ref === 'string');
  const [holder] = await draft.itemsWithRefs(list.id, refs);
  const taken = holder?.ref ?? firstRepeat(refs);
  if (taken !== undefined) {
    throw new InorderError('ALREADY_EXISTS', `The ref ${JSON.stringify(taken)} is already in the list ${list.id}.`);
  }
}

/** How many more items a list takes. */
export async function roomIn({ draft }: Edit, list: DraftList): Promise<number> {
  return Math.max(
    0,
    Math.min(list.capacity ?? LIMITS.itemsPerList, LIMITS.itemsPerList) - (await draft.itemOrder.size(list)),
  );
}

export async function requireRoomForList(edit: Edit): Promise<void> {
  if ((await edit.draft.listOrder.size(edit.board())) < LIMITS.listsPerBoard) return;
  throw limitExceeded(`The board ${edit.boardId} is full`, LIMITS.listsPerBoard, 'lists a board');
}

/** Checks that a list can take items that are not live in it now. */
export async function requireRoomFor(
  edit: Edit,
  list: DraftList,
  arrivals: readonly { ref?: string | null | undefined }[],
): Promise<void> {
  if (arrivals.length === 0) return;
  if (arrivals.length > (await roomIn(edit, list))) {
    if (list.capacity !== null && list.capacity <= LIMITS.itemsPerList) {
      throw new InorderError('LIST_FULL', `The list ${list.id} takes at most ${list.capacity} item(s).`);
    }
    throw limitExceeded(`The list ${list.id} is full`, LIMITS.itemsPerList, 'items a list');
  }
  await requireFreeRefs(
    edit,
    list,
    arrivals.map(({ ref }) => ref),
  );
}

export function contentOf({ ref, title, data }: WithData<DraftItem>): ItemContent {
  return { ref, title, data };
}
