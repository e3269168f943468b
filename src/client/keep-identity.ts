import type { BoardState, ItemState, ListState } from '../changes/apply.js';

function isSameJson(a: unknown, b: unknown): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

function sameOr<Row>(previous: readonly Row[], next: readonly Row[]): readonly Row[] {
  return previous.length === next.length && next.every((row, index) => row === previous[index]) ? previous : next;
}

/**
 * Replaying commands, confirming them and reloading all make new objects for things that look the same.
 * This swaps in the ones last shown, so that `===` tells a view what it must redraw.
 */
export class IdentityKeeper {
  #shown: BoardState | undefined;
  /** Saves going through a list that nothing has touched. */
  #shownFor = new Map<ListState, ListState>();

  keep(board: BoardState): BoardState {
    const previous = this.#shown ?? board;
    const oldLists = new Map(previous.lists.map((list) => [list.id, list]));
    const changed = board.lists.filter((list) => !this.#shownFor.has(list));
    const oldItems = new Map<string, ItemState>();
    for (const { id } of changed) for (const item of oldLists.get(id)?.items ?? []) oldItems.set(item.id, item);

    const keepItem = (item: ItemState): ItemState => {
      const old = oldItems.get(item.id);
      return old && isSameJson(old, item) ? old : item;
    };
    const keepList = (list: ListState): ListState => {
      const old = oldLists.get(list.id) ?? list;
      const items = sameOr(old.items, list.items.map(keepItem));
      return items === old.items && isSameJson({ ...old, items: 0 }, { ...list, items: 0 }) ? old : { ...list, items };
    };
    this.#shownFor = new Map(board.lists.map((list) => [list, this.#shownFor.get(list) ?? keepList(list)]));
    const lists = sameOr(previous.lists, [...this.#shownFor.values()]);
    const isSame = lists === previous.lists && isSameJson({ ...previous, lists: 0 }, { ...board, lists: 0 });
    this.#shown = isSame ? previous : { ...board, lists };
    return this.#shown;
  }
}
