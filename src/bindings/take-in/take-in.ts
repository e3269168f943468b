// The command that takes a piece of a board's notes, reads those rows as they now are, and makes ordinary changes of
// the differences. It runs on the shared path, under the board's lock.
//
// Whenever a row differs from its item, the board that the item is on has a note for it: a trigger notes both the
// board that a row leaves and the one that it joins, and a note is deleted only by whoever then read the row. So it is
// enough to look at the rows that are on this board or belong on it. One that has changed boards is a transfer,
// whichever board notices first.
import { z } from 'zod';
import { boundBoardId, boundItemId, boundListId } from '../../database/bound-ids.js';
import { type BindingState, readBinding } from '../../database/table-state.js';
import { BrokenBinding } from '../../requests/binding-errors.js';
import { COST } from '../../sharing/effort.js';
import type { Command, CommandInput } from '../../writes/command.js';
import type { Edit } from '../../writes/draft/edit.js';
import type { BoundBoard } from '../keys.js';
import { ensureBoard, ensureList, isTooLong, tooLong } from './board-parts.js';
import { deleteNotes, type Note, readNotes } from './notes.js';
import { type Pair, Reconciliation } from './reconcile.js';
import { type ReportRow, type Row, readRows } from './rows.js';

const PIECE_NOTES = 1_000;
/** How many boards one transaction may lock, when rows have moved between many. */
const PIECE_BOARDS = 32;

export interface TakeInRequest extends BoundBoard {
  /** It is complete once no note up to this one is left. */
  upTo: number;
  /** Rows to look at, although they may have no note. */
  rowKeys?: readonly string[];
  /** Makes the board and these lists exist, rows or no rows. */
  open?: { lists: readonly (string | null)[]; isProvisional: boolean };
}

export interface Progress {
  /** What must be done before the board has caught up. */
  next: 'nothing' | 'another piece' | 'sort the notes' | 'reread the table';
  notesTaken: number;
  /** By row key. */
  problems: [rowKey: string, problem: string][];
}

export function takeInCommand(request: TakeInRequest): Command<CommandInput, { progress: Progress }> {
  let progress: Progress;
  return {
    name: 'takeIn',
    input: z.object({}),
    target: () => ({ kind: 'board', id: request.boardId }),
    async run(edit) {
      edit.isFromTable = true;
      progress = await takeInPiece(edit, request);
      return [];
    },
    answer: async () => ({ progress }),
  };
}

async function takeInPiece(edit: Edit, request: TakeInRequest): Promise<Progress> {
  const { draft } = edit;
  const [binding, notes] = await Promise.all([
    readBinding(draft.sql, request.binding),
    readNotes(draft.sql, request, PIECE_NOTES),
  ]);
  const progress: Progress = { next: 'nothing', notesTaken: 0, problems: [] };
  if (!binding) return progress;
  if (binding.fault) throw new BrokenBinding(binding.name, binding.fault);
  if (binding.mustReread) return { ...progress, next: 'reread the table' };
  const isFull = notes.length === PIECE_NOTES;
  // Rows that arrived together may go on beyond this piece, and their notes are in no useful order.
  if (isFull && notes.some(({ isArrival, xid }) => isArrival && xid !== null))
    return { ...progress, next: 'sort the notes' };
  draft.effort.spend(notes.length * COST.rowCopiedOrErased);

  const report: ReportRow = (rowKey, problem) => void progress.problems.push([rowKey, problem]);
  const wanted = inOrderOfArrival(notes, request.rowKeys ?? []);
  for (const { key } of wanted.filter(({ key }) => isTooLong(key)))
    report(key, `it is on no board, since ${tooLong('key')}`);
  const rows = await readRows(
    draft,
    binding,
    wanted.filter(({ key }) => !isTooLong(key)),
  );
  const { pairs, seenKeys } = await pairWithItems(edit, binding, rows, report);

  const listKeys = [
    ...notes.flatMap(({ itemId, key }) => (itemId === null ? [key] : [])),
    ...(request.open?.lists ?? []),
  ];
  await loadParts(edit, binding, pairs, listKeys);
  if (request.open) await ensureBoard(edit, binding, request.boardKey, request.open.isProvisional);
  if (draft.boards.get(request.boardId)) {
    for (const key of listKeys) await ensureList(edit, binding, key, true);
  }
  await new Reconciliation(edit, binding, report).apply(pairs);

  const isTaken = ({ itemId, key }: Note): boolean => itemId === null || isTooLong(key) || seenKeys.has(key);
  const taken = notes.filter(isTaken);
  if (taken.length > 0)
    draft.statements.set(`notes ${request.boardId} ${taken.at(-1)?.seq} ${taken.length}`, deleteNotes(request, taken));
  // What is left is a note of this piece, or else whatever follows its last.
  const nextSeq = notes.find((note) => !isTaken(note))?.seq ?? (isFull ? notes.at(-1)?.seq : undefined);
  const isComplete = nextSeq === undefined || nextSeq > request.upTo;
  return { ...progress, next: isComplete ? 'nothing' : 'another piece', notesTaken: taken.length };
}

