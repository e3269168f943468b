import { AsyncLocalStorage } from 'node:async_hooks';
import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { begin, queryEveryNode } from '../../support/database.js';
import { startHost } from '../../support/host.js';

const ADVISORY = `FROM pg_locks JOIN pg_database ON oid = database
  WHERE locktype = 'advisory' AND datname = current_database()`;
const waiters = async (url) => (await queryEveryNode(url, `SELECT ${ADVISORY} AND NOT granted`)).length;

/** Two boards, in the order in which their locks are taken. */
async function twoBoards(api) {
  const both = [await api.seed({ P: 'AB' }), await api.seed({ P: 'AB' })];
  return both.sort((a, b) => (a.board < b.board ? -1 : 1));
}

describe("the locks of a call in a host's transaction", () => {
  it('are only on boards that its identity may write', async () => {
    const { inorder, api, databaseUrl } = await startHost();
    const [own, foreign] = await twoBoards(api);
    await api.mutate('transferItems', { ids: [own.B], listId: foreign.P });
    const limited = inorder.as({ tenant: 'default', access: 'write', boards: [own.board] });
    const transaction = await begin(databaseUrl);
    for (const [name, input] of [
      ['insertItem', { listId: foreign.P }],
      ['moveItem', { id: foreign.A }],
      ['updateBoard', { id: foreign.board, name: 'Mine' }],
      ['transferItems', { ids: [own.A], listId: foreign.P }],
      ['transferList', { id: own.P, boardId: foreign.board }],
      ['copyList', { id: foreign.P, boardId: own.board }],
      ['undo', { boardId: own.board, version: 2 }],
    ]) {
      await expect(limited[name](input, { transaction }), name).rejects.toMatchObject({ code: 'NOT_FOUND' });
    }
    expect(await queryEveryNode(databaseUrl, `SELECT ${ADVISORY}`)).toHaveLength(1);
    expect(await api.mutate('moveItem', { id: foreign.A }, 'version')).toEqual({ version: 3 });
  });

  it.each(['a function', 'an object'])('do not join two transactions that share %s as their handle', async (kind) => {
    const { api, boards, databaseUrl } = await startHost();
    const ids = await api.seed({ P: 'ABC' });
    const current = new AsyncLocalStorage();
    const run = (text, values) => current.getStore().query(text, values);
    const transaction = kind === 'an object' ? { query: run } : async (...given) => (await run(...given)).rows;
    const move = (client, id) => current.run(client, () => boards.moveItem({ id }, { transaction }));
    const [first, second] = [await begin(databaseUrl), await begin(databaseUrl)];

    await move(first, ids.A);
    const waiting = move(second, ids.B);
    await expect.poll(() => waiters(databaseUrl)).toBe(1);
    await move(first, ids.C);
    await first.query('COMMIT');
    await waiting;
    await second.query('COMMIT');
    expect(await api.titles(ids.board)).toEqual({ P: 'ACB' });
  });

  it('are taken in order, even if its item changes boards while it waits', async () => {
    const { api, boards, databaseUrl, transact } = await startHost();
    const [earlier, later] = await twoBoards(api);
    const open = await begin(databaseUrl);
    await boards.transferItems({ ids: [later.A], listId: earlier.P }, { transaction: open });

    const moving = transact.pg((transaction) => boards.moveItem({ id: later.A, to: { position: 1 } }, { transaction }));
    await expect.poll(() => waiters(databaseUrl)).toBe(1);
    const transferring = transact.pg((transaction) =>
      boards.transferItems({ ids: [earlier.B], listId: later.P }, { transaction }),
    );
    await expect.poll(() => waiters(databaseUrl)).toBe(2);
    await open.query('COMMIT');
    const [moved] = await Promise.all([moving, transferring]);
    expect(moved).toMatchObject({ boardId: earlier.board, item: { position: 1 } });
    expect([await api.titles(earlier.board), await api.titles(later.board)]).toEqual([{ P: 'AA' }, { P: 'BB' }]);
  });

  it('are taken in order for a retry whose item has changed boards since', async () => {
    const { api, boards, databaseUrl } = await startHost();
    const [earlier, later] = await twoBoards(api);
    const input = { id: earlier.A, mutationId: 'm' };
    await boards.moveItem(input);
    await boards.transferItems({ ids: [earlier.A], listId: later.P });
    const [holder, retrying] = [await begin(databaseUrl), await begin(databaseUrl)];
    await boards.moveItem({ id: earlier.B }, { transaction: holder });

    const retried = boards.moveItem(input, { transaction: retrying });
    await expect.poll(() => waiters(databaseUrl)).toBe(1);
    await boards.moveItem({ id: later.A }, { transaction: holder });
    await holder.query('COMMIT');
    expect(await retried).toMatchObject({ isRetry: true, item: { listId: later.P } });
  });
});

// Vitest fails the run on any unhandled rejection, which in a host would end the process.
describe("bad input in a host's transaction", () => {
  it('is refused by name for every command, and harms nothing', async () => {
    const host = await startHost({ onMutation: (_, run) => host.transact.pg((transaction) => run({ transaction })) });
    const { api, boards } = host;
    const ids = await api.seed({ P: 'AB' });
    const document = { inorder: 1, id: 'b-1', name: 'x', lists: [] };
    const response = await fetch(`${api.url}/api/boards/import?keepIds=true`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify(document),
    });
    expect([response.status, await response.text()]).toEqual([400, expect.stringContaining('is not a UUID')]);

    const [id, other] = [randomUUID(), randomUUID()];
    const wellFormed = {
      createBoard: { id: ids.board, name: 'Taken' },
      updateBoard: { id },
      deleteBoard: { id },
      insertList: { boardId: id, name: 'x' },
      moveList: { id, to: { position: 1 } },
      updateList: { id },
      deleteList: { id },
      restoreList: { id },
      reorderList: { listId: ids.P, ids: [id] },
      setPositions: { listId: ids.P, positions: [{ id: ids.A, position: 9 }] },
      insertItem: { listId: ids.P, to: { after: id } },
      insertItems: { listId: id, items: [] },
      moveItem: { find: { listId: ids.P, position: 9 } },
      moveItems: { ids: [id] },
      updateItem: { id },
      putItem: { listId: id, ref: 'r' },
      deleteItem: { id },
      deleteItems: { ids: [ids.A, id] },
      restoreItem: { id },
      moveAllItems: { fromListId: id, listId: other },
      transferItems: { ids: [ids.A], listId: ids.P },
      transferList: { id: ids.P, boardId: id },
      undo: { boardId: ids.board, version: 99 },
      copyList: { id },
      copyBoard: { id },
      importBoard: { document, keepIds: true },
    };
    const commands = Object.keys(boards).filter((name) => !['execute', 'exportBoard'].includes(name));
    expect(Object.keys(wellFormed).sort()).toEqual(commands.sort());
    const isInGraphQL = (name) => name in host.inorder.schema.getMutationType().getFields();
    for (const [name, input] of Object.entries(wellFormed)) {
      for (const given of [input, undefined, {}, { ...input, id: 'b-1', mutationId: '' }]) {
        const error = await host.transact.pg((transaction) => boards[name](given, { transaction })).catch((e) => e);
        expect(error.name, name).toBe('InorderError');
      }
      if (isInGraphQL(name)) expect((await api.attempt(name, input)).code, name).toMatch(/^(?!INTERNAL)[A-Z_]+$/);
    }
    expect(await api.titles(ids.board)).toEqual({ P: 'AB' });
  });
});
