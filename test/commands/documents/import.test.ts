import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { numbers } from '../../support/api.js';
import { query } from '../../support/database.js';
import { startHost } from '../../support/host.js';
import { inorder } from '../../support/processes.js';

/** Lower case is deleted. */
const itemsOf = (titles) =>
  [...titles].map((title) => ({ id: randomUUID(), title, deleted: title !== title.toUpperCase() }));
const documentOf = (lists, more = {}) => ({
  inorder: 1,
  id: randomUUID(),
  name: 'Garden',
  lists: Object.entries(lists).map(([name, titles]) => ({
    id: randomUUID(),
    name,
    deleted: name !== name.toUpperCase(),
    items: itemsOf(titles),
    ...more,
  })),
});
const boardCount = async ({ databaseUrl }) => (await query(databaseUrl, 'SELECT FROM inorder.board')).length;

describe('importBoard', () => {
  it.each([false, true])(
    'keeps what was deleted, each to be restored to its place (reversed: %s)',
    async (reversed) => {
      const { boards, api } = await startHost();
      const document = documentOf({ o: 'Z', P: 'abCdeFg', q: 'Hi', r: '', S: 'xy' });
      await boards.importBoard({ document, keepIds: true });
      expect(await api.titles(document.id)).toEqual({ P: 'CF', S: '' });
      const binned = (rows) => rows.filter(({ deleted }) => deleted)[reversed ? 'reverse' : 'slice']();
      for (const { id } of binned(document.lists)) await api.mutate('restoreList', { id });
      for (const { id } of binned(document.lists.flatMap(({ items }) => items)))
        await api.mutate('restoreItem', { id });
      expect(Object.entries(await api.titles(document.id)).join(' ')).toBe('o,Z P,abCdeFg q,Hi r, S,xy');
    },
  );

  it('makes a large list, over its capacity, that is in order and can be worked on', async () => {
    const { boards, api, databaseUrl } = await startHost();
    const document = documentOf({ P: numbers(5000) }, { capacity: 3 });
    const [{ id: listId, items }] = document.lists;
    await boards.importBoard({ document, keepIds: true });
    await api.mutate('moveItem', { id: items[4999].id, to: { position: 2500 } });
    const at = (position) => `p${position}: item(position: ${position}) { title }`;
    const { list } = await api.query(`{ list(id: "${listId}") { capacity itemCount ${[2499, 2500, 5000].map(at)} } }`);
    expect(Object.values(list)).toEqual([3, 5000, { title: '2499' }, { title: '5000' }, { title: '4999' }]);
    const check = inorder(['check'], { DATABASE_URL: databaseUrl });
    expect(await check.exited).toBe(0);
  });

  it('makes one board for a retry, new ids for another request, and refuses ids that are taken', async () => {
    const host = await startHost();
    const document = documentOf({ P: 'AB' });
    const ids = [];
    for (const mutationId of ['one', 'one', 'two'])
      ids.push((await host.boards.importBoard({ document, mutationId })).boardId);
    expect([ids[1], new Set([...ids, document.id]).size]).toEqual([ids[0], 3]);
    await host.boards.importBoard({ document, keepIds: true });
    for (const again of [document, { ...document, id: randomUUID() }]) {
      const refused = host.boards.importBoard({ document: again, keepIds: true });
      await expect(refused).rejects.toMatchObject({ code: 'ALREADY_EXISTS' });
    }
    expect(await boardCount(host)).toBe(3);
  });

  it('names what is wrong by its path, and leaves no board', async () => {
    const host = await startHost();
    const withItems = (...items) => ({ inorder: 1, name: 'B', lists: [{ name: 'P', items }] });
    const id = randomUUID();
    for (const [document, message] of [
      [null, 'document.lists: must be an array'],
      [{ ...withItems(), inorder: 2 }, 'document.inorder: must be 1'],
      [withItems({}, { title: 'a\0' }), 'lists[0].items[1].title'],
      [withItems({ createdAt: 'Monday' }), 'lists[0].items[0].createdAt'],
      [withItems({ ref: 'a' }, { ref: 'a', deleted: true }, { ref: 'a' }), 'lists[0].items[2].ref'],
      [withItems({ id }, { id }), 'twice'],
      [withItems({ id: '7' }), 'not a UUID'],
    ]) {
      await expect(host.boards.importBoard({ document, keepIds: true })).rejects.toThrow(message);
    }
    expect(await boardCount(host)).toBe(0);
  });

  it.each(['pg', 'Prisma'])("commits or rolls back with a host's %s transaction", async (driver) => {
    const host = await startHost();
    const document = documentOf({ P: 'AbC' });
    const write = (transaction) => host.boards.importBoard({ document, keepIds: true }, { transaction });
    const undone = host.transact[driver]((transaction) => write(transaction).then(() => Promise.reject(Error('No'))));
    await expect(undone).rejects.toThrow('No');
    expect(await boardCount(host)).toBe(0);
    await host.transact[driver](write);
    expect(await host.api.titles(document.id)).toEqual({ P: 'AC' });
  });
});
