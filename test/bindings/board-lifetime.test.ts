import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { PROVISIONAL_BOARDS } from '../../src/bindings/take-in/board-parts.js';
import { KANBAN, startBound } from '../support/bound.js';

const readKey = (api, key) => api.query(`{ boundBoard(binding: "kanban", key: "${key}") { id } }`);

describe('binding a name again', () => {
  it('is refused while its boards hold what no row stands for', async () => {
    const { inorder, api, kanban, look } = await startBound();
    const plain = await api.seed({ P: '' });
    const bind = () => inorder.bind('kanban', KANBAN);
    await inorder.unbind('kanban');

    const id = randomUUID();
    await api.mutate('insertItem', { id, listId: kanban.listId(1, 'DONE'), title: 'X', ref: '1' });
    await expect(bind()).rejects.toThrow(id);
    expect(await look()).toBe('ABC||X');
    await api.mutate('deleteItem', { id });

    await api.mutate('updateItem', { id: kanban.itemId(1), ref: '9' });
    await expect(bind()).rejects.toThrow(kanban.itemId(1));
    await api.mutate('deleteItem', { id: kanban.itemId(1) });

    await api.mutate('transferList', { id: kanban.listId(1, 'DONE'), boardId: plain.board });
    await expect(bind()).rejects.toThrow(kanban.listId(1, 'DONE'));
    await api.mutate('transferList', { id: kanban.listId(1, 'DONE'), boardId: kanban.boardId(1) });
    await bind();
    expect(await look()).toBe('ABC||');
  });

  it('brings back moved and transferred items, and deleted lists and boards', async () => {
    const before = `INSERT INTO "Issue" ("projectId", title) VALUES (2, 'D'), (3, 'E'), (3, 'F'), (4, 'G');
      UPDATE "Issue" SET status = NULL WHERE title = 'G'`;
    const { inorder, api, kanban, sql, look } = await startBound({ before });
    const plain = await api.seed({ P: 'X' });
    await inorder.unbind('kanban');
    await api.mutate('transferItems', { ids: [kanban.itemId(1)], listId: plain.P });
    await api.mutate('deleteBoard', { id: kanban.boardId(2) });
    await api.mutate('deleteList', { id: kanban.listId(3, 'TODO') });
    const added = randomUUID();
    await api.mutate('insertList', { id: added, boardId: kanban.boardId(4), name: 'Added' });
    await api.mutate('moveItem', { id: kanban.itemId(7), listId: added });
    await sql('DELETE FROM "Issue" WHERE id IN (2, 6)');
    await inorder.bind('kanban', KANBAN);
    expect([await look(1), await look(2), await look(3), await look(4)]).toEqual(['CA||', 'D||', '||E', '|||G|']);
    expect(await api.titles(plain.board)).toEqual({ P: 'X' });
  });

  it('does not establish a board whose key was only read', async () => {
    const { inorder, api, kanban } = await startBound();
    await readKey(api, 2);
    await inorder.unbind('kanban');
    await inorder.bind('kanban', KANBAN);
    const transfer = { ids: [kanban.itemId(1)], listId: kanban.listId(2, 'TODO') };
    expect(await api.attempt('transferItems', transfer)).toMatchObject({ code: 'BAD_USER_INPUT' });
  });
});

describe('reading keys that have no rows', () => {
  it('keeps only so many boards, and a subscriber of one that is dropped still hears of its first row', async () => {
    const { api, kanban, sql, look } = await startBound();
    await kanban.open(2);
    await readKey(api, 3);
    const mirror = await api.mirror(kanban.boardId(3));
    for (let first = 100; first < 120 + PROVISIONAL_BOARDS; first += 10)
      await Promise.all(Array.from({ length: 10 }, (_, nth) => readKey(api, first + nth)));
    const keys = (await sql('SELECT key FROM inorder.board')).map(({ key }) => key);
    expect(keys.length).toBeLessThanOrEqual(PROVISIONAL_BOARDS + 12);
    expect(keys.filter((key) => key < 100).sort()).toEqual(['1', '2']);
    expect(await sql('SELECT FROM inorder.list')).toHaveLength(keys.length * 3);

    await sql(`INSERT INTO "Issue" ("projectId", title) VALUES (3, 'D')`);
    expect(await mirror.at(1)).toEqual(await api.board(kanban.boardId(3)));
    expect(await look(3)).toBe('D||');
  });
});
