// A copy's items never pass through this process: PostgreSQL copies them, ranks and all, a few spans at a time.
import { notFound } from '../../changes/errors.js';
import { elementAt } from '../../collections/element-at.js';
import { LIMITS, limitExceeded } from '../../requests/limits.js';
import { COST } from '../../sharing/effort.js';
import { defineCommand } from '../../writes/command.js';
import type { DraftList } from '../../writes/draft/draft-rows.js';
import { boardOf, Edit, type Target } from '../../writes/draft/edit.js';
import { answerBoard, answerList, subjectOn } from '../answers.js';
import { proposedIdFor, startBoard } from '../boards.js';
import { listArrives } from '../insert-remove.js';
import { requireRoomForList } from '../item-rules.js';
import { createList } from '../lists.js';
import { anchorsOf, positionFor } from '../placing.js';

const COPY_ITEMS = `
  INSERT INTO inorder.item (tenant, id, "listId", rank, ref, title, data, "createdAt", "updatedAt")
  SELECT tenant, gen_random_uuid(), $3::uuid, rank, ref, title, data, $4::timestamptz, $4::timestamptz FROM inorder.item
  WHERE tenant = $1 AND "listId" = $2::uuid AND rank >= $5::bigint AND rank < $6::bigint`;

export const copyList = defineCommand({
  name: 'copyList',
  target: ({ id, boardId }) => (boardId ? { kind: 'board', id: boardId } : { kind: 'list', id }),
  reads: ({ id, newId, to }) => ({ other: { kind: 'list', id }, lists: anchorsOf(to), created: [newId] }),
  async run(edit, { id, newId, name, to }) {
    const source = sourceOf(edit, { kind: 'list', id }).list(id);
    await requireRoomForList(edit);
    const position = await positionFor(edit.draft.listOrder, edit.board(), to ?? { after: id, edge: 'BOTTOM' });
    const copy = elementAt(await copyLists(edit, [source], true, { id: newId, name }), 0);
    await listArrives(edit, copy, position, { restored: true });
    return subjectOn(edit, copy.id);
  },
  answer: answerList,
});

export const copyBoard = defineCommand({
  name: 'copyBoard',
  createsOrDeletesBoard: true,
  complete: (input, caller) => ({ ...input, proposedId: input.newId ? undefined : proposedIdFor(caller, input) }),
  target: ({ newId, proposedId = '' }) => ({ kind: 'board', id: newId ?? proposedId }),
  reads: ({ id, newId, proposedId }) => ({ other: { kind: 'board', id }, created: [newId ?? proposedId] }),
  async run(edit, { id, newId, name, withItems = true }) {
    const { draft } = edit;
    const from = sourceOf(edit, { kind: 'board', id });
    const source = elementAt(await draft.withData(draft.boards, [from.board()]), 0);
    const positions = Array.from({ length: await draft.listOrder.size(source) }, (_, index) => index + 1);
    const listIds = (await draft.listOrder.idsAt(source, positions)).filter((listId) => listId !== null);
    await draft.load({ lists: listIds });
    startBoard(edit, { id: newId, name: name ?? source.name, data: source.data });
    const copies = await copyLists(
      edit,
      listIds.map((listId) => from.list(listId)),
      withItems,
    );
    await draft.listOrder.insert(
      edit.board(),
      1,
      copies.map((list) => list.id),
    );
    return [];
  },
  answer: answerBoard,
});

/** The source's board is locked too, so a copy is of one moment. Nothing in the batch follows it there, so its statements find what the draft shows. */
function sourceOf({ draft, caller, options }: Edit, target: Target): Edit {
  const board = boardOf(draft, caller, target);
  if (!board) throw notFound(target.kind, target.id);
  draft.requireSoundBinding(board.id);
  const source = new Edit(draft, caller, board.id, options);
  draft.beLastOnItsBoards();
  return source;
}

async function copyLists(
  edit: Edit,
  sources: DraftList[],
  withItems: boolean,
  given: { id?: string; name?: string } = {},
): Promise<DraftList[]> {
  const { draft, now } = edit;
  const copies: DraftList[] = [];
  let count = 0;
  draft.effort.spend(sources.length * COST.statement);
  if (withItems) await draft.itemOrder.before.open(sources.map(({ id }) => id));
  for (const source of await draft.withData(draft.lists, sources)) {
    const copy = createList(edit, {
      id: given.id,
      name: given.name ?? source.name,
      data: source.data,
      capacity: source.capacity,
    });
    copies.push(copy);
    if (!withItems) continue;
    const size = await draft.itemOrder.size(source);
    count += size;
    if (count > LIMITS.copiedItems) throw limitExceeded('There is too much to copy', LIMITS.copiedItems, 'items');
    draft.effort.spend(size * COST.rowCopiedOrErased);
    const ranges = await draft.itemOrder.copy(source, copy);
    draft.bulk.set(copy.id, () =>
      ranges.map(({ start, end }) => ({
        text: COPY_ITEMS,
        values: [draft.tenant, source.id, copy.id, now, start, end],
      })),
    );
  }
  return copies;
}
