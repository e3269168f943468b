import { randomUUID } from 'node:crypto';
import type { BoardDocument, DocumentItem } from '../../changes/document.js';
import { InorderError } from '../../changes/errors.js';
import { piecesOf } from '../../collections/pieces-of.js';
import { type Statement, selectByIds } from '../../database/sql.js';
import { checkDocument } from '../../requests/check-document.js';
import { id } from '../../requests/inputs.js';
import { COST } from '../../sharing/effort.js';
import { defineCommand } from '../../writes/command.js';
import { type Edit, requireUnreserved } from '../../writes/draft/edit.js';
import { INSERT_ITEMS } from '../../writes/store/write-drafts.js';
import { answerBoard } from '../answers.js';
import { proposedIdFor, startBoard } from '../boards.js';
import { createList } from '../lists.js';
import { deletionOf } from '../placing.js';

/** Small enough that making one statement does not hold up the process. */
const PIECE = { rows: 2_000, characters: 1_000_000 };

const FIND_TAKEN = (['item', 'list', 'board'] as const)
  .map((table) => `(${selectByIds(`inorder.${table}`, 'id', '$2::uuid[]')})`)
  .join(' UNION ALL ');

export const importBoard = defineCommand({
  name: 'importBoard',
  async prepare(input) {
    const { document, ...rest }: Record<string, unknown> = Object(input);
    return { ...rest, document: await checkDocument(document) };
  },
  createsOrDeletesBoard: true,
  complete: (input, caller) => ({ ...input, proposedId: proposedIdFor(caller, input) }),
  target: ({ document, keepIds, proposedId = '' }) => ({
    kind: 'board',
    id: (keepIds && keptId(document.id)) || proposedId,
  }),
  async run(edit, { document, keepIds }) {
    const { draft } = edit;
    const rows = document.lists.reduce((sum, { items }) => sum + items.length, 0);
    draft.effort.spend(document.lists.length * COST.statement + rows * COST.rowCopiedOrErased);
    draft.beLastOnItsBoards();
    const idOf = (row: { id?: string | undefined }): string | undefined => (keepIds ? keptId(row.id) : undefined);
    if (keepIds) await requireFreeIds(edit, document);
    startBoard(edit, { id: idOf(document), name: document.name, data: document.data });

    const binned: string[] = [];
    const listIds = document.lists.map(({ items, deleted, ...given }) => {
      const list = createList(edit, { ...given, id: idOf(given) });
      const ranks = draft.itemOrder.fill(
        list,
        items.map((item) => !item.deleted),
      );
      draft.bulk.set(list.id, () => insertItems(edit, list.id, items, ranks, (item) => idOf(item) ?? randomUUID()));
      if (deleted) binned.push(list.id);
      return list.id;
    });
    const board = edit.board();
    await draft.listOrder.insert(board, 1, listIds);
    for (const id of binned)
      draft.lists.patch(id, { ...(await deletionOf(edit, draft.listOrder, board, id, 0)), deletedVersion: 0 });
    for (const id of binned) await draft.listOrder.remove(board, id);
    return [];
  },
  answer: answerBoard,
});

function keptId(given: string | undefined): string | undefined {
  const { data, success } = id.optional().safeParse(given);
  if (success) return data;
  throw new InorderError('BAD_USER_INPUT', `The id ${JSON.stringify(given)} is not a UUID, so it cannot be kept.`);
}

async function requireFreeIds({ draft }: Edit, document: BoardDocument): Promise<void> {
  const seen = new Set<string>();
  for (const rows of piecesOf([document, ...document.lists.flatMap((list) => [list, ...list.items])], PIECE.rows)) {
    const ids = rows.flatMap((row) => keptId(row.id) ?? []);
    for (const each of ids) requireUnreserved(each);
    const repeat = ids.find((each) => seen.size === seen.add(each).size);
    if (repeat) throw new InorderError('BAD_USER_INPUT', `The id ${repeat} is in the document twice.`);
    const [taken] = await draft.sql<{ id: string }>(FIND_TAKEN, [draft.tenant, ids]);
    if (taken) throw new InorderError('ALREADY_EXISTS', `The id ${taken.id} is taken, so the ids cannot be kept.`);
  }
}

/** A deleted item remembers its place as if it had been deleted from this very order. */
function* insertItems(
  { draft: { tenant }, now }: Edit,
  listId: string,
  items: readonly DocumentItem[],
  ranks: readonly number[],
  idOf: (item: DocumentItem) => string,
): Generator<Statement> {
  let rows: string[] = [];
  let characters = 0;
  let previous: string | undefined;
  let id = items[0] && idOf(items[0]);
  for (const [index, { ref, title = '', data, createdAt = now, deleted }] of items.entries()) {
    const following = items[index + 1];
    const next = following && idOf(following);
    const place = deleted
      ? {
          deletedAt: now,
          deletedVersion: 0,
          formerRank: ranks[index],
          formerPosition: index + 1,
          formerAfter: previous,
          formerBefore: next,
        }
      : { rank: ranks[index] };
    const row = JSON.stringify({ tenant, id, listId, ref, title, data, createdAt, updatedAt: now, ...place });
    [previous, id] = [id, next];
    characters += row.length;
    if (rows.push(row) < PIECE.rows && characters < PIECE.characters && following) continue;
    yield { text: INSERT_ITEMS, values: [`[${rows.join()}]`] };
    [rows, characters] = [[], 0];
  }
}
