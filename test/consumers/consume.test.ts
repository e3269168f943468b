import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { startBound } from '../support/bound.js';
import { begin, query } from '../support/database.js';
import { startHost } from '../support/host.js';
import { skipOnCitus } from '../support/skip-on-citus.js';

/** Starts a consumer that keeps what it is given. `of` tells one board's story, as in 'CREATED 0, CHANGED 1'. */
async function record(inorder, { name = 'audit', handler = () => {}, ...options } = {}) {
  const events = [];
  const handle = async (event) => {
    await handler(event);
    events.push(event);
  };
  const { stop } = await inorder.consume(name, handle, options);
  const of = (id) =>
    events.flatMap(({ kind, version, board }) => (board.id === id ? `${kind} ${version}` : [])).join(', ');
  return { events, stop, of };
}

describe('a consumer', () => {
  it("gets each board's events from its creation to its deletion, with refs", async () => {
    const { inorder, api } = await startHost();
    const old = await api.seed({ P: 'A' });
    const { events, of } = await record(inorder);
    const boards = inorder.as({ tenant: 'acme', actor: 'ann', access: 'write' });
    const [id, listId] = [randomUUID(), randomUUID()];
    await boards.createBoard({ id, name: 'B', lists: [{ id: listId, name: 'P' }] });
    const { item } = await boards.insertItem({ listId, ref: 'r', mutationId: 'm' });
    await boards.deleteItem({ id: item.id, permanent: true });
    await boards.deleteBoard({ id });
    await api.mutate('updateBoard', { id: old.board, name: 'New' });
    await expect
      .poll(() => [of(id), of(old.board)])
      .toEqual(['CREATED 0, CHANGED 1, CHANGED 2, CHANGED 3', 'CHANGED 2']);
    expect(events.filter(({ tenant }) => tenant === 'acme').slice(1)).toMatchObject([
      {
        board: { id, binding: null, key: null },
        actor: 'ann',
        mutationId: 'm',
        changes: [{ __typename: 'ItemInserted', ref: 'r' }],
      },
      { changes: [{ __typename: 'ItemDeleted', ref: 'r' }] },
      { changes: [{ __typename: 'BoardDeleted' }] },
    ]);
  });

  it('can begin with all that is kept, and says RESET for what is not', async () => {
    const { inorder, api, databaseUrl } = await startHost();
    const [partly, wholly, deleted] = [
      await api.seed({ P: 'A', Q: 'B', R: 'C' }),
      await api.seed({ P: 'A' }),
      await api.seed({ P: 'A' }),
    ];
    await api.mutate('deleteBoard', { id: deleted.board });
    await query(databaseUrl, 'DELETE FROM inorder.event WHERE version < 3');
    const { of, events } = await record(inorder, { from: 'start' });
    await expect
      .poll(() => [partly, wholly, deleted].map(({ board }) => of(board)))
      .toEqual(['CREATED 0, RESET 2, CHANGED 3', 'CREATED 0, RESET 1', 'CREATED 0, RESET 1, CHANGED 2']);
    expect(events.findLast(({ board }) => board.id === deleted.board).changes).toMatchObject([
      { __typename: 'BoardDeleted' },
    ]);
  });

  it('keeps its place through a stop, and repeats nothing', async () => {
    const { inorder, api } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    const gate = {};
    gate.promise = new Promise((resolve) => Object.assign(gate, { resolve }));
    let isHandling = false;
    const handler = () => {
      isHandling = true;
      return gate.promise;
    };
    const first = await record(inorder, { handler });
    for (const name of 'xyz') await api.mutate('updateBoard', { id: ids.board, name });
    await expect.poll(() => isHandling).toBe(true);
    const stopped = first.stop();
    gate.resolve();
    await stopped;
    const second = await record(inorder, { from: 'start' });
    await expect
      .poll(() => [first.of(ids.board), second.of(ids.board)], { timeout: 10_000 })
      .toEqual(['CHANGED 2', 'CHANGED 3, CHANGED 4']);
  });

  it('tries a failing event again, while other boards go on', async () => {
    const { inorder, api, databaseUrl } = await startHost();
    const [stuck, free] = [await api.seed({ P: 'AB' }), await api.seed({ P: 'AB' })];
    let isBroken = true;
    const handler = ({ board }) => isBroken && board.id === stuck.board && Promise.reject(new Error('No \0 way'));
    const { of } = await record(inorder, { handler, concurrency: 1 });
    for (const { A, B } of [stuck, free]) for (const id of [A, B]) await api.mutate('moveItem', { id });
    const failing = () =>
      query(databaseUrl, 'SELECT version::int, "lastError" FROM inorder.checkpoint WHERE failures > 1');
    await expect.poll(failing).toEqual([{ version: 1, lastError: 'No \uFFFD way' }]);
    expect([of(stuck.board), of(free.board)]).toEqual(['', 'CHANGED 2, CHANGED 3']);
    isBroken = false;
    await expect.poll(() => of(stuck.board)).toBe('CHANGED 2, CHANGED 3');
    await expect.poll(failing).toEqual([]);
  });

  it('is held up by no open transaction, and misses none that began before it registered', async () => {
    const { inorder, api, boards, databaseUrl } = await startHost();
    const [late, other] = [await api.seed({ P: 'AB' }), await api.seed({ P: 'AB' })];
    const transaction = await begin(databaseUrl);
    await boards.moveItem({ id: late.A }, { transaction });
    const { of } = await record(inorder);
    await api.mutate('moveItem', { id: other.A });
    await expect.poll(() => of(other.board)).toBe('CHANGED 2');
    await transaction.query('COMMIT');
    await expect.poll(() => of(late.board)).toBe('CHANGED 2');
  });

  it('shares its boards among processes, of which only one works on a board at a time', async () => {
    const one = await startHost();
    const two = await startHost({ databaseUrl: one.databaseUrl });
    const busy = new Set();
    const handled = [];
    const handlerOf =
      (process) =>
      async ({ board, version }) => {
        handled.push({ process, id: board.id, version, isAlone: !busy.has(board.id) });
        busy.add(board.id);
        await query(one.databaseUrl, 'SELECT');
        busy.delete(board.id);
      };
    await Promise.all(
      [one, two].map(({ inorder }, nth) => inorder.consume('audit', handlerOf(nth), { concurrency: 1 })),
    );
    const seeded = await Promise.all(numbers(8).map(() => one.api.seed({ P: 'A', Q: 'B', R: 'C' })));
    await expect.poll(() => handled.length).toBe(32);
    for (const { board } of seeded)
      expect(handled.flatMap(({ id, version }) => (id === board ? version : []))).toEqual([0, 1, 2, 3]);
    expect([handled.every(({ isAlone }) => isAlone), new Set(handled.map(({ process }) => process)).size]).toEqual([
      true,
      2,
    ]);
  });

  it('hears of a bound table with nobody watching, and not of keys that were only read', async () => {
    const { inorder, api, kanban, sql } = await startBound();
    const { events } = await record(inorder);
    await api.query('{ boundBoard(binding: "kanban", key: "7") { id } }');
    await sql(`UPDATE "Issue" SET status = 'DONE' WHERE id = 2`);
    await expect
      .poll(() => events)
      .toMatchObject([
        { board: { binding: 'kanban', key: '1' }, changes: [{ ref: '2', to: { listId: kanban.listId(1, 'DONE') } }] },
      ]);
    await kanban.open(7);
    await expect.poll(() => events[1]).toMatchObject({ kind: 'CREATED', board: { key: '7' } });
  });

  it('costs a write nothing until one is registered', async () => {
    skipOnCitus('The coordinator does not know the size of a distributed table');
    const { inorder, api, databaseUrl } = await startHost();
    await api.seed({ P: 'AB' });
    expect(await query(databaseUrl, "SELECT pg_relation_size('inorder.news')::int AS bytes")).toEqual([{ bytes: 0 }]);
    await expect(inorder.consume('a b', () => {})).rejects.toThrow(/^name: /);
    await expect(inorder.consume('a', () => {}, { from: 'then' })).rejects.toThrow(/^from: /);
  });
});
