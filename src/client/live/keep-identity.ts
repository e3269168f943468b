import type { BoardState, ItemState, ListState } from '../../changes/apply.js';

function isSameJson(a: unknown, b: unknown): boolean {
  return a === b || JSON.stringify(a) === JSON.stringify(b);
}

function isSameItem(a: ItemState | undefined, b: ItemState | undefined): boolean {
  return a === b || (a?.id === b?.id && isSameJson(a, b));
}

/** Only the slice in which the two differ is looked into, so a small change to a long list is quick. */
function keepItems(old: readonly ItemState[], next: readonly ItemState[]): readonly ItemState[] {
  if (old === next) return old;
  const shortest = Math.min(old.length, next.length);
  let [head, tail] = [0, 0];
  while (head < shortest && old[head] === next[head]) head++;
  while (head + tail < shortest && old[old.length - tail - 1] === next[next.length - tail - 1]) tail++;
  const byId = new Map(old.slice(head, old.length - tail).map((item) => [item.id, item]));
  let kept = next;
  let isSame = old.length === next.length;
  for (let index = head, copy: ItemState[] | undefined; index < next.length - tail; index++) {
    const item = next[index];
    const known = item && byId.get(item.id);
    if (known && known !== item && isSameItem(known, item)) {
      copy ??= [...next];
      copy[index] = known;
      kept = copy;
    }
    isSame &&= kept[index] === old[index];
  }
  return isSame ? old : kept;
}

export function keepList(old: ListState | undefined, list: ListState): ListState {
  if (!old || old === list) return list;
  const items = keepItems(old.items, list.items);
  if (items === old.items && isSameJson({ ...old, items: 0 }, { ...list, items: 0 })) return old;
  return items === list.items ? list : { ...list, items };
}

/**
 * Replaying commands, confirming them and reloading all make new objects for things that look the same. This swaps
 * in those of `old`, so that `===` tells a view what it must redraw.
 */
export function keepIdentity(old: BoardState | null, board: BoardState): BoardState {
  if (!old || old === board) return board;
  const oldLists = new Map(old.lists.map((list) => [list.id, list]));
  const kept = board.lists.map((list) => keepList(oldLists.get(list.id), list));
  const lists =
    kept.length === old.lists.length && kept.every((list, nth) => list === old.lists[nth]) ? old.lists : kept;
  return lists === old.lists && isSameJson({ ...old, lists: 0 }, { ...board, lists: 0 }) ? old : { ...board, lists };
}

export function looksSame(a: BoardState, b: BoardState): boolean {
  return keepIdentity(a, { ...b, version: a.version }) === a;
}