/** Rows that one transaction brought to a list share a number, and the table's own order then decides among them. */
function inOrderOfArrival(notes: readonly Note[], otherKeys: readonly string[]): { key: string; arrival: number }[] {
  const firstSeqs = new Map<string, number>();
  const arrivals = new Map<string, number>();
  for (const { seq, itemId, key, isArrival, xid } of notes) {
    if (itemId === null || key === null) continue;
    if (xid !== null && !firstSeqs.has(xid)) firstSeqs.set(xid, seq);
    if (isArrival || !arrivals.has(key)) arrivals.set(key, (xid !== null && firstSeqs.get(xid)) || seq);
  }
  for (const key of otherKeys) if (!arrivals.has(key)) arrivals.set(key, Number.MAX_SAFE_INTEGER);
  return [...arrivals].map(([key, arrival]) => ({ key, arrival }));
}

/** Claims the boards that the rows concern. If those are too many, the later rows are left for the next piece. */
async function pairWithItems(
  { draft, boardId }: Edit,
  { name }: BindingState,
  rows: readonly Row[],
  report: ReportRow,
): Promise<{ pairs: Pair[]; seenKeys: Set<string | null> }> {
  const withIds = rows.map((row) => ({ id: boundItemId(name, row.key), row }));
  await draft.loadItems(withIds.map(({ id }) => id));
  const pairs: Pair[] = [];
  const seenKeys = new Set<string | null>();
  const boardIds = new Set([boardId]);
  const idsByKey = new Map<string, string>();
  for (const { id, row } of withIds) {
    if (boardIds.size >= PIECE_BOARDS) break;
    seenKeys.add(row.key);
    const item = draft.items.get(id);
    const list = item && draft.lists.get(item.listId);
    if (list?.erased) return draft.tryLater(`The item ${id} is still being erased`);
    const boardKey = row.isStored ? row.boardKey : null;
    let to: Pair['to'];
    if (isTooLong(boardKey)) report(row.key, `it is on no board, since ${tooLong("board's key")}`);
    else if (boardKey !== null) {
      to = { boardKey, boardId: idsByKey.get(boardKey) ?? boundBoardId(name, boardKey) };
      idsByKey.set(boardKey, to.boardId);
    }
    if (list?.boardId !== boardId && to?.boardId !== boardId) continue;
    pairs.push({ id, row, to });
    for (const each of [list?.boardId, to?.boardId]) if (each) boardIds.add(each);
  }
  draft.claim(...boardIds);
  return { pairs, seenKeys };
}

/** Reads the boards and the lists that will be needed, and the lists' spans, with one statement for each. */
async function loadParts(
  { draft, boardId }: Edit,
  { definition }: BindingState,
  pairs: readonly Pair[],
  listKeys: readonly (string | null)[],
): Promise<void> {
  const keysByBoard = new Map([[boardId, new Set(listKeys)]]);
  for (const { to, row } of pairs) {
    if (to) keysByBoard.set(to.boardId, (keysByBoard.get(to.boardId) ?? new Set<string | null>()).add(row.listKey));
  }
  const lists = [...keysByBoard].flatMap(([id, keys]) => {
    const starting = draft.boards.get(id)?.deletedAt === null ? [] : definition.lists;
    return [...keys, ...starting].map((key) => boundListId(id, key));
  });
  await draft.load({ boards: [...keysByBoard.keys()], lists });
  const former = pairs.flatMap(({ id }) => draft.items.get(id)?.listId ?? []);
  await draft.itemOrder.before.open([...lists, ...former].filter((id) => draft.lists.isStored(id)));
}
