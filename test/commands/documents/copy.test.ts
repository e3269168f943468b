import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { numbers } from '../../support/api.js';
import { fillList } from '../../support/database.js';
import { inorder } from '../../support/processes.js';
import { startWorld, TINY, useWorld } from '../../support/server.js';
import { SECRET, tokenFor } from '../../support/tokens.js';

const world = useWorld();
const withoutIds = ({ lists }) =>
  lists.map(({ id, items, ...list }) => ({ ...list, items: items.map(({ id, ...item }) => item) }));

describe('copyList', () => {
  it('puts a whole copy after the original, once for a retry, and can be undone', async () => {
    const { api } = world;
    const ids = await api.seed({ P: 'ABC', Q: 'D' });
    await api.mutate('insertItem', { listId: ids.P, title: 'E', ref: 'e', data: { z: 1, a: 2 } });
    await api.mutate('deleteItem', { id: ids.B });
    await api.mutate('updateList', { id: ids.P, capacity: 1, data: { colour: 'red' } });
    const request = { id: ids.P, mutationId: randomUUID() };
    const { list, version } = await api.mutate('copyList', request, 'version list { id position capacity }');
    expect(list).toMatchObject({ position: 2, capacity: 1 });
    expect((await api.mutate('copyList', request)).list.id).toBe(list.id);
    const board = await api.board(ids.board);
    const [original, copy, ...rest] = withoutIds(board);
    expect([JSON.stringify(copy), rest.length]).toEqual([JSON.stringify(original), 1]);
    expect(new Set(board.lists.flatMap(({ items }) => items.map(({ id }) => id))).size).toBe(7);
    await api.mutate('undo', { boardId: ids.board, version });
    expect((await api.board(ids.board)).lists.map(({ id }) => id)).toEqual([ids.P, ids.Q]);
  });

  it('goes to another board, and leaves the first as it was', async () => {
    const { api } = world;
    const [one, two] = [await api.seed({ P: 'AB' }), await api.seed({ Q: 'C' })];
    const [before, newId] = [await api.board(one.board), randomUUID()];
    const { changes } = await api.mutate('copyList', { id: one.P, boardId: two.board, name: 'R', newId });
    expect(changes).toMatchObject([{ __typename: 'ListInserted', listId: newId, position: 2, restored: true }]);
    expect([await api.titles(two.board), await api.board(one.board)]).toEqual([{ Q: 'C', R: 'AB' }, before]);
    expect(await api.attempt('copyList', { id: one.P, newId })).toMatchObject({ code: 'ALREADY_EXISTS' });
  });
});

describe('copyBoard', () => {
  it('copies one moment while others write, and the copy can be worked on', async () => {
    const { api, databaseUrl } = await startWorld({ tuning: TINY });
    const ids = await api.seed({ P: numbers(30), Q: 'AB', Gone: 'Z' });
    await api.mutate('deleteList', { id: ids.Gone });
    const moves = numbers(30).map((title) => api.mutate('moveItem', { id: ids[title], listId: ids.Q }));
    const copies = await Promise.all(numbers(4).map(() => api.mutate('copyBoard', { id: ids.board })));
    await Promise.all(moves);
    for (const { board } of copies) {
      const { lists } = await api.board(board.id);
      const titles = lists.flatMap(({ items }) => items.map(({ title }) => title));
      expect([lists.length, titles.sort()]).toEqual([2, [...numbers(30), 'A', 'B'].sort()]);
      await api.mutate('moveAllItems', { fromListId: lists[1].id, listId: lists[0].id, to: { position: 1 } });
    }
    expect(await inorder(['check'], { DATABASE_URL: databaseUrl }).exited).toBe(0);
  });

  it('can leave the items out, is recognised on a retry, and refuses too many items', async () => {
    const { api } = world;
    const ids = await api.seed({ P: '', Q: 'A' });
    await fillList(world.databaseUrl, ids.P, 100_000);
    expect(await api.attempt('copyBoard', { id: ids.board })).toMatchObject({ code: 'LIMIT_EXCEEDED' });
    const request = { id: ids.board, name: 'Blank', withItems: false, mutationId: randomUUID() };
    const { board } = await api.mutate('copyBoard', request);
    expect([board.name, await api.titles(board.id)]).toEqual(['Blank', { P: '', Q: '' }]);
    expect((await api.mutate('copyBoard', request)).board).toEqual(board);
  });
});

it('copies nothing that the caller may not see', async () => {
  const { as } = await startWorld({ jwtSecret: SECRET });
  const owner = as(await tokenFor({}));
  const [hidden, open] = [await owner.seed({ P: 'A' }), await owner.seed({})];
  const [guest, stranger] = [as(await tokenFor({ boards: [open.board] })), as(await tokenFor({ tenant: 'other' }))];
  const attempts = [
    guest.attempt('copyList', { id: hidden.P, boardId: open.board }),
    guest.attempt('copyBoard', { id: open.board }),
    stranger.attempt('copyBoard', { id: hidden.board }),
  ];
  expect((await Promise.all(attempts)).map(({ code }) => code)).toEqual(['NOT_FOUND', 'FORBIDDEN', 'NOT_FOUND']);
});
