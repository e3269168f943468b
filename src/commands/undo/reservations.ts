import type { FormerPlace } from '../../positions/position-service.js';
import type { DraftItem } from '../../writes/draft/draft-rows.js';
import { roomIn } from '../item-rules.js';
import type { Undoing } from './undoing.js';

/** Whether the old lists can take their items back. No undo both takes from a list and adds to it from another. */
export class Reservations {
  readonly #holders = new Map<string, string>();
  readonly #added = new Map<string, number>();

  private constructor(private readonly undoing: Undoing) {}

  static async of(undoing: Undoing, ids: readonly string[]): Promise<Reservations> {
    const { record, here } = undoing;
    const { draft } = here.edit;
    const refs = ids.flatMap((id) => {
      const item = draft.items.get(id);
      const [home, old] = [record.places[id]?.[0], record.values?.[id]?.ref];
      const arriving = home === item?.listId && !item?.deletedAt ? [] : [{ listId: home, ref: item?.ref }];
      return [...arriving, { listId: home, ref: old }, { listId: item?.listId, ref: old }].filter(
        ({ listId, ref }) => listId && typeof ref === 'string',
      );
    });
    await draft.load({ refs });
    const room = new Reservations(undoing);
    for (const { id, listId, ref, deletedAt } of draft.items.all())
      if (ref !== null && !deletedAt) room.#holders.set(listId + ref, id);
    return room;
  }

  isFree({ id }: DraftItem, listId: string, ref: string | null): boolean {
    return ref === null || (this.#holders.get(listId + ref) ?? id) === id;
  }

  /** Keeps a place for the item, and returns the first of `refs` that it can have there; undefined if there is no room. */
  async take(
    item: DraftItem,
    [listId]: FormerPlace,
    refs: (string | null)[],
    mayBeDeleted: boolean,
  ): Promise<string | null | undefined> {
    const { edit } = this.undoing.home;
    const list = edit.draft.lists.get(listId);
    if (!list || list.erased || list.boardId !== edit.boardId || (list.deletedAt && !mayBeDeleted)) return undefined;
    const added = (this.#added.get(listId) ?? 0) + Number(item.listId !== listId || item.deletedAt !== null);
    const ref = refs.find((each) => this.isFree(item, listId, each));
    if (ref === undefined || added > (await roomIn(edit, list))) return undefined;
    this.#added.set(listId, added);
    if (ref !== null) this.#holders.set(listId + ref, item.id);
    return ref;
  }
}
