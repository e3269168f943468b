// Brings some items in step with their rows. It compares states and replays nothing, so it does not matter how many
// changes a row has been through, or whether this was done before.
import { elementAt } from '../../collections/element-at.js';
import { arrange } from '../../commands/arrange.js';
import { formerPosition } from '../../commands/former-place.js';
import { binItems, itemLeaves, itemsArrive, listArrives } from '../../commands/insert-remove.js';
import { UNPLACED } from '../../commands/placing.js';
import type { BindingState } from '../../database/table-state.js';
import { describeLimit, LIMITS } from '../../requests/limits.js';
import type { DraftItem, DraftList } from '../../writes/draft/draft-rows.js';
import type { Edit } from '../../writes/draft/edit.js';
import { ensureBoard, ensureList } from './board-parts.js';
import { contentFor, type ReportRow, type Row, renewContent } from './rows.js';

/** A row and its item, of which either may be missing. */
export interface Pair {
  id: string;
  row: Row;
  /** The board that the row belongs on. */
  to: { boardId: string; boardKey: string } | undefined;
}

type Arrival = 'new' | 'moved' | 'transferred';

/** Items that arrive at the bottom of one list, one after another and in the same way. */
interface Run {
  kind: Arrival;
  items: DraftItem[];
}

const TRANSFER = { transferred: true } as const;

export class Reconciliation {
  /** By list. They are placed together, so that they get evenly spread ranks. */
  readonly #runs = new Map<string, Run>();
  readonly #edits: Map<string, Edit>;
  readonly #ensuredBoards = new Set<string>();
  /** By list: the last item that was made in its bin, and the position that it would have had. */
  readonly #lastMadeInBin = new Map<string, { id: string; position: number }>();

  /** The pairs' items, boards and lists must have been loaded, and their boards claimed. */
  constructor(
    private readonly first: Edit,
    private readonly binding: BindingState,
    private readonly report: ReportRow,
  ) {
    this.#edits = new Map([[first.boardId, first]]);
  }

