import { describe, expect, it } from 'vitest';
import { fillList } from '../support/database.js';
import { useWorld } from '../support/server.js';

const world = useWorld();
const find = async (kind, id) => (await world.api.query(`{ ${kind}(id: "${id}") { position deletedAt } }`))[kind];
const rowsLeft = async (listId) =>
  (
    await world.sql(
      `SELECT (SELECT count(*) FROM inorder.item WHERE "listId" = $1) + (SELECT count(*) FROM inorder.list WHERE id = $1)
        + (SELECT count(*) FROM inorder.span WHERE "scopeId" = $1) AS count`,
      [listId],
    )
  )[0].count;

describe('deleting', () => {
  it('keeps an item unless it is permanent, and erasing a deleted one makes no event', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await world.api.mutate('deleteItem', { id: ids.A });
    expect(await find('item', ids.A)).toEqual({ position: null, deletedAt: expect.any(String) });
    expect(await world.api.mutate('deleteItem', { id: ids.A, permanent: true })).toMatchObject({
      version: 2,
      changes: [],
      item: { title: 'A' },
    });
    expect(await find('item', ids.A)).toBeNull();
    expect(await world.api.attempt('restoreItem', { id: ids.A })).toMatchObject({ code: 'NOT_FOUND' });
  });

  it.each(['BC', 'CB'])('lets several items be restored in any order (%s)', async (order) => {
    const ids = await world.api.seed({ P: 'ABCD' });
    await world.api.mutate('deleteItems', { ids: [ids.B, ids.C] });
    for (const title of order) await world.api.mutate('restoreItem', { id: ids[title] });
    expect(await world.api.titles(ids.board)).toEqual({ P: 'ABCD' });
  });

  it('leaves the items of a deleted list in their positions', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await world.api.mutate('deleteList', { id: ids.P });
    expect(await find('item', ids.B)).toEqual({ position: 2, deletedAt: null });
  });

  it("frees a board's list and item ids, but never its own", async () => {
    const ids = await world.api.seed({ P: 'A' });
    expect(await world.api.attempt('insertItem', { listId: ids.P, id: ids.P })).toMatchObject({
      code: 'ALREADY_EXISTS',
    });
    await world.api.mutate('deleteBoard', { id: ids.board });
    expect(await world.api.mutate('deleteBoard', { id: ids.board })).toEqual({ deletedBoardId: ids.board });
    expect(await world.api.attempt('updateBoard', { id: ids.board, name: 'b' })).toMatchObject({ code: 'NOT_FOUND' });
    expect(await world.api.attempt('createBoard', { id: ids.board, name: 'b' })).toMatchObject({
      code: 'ALREADY_EXISTS',
    });
    await world.api.mutate('createBoard', { name: 'b', lists: [{ id: ids.P, name: 'P' }] });
    expect(await world.api.mutate('insertItem', { listId: ids.P, id: ids.A })).toMatchObject({ item: { position: 1 } });
  });

  it.each([
    ['deleteBoard', ({ board }) => ({ id: board })],
    ['deleteList', ({ P }) => ({ id: P, permanent: true })],
  ])('hides a long list at once, and removes its rows afterwards: %s', async (name, inputFor) => {
    const ids = await world.api.seed({ P: '' });
    await fillList(world.databaseUrl, ids.P, 40_000);
    const { list } = await world.api.query(`{ list(id: "${ids.P}") { item(position: 40000) { id } } }`);
    await world.api.mutate(name, inputFor(ids));
    expect(Number(await rowsLeft(ids.P))).toBeGreaterThan(0);
    expect([await find('list', ids.P), await find('item', list.item.id)]).toEqual([null, null]);
    expect(await world.api.attempt('moveItem', list.item)).toMatchObject({ code: 'NOT_FOUND' });
    await expect.poll(() => rowsLeft(ids.P), { interval: 200 }).toBe('0');
  });
});
