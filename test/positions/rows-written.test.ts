import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { rowsWritten } from '../support/database.js';
import { useWorld } from '../support/server.js';

const world = useWorld();
const itemRows = (name, input) => rowsWritten(world.databaseUrl, 'item', () => world.api.mutate(name, input));

describe('item rows written', () => {
  it('is one for a move, an insert, a delete or a restore among 10,000', async () => {
    const ids = await world.api.seed({ P: numbers(10_000), Q: 'A' });
    expect(await itemRows('moveItem', { id: ids[10_000], to: { position: 1 } })).toBe(1);
    expect(await itemRows('moveItem', { id: ids[7], to: { position: 9_000 } })).toBe(1);
    expect(await itemRows('moveItem', { id: ids.A, listId: ids.P, to: { position: 2 } })).toBe(1);
    expect(await itemRows('insertItem', { listId: ids.P, to: { position: 5 } })).toBe(1);
    expect(await itemRows('deleteItem', { id: ids[3] })).toBe(1);
    expect(await itemRows('restoreItem', { id: ids[3] })).toBe(1);
    expect(await itemRows('moveItem', { id: ids[3], to: { offset: 0 } })).toBe(0);
  });

  it('is only the fewest moves for a new order', async () => {
    const ids = await world.api.seed({ P: numbers(2_000) });
    const order = numbers(2_000).map((title) => ids[title]);
    expect(await itemRows('reorderList', { listId: ids.P, ids: order.slice(1) })).toBe(1);
    expect(await itemRows('reorderList', { listId: ids.P, ids: order })).toBe(1);
    expect(await itemRows('reorderList', { listId: ids.P, ids: order.toReversed() })).toBe(1_999);
  });

  it('includes neighbours when a gap runs out, but they get no event and keep their updatedAt', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const read = () => world.sql('SELECT rank, "updatedAt" FROM inorder.item WHERE id = $1', [ids.A]);
    const [before] = await read();
    for (let count = 0; count < 40; count++) {
      expect((await world.api.mutate('insertItem', { listId: ids.P, to: { after: ids.A } })).changes).toHaveLength(1);
    }
    const [after] = await read();
    expect(after.rank).not.toBe(before.rank);
    expect(after.updatedAt).toEqual(before.updatedAt);
  });

  it('cannot include a tie: the database refuses it', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await expect(world.sql('UPDATE inorder.item SET rank = 5 WHERE "listId" = $1', [ids.P])).rejects.toThrow(
      'item_rank',
    );
  });
});