  async apply(pairs: readonly Pair[]): Promise<void> {
    for (const { id } of pairs) await this.#restoreListOf(id);
    await this.#binSoftDeleted(pairs);
    for (const pair of pairs) {
      await this.first.draft.effort.rest();
      const list = await this.#listFor(pair);
      const item = this.first.draft.items.get(pair.id);
      if (!list) await this.#erase(item);
      else if (!item) await this.#create(pair, list);
      else if (item.deletedAt) await this.#followInBin(pair, item, list);
      else await this.#follow(pair, item, list);
    }
    for (const listId of [...this.#runs.keys()]) await this.#placeRun(listId);
  }

  /** A list may have been deleted with its items while the board was not bound. Subscribers cannot follow an item in it. */
  async #restoreListOf(id: string): Promise<void> {
    const { draft } = this.first;
    const item = draft.items.get(id);
    const list = item && !item.deletedAt ? draft.lists.get(item.listId) : undefined;
    if (!list?.deletedAt) return;
    const end = (await draft.listOrder.size({ id: list.boardId })) + 1;
    await listArrives(this.#editOn(list.boardId), list, end, { restored: true });
  }

  /** All together, so that each remembers its neighbours as they were. */
  async #binSoftDeleted(pairs: readonly Pair[]): Promise<void> {
    const byBoard = new Map<Edit, DraftItem[]>();
    for (const { id, row, to } of pairs) {
      const item = this.first.draft.items.get(id);
      if (!item || item.deletedAt || !to || !row.isDeleted) continue;
      const edit = this.#editOfList(item.listId);
      byBoard.set(edit, [...(byBoard.get(edit) ?? []), item]);
    }
    for (const [edit, items] of byBoard) await binItems(edit, items);
  }

  /** Undefined if the row is gone, is on no board, or cannot be an item. */
  async #listFor({ id, row, to }: Pair): Promise<DraftList | undefined> {
    if (!to) return undefined;
    const edit = this.#editOn(to.boardId);
    if (!this.#ensuredBoards.has(to.boardId)) await ensureBoard(edit, this.binding, to.boardKey, false);
    this.#ensuredBoards.add(to.boardId);
    const list = await ensureList(edit, this.binding, row.listKey, !row.isDeleted);
    if (typeof list === 'string') return this.#leaveOut(row, list);

    const item = edit.draft.items.get(id);
    if (row.isDeleted || (item?.listId === list.id && !item.deletedAt)) return list;
    const size = (await edit.draft.itemOrder.size(list)) + (this.#runs.get(list.id)?.items.length ?? 0);
    if (size < LIMITS.itemsPerList) return list;
    return this.#leaveOut(row, `its list is full: ${describeLimit(LIMITS.itemsPerList, 'items a list')}`);
  }

  #leaveOut(row: Row, why: string): undefined {
    this.report(row.key, `it is on no board, since ${why}`);
  }

  async #erase(item: DraftItem | undefined): Promise<void> {
    if (!item) return;
    if (!item.deletedAt) await itemLeaves(this.#editOfList(item.listId), item);
    this.first.draft.items.erase(item);
  }

  async #create({ id, row }: Pair, list: DraftList): Promise<void> {
    const { draft, now } = this.first;
    const { ref, title, data } = contentFor(this.binding, row, undefined, this.report);
    // With the spread last, V8 builds this several times as fast, which counts in a first fill.
    const item = {
      id,
      listId: list.id,
      ref,
      title,
      data,
      digest: row.digest,
      createdAt: now,
      updatedAt: now,
      ...UNPLACED,
    };
    if (!row.isDeleted) {
      draft.items.create(item);
      return this.#addToRun(list, 'new', item);
    }
    // It goes straight to the bin, and remembers the item that it would have followed.
    const run = this.#runs.get(list.id)?.items ?? [];
    const size = await draft.itemOrder.size(list);
    const position = size + run.length + 1;
    const lastInBin = this.#lastMadeInBin.get(list.id);
    const previous = lastInBin?.position === position ? lastInBin : run.at(-1);
    const formerAfter = previous?.id ?? elementAt(await draft.itemOrder.idsAt(list, [size]), 0);
    draft.items.create({ ...item, ...this.#inBinOf(list), formerAfter, formerPosition: position });
    this.#lastMadeInBin.set(list.id, { id, position });
  }

  async #followInBin({ id, row }: Pair, item: DraftItem, list: DraftList): Promise<void> {
    const { draft } = this.first;
    await renewContent(this.#editOfList(item.listId), this.binding, id, row, this.report);
    // In another list, it has no place to return to.
    if (item.listId !== list.id) draft.items.patch(id, { ...UNPLACED, ...this.#inBinOf(list), listId: list.id });
    if (row.isDeleted) return;

    await this.#placeRun(list.id);
    const edit = this.#editOn(list.boardId);
    const binned = edit.storedItem(id);
    const bottom = (await draft.itemOrder.size(list)) + 1;
    const position = binned.formerPosition === null ? bottom : await formerPosition(edit, 'items', list, binned);
    await itemsArrive(edit, list, [binned], position, { restored: true, rank: binned.formerRank });
  }

  async #follow({ id, row }: Pair, item: DraftItem, list: DraftList): Promise<void> {
    const edit = this.#editOfList(item.listId);
    const { content, isRowChanged } = await renewContent(edit, this.binding, id, row, this.report);
    const renewed = edit.storedItem(id);
    if (edit.boardId !== list.boardId) return this.#addToRun(list, 'transferred', renewed);
    if (isRowChanged) edit.changes.push({ __typename: 'ItemUpdated', itemId: id, listId: item.listId, content });
    if (item.listId !== list.id) await this.#addToRun(list, 'moved', renewed);
  }

  async #addToRun(list: DraftList, kind: Arrival, item: DraftItem): Promise<void> {
    if (this.#runs.get(list.id)?.kind !== kind) await this.#placeRun(list.id);
    const run = this.#runs.get(list.id) ?? { kind, items: [] };
    run.items.push(item);
    this.#runs.set(list.id, run);
  }

  async #placeRun(listId: string): Promise<void> {
    const run = this.#runs.get(listId);
    if (!run) return;
    this.#runs.delete(listId);
    const edit = this.#editOfList(listId);
    const list = edit.list(listId);
    const bottom = (await edit.draft.itemOrder.size(list)) + 1;
    if (run.kind === 'new') return itemsArrive(edit, list, run.items, bottom);
    if (run.kind === 'moved') {
      const wanted = run.items.map(({ id }, nth) => ({ id, position: bottom + nth }));
      return arrange(edit, list, wanted, false);
    }
    for (const item of run.items) await itemLeaves(this.#editOfList(item.listId), item, TRANSFER);
    await itemsArrive(edit, list, run.items, bottom, TRANSFER);
  }

  #inBinOf(list: DraftList): { deletedAt: string; deletedVersion: number } {
    const edit = this.#editOn(list.boardId);
    return { deletedAt: edit.now, deletedVersion: edit.nextVersion + list.shift };
  }

  #editOfList(listId: string): Edit {
    return this.#editOn(this.first.draft.lists.get(listId)?.boardId ?? this.first.boardId);
  }

  #editOn(boardId: string): Edit {
    const edit = this.#edits.get(boardId) ?? this.first.alsoOn(boardId);
    this.#edits.set(boardId, edit);
    return edit;
  }
}
