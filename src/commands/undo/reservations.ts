import type { FormerPlace } from '../../positions/position-service.js';
import type { DraftItem } from '../../writes/draft/draft-rows.js';
import { roomIn } from '../item-rules.js';
import type { Undoing } from './undoing.js';

/** The place kept for an item in its former list, and the ref that it will have there. */
interface Reservation {
  ref: string | null;
}

/**
 * Decides, before any item moves, whether the former lists can take their items back: a list must have space, and
 * an item's ref must be free in it. Places that the undo will vacate are not counted, because no undo both takes
 * items from a list and brings others into it.
 */
export class Reservations {
  /** By list id and ref: the item that has that ref in that list, or has reserved it. */
  readonly #refHolders = new Map<string, string>();
  /** By list id: how many items the undo will add. */
  readonly #addedCounts = new Map<string, number>();

  private constructor(private readonly undoing: Undoing) {}

  /** Loads the items that hold any ref that the given items may need. */
  static async load(undoing: Undoing, itemIds: readonly string[]): Promise<Reservations> {
    const { record, here } = undoing;
    const { draft } = here.edit;
    const refs = itemIds.flatMap((id) => {
      const item = draft.items.get(id);
      const formerListId = record.places[id]?.[0];
      const formerRef = record.values?.[id]?.ref;
      const isInFormerList = formerListId === item?.listId && !item?.deletedAt;
      const candidates = [
        ...(isInFormerList ? [] : [{ listId: formerListId, ref: item?.ref }]),
        { listId: formerListId, ref: formerRef },
        { listId: item?.listId, ref: formerRef },
      ];
      return candidates.filter(({ listId, ref }) => listId && typeof ref === 'string');
    });
    await draft.load({ refs });
    const reservations = new Reservations(undoing);
    for (const { id, listId, ref, deletedAt } of draft.items.all())
      if (ref !== null && !deletedAt) reservations.#refHolders.set(listId + ref, id);
    return reservations;
  }

  /** True if no other item has this ref in the list. */
  isRefFree({ id }: DraftItem, listId: string, ref: string | null): boolean {
    return ref === null || (this.#refHolders.get(listId + ref) ?? id) === id;
  }

  /** Keeps a place for the item, with the first of `refs` that is free. Returns undefined if the list cannot take it. */
  async reserve(
    item: DraftItem,
    [listId]: FormerPlace,
    refs: (string | null)[],
    mayListBeDeleted: boolean,
  ): Promise<Reservation | undefined> {
    const { edit } = this.undoing.home;
    const list = edit.draft.lists.get(listId);
    if (!list || list.erased || list.boardId !== edit.boardId) return undefined;
    if (list.deletedAt && !mayListBeDeleted) return undefined;
    const isAdded = item.listId !== listId || item.deletedAt !== null;
    const addedCount = (this.#addedCounts.get(listId) ?? 0) + (isAdded ? 1 : 0);
    const ref = refs.find((each) => this.isRefFree(item, listId, each));
    if (ref === undefined || addedCount > (await roomIn(edit, list))) return undefined;
    this.#addedCounts.set(listId, addedCount);
    if (ref !== null) this.#refHolders.set(listId + ref, item.id);
    return { ref };
  }
}
