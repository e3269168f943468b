import { elementAt } from '../collections/element-at.js';
import { fewestMoves } from '../ordering/fewest-moves.js';
import type { DraftList } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';
import { moved } from './placing.js';

export interface ItemPosition {
  id: string;
  position: number;
}

/**
 * Brings each item to its position in `list`, from there or from another list, and writes and reports the fewest
 * moves that do so. It refuses nothing: the caller has checked the items and the positions.
 */
export async function arrange(
  edit: Edit,
  list: DraftList,
  wanted: readonly ItemPosition[],
  mayDisplace: boolean,
): Promise<void> {
  const { items, itemOrder } = edit.draft;
  const origins = await itemOrder.positionsOf(
    list,
    wanted.map(({ id }) => id),
  );
  const targets = wanted.map(({ position }, nth) => ({ from: origins[nth] ?? null, to: position }));
  const moves = fewestMoves(await itemOrder.size(list), targets, mayDisplace);
  const wantedAt = new Map(wanted.map(({ id, position }) => [position, id]));
  const origin = moves.map((move) => move.origin ?? 0);
  const residents = mayDisplace ? await itemOrder.idsAt(list, origin) : [];

  // Every item is taken out before any is put back. Items that end side by side can then share their gap evenly,
  // instead of halving it one after another.
  const groups: { position: number; ids: string[] }[] = [];
  for (const [nth, move] of moves.entries()) {
    const id = residents[nth] ?? wantedAt.get(move.final) ?? '';
    const source = move.from === null ? edit.list(edit.item(id).listId) : list;
    const position = await itemOrder.remove(source, id);
    items.patch(id, { listId: list.id, ...moved(edit, items.get(id)) });
    const from = { listId: source.id, position: move.from ?? position };
    edit.changes.push({ __typename: 'ItemMoved', itemId: id, from, to: { listId: list.id, position: move.to } });

    if (moves[nth - 1]?.final !== move.final - 1) groups.push({ position: move.final, ids: [] });
    elementAt(groups, groups.length - 1).ids.push(id);
  }
  for (const { position, ids } of groups) await itemOrder.insert(list, position, ids);
}
