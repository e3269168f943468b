import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const world = useWorld();

describe('mutationId', () => {
  it('applies a command once when its retries arrive together, through two servers', async () => {
    const other = await startWorld({ databaseUrl: world.databaseUrl });
    const ids = await world.api.seed({ P: '' });
    for (let round = 1; round <= 15; round++) {
      const input = { listId: ids.P, title: 'x', mutationId: `m${round}` };
      const results = await Promise.all([world, other, world, other].map(({ api }) => api.mutate('insertItem', input)));
      expect(results).toEqual(Array(4).fill({ ...results[0], version: round }));
    }
    expect(await world.api.titles(ids.board)).toEqual({ P: 'x'.repeat(15) });
  });

  it("returns the first try's version and changes with the item as it is now, before any other check", async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const input = { id: ids.A, to: { after: ids.B }, mutationId: 'm', expectedVersion: 1 };
    const first = await world.api.mutate('moveItem', input);
    await world.api.mutate('deleteItems', { ids: [ids.A, ids.B] });
    expect(await world.api.mutate('moveItem', input)).toMatchObject({
      version: 2,
      changes: first.changes,
      item: { position: null },
    });
  });

  it('holds when the first try changed nothing', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const input = { id: ids.A, to: { edge: 'TOP' }, mutationId: 'm' };
    await world.api.mutate('moveItem', input);
    await world.api.mutate('moveItem', { id: ids.A });
    expect(await world.api.mutate('moveItem', input)).toMatchObject({ version: 1, changes: [], item: { position: 2 } });
  });

  it('holds when its subject has been erased', async () => {
    const ids = await world.api.seed({ P: 'AB', Q: 'C' });
    for (const [name, input] of [
      ['deleteItem', { id: ids.A, permanent: true }],
      ['deleteItem', { find: { listId: ids.P, position: 1 }, permanent: true }],
      ['deleteList', { id: ids.Q, permanent: true }],
      ['deleteBoard', { id: ids.board }],
    ]) {
      input.mutationId = randomUUID();
      const { item, list, ...first } = await world.api.mutate(name, input);
      expect(await world.api.mutate(name, input)).toMatchObject({ ...first, ...(item && { item: { id: item.id } }) });
    }
  });

  it('belongs to one board, and ignores the order of keys', async () => {
    const [one, two] = [await world.api.seed({ P: '' }), await world.api.seed({ P: '' })];
    const insert = (ids, data) => world.api.attempt('insertItem', { listId: ids.P, data, mutationId: 'same' });
    const first = await insert(one, { a: 1, b: 2 });
    expect(await insert(one, { b: 2, a: 1 })).toEqual(first);
    expect(await insert(one, { a: 2 })).toMatchObject({ code: 'MUTATION_ID_REUSED' });
    expect(await insert(two, { a: 2 })).toMatchObject({ version: 1 });
  });

  it('is not spent by a refusal', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await world.api.mutate('deleteItem', { id: ids.A });
    expect(await world.api.attempt('moveItem', { id: ids.A, mutationId: 'm' })).toMatchObject({ code: 'NOT_FOUND' });
    await world.api.mutate('restoreItem', { id: ids.A });
    expect(await world.api.attempt('moveItem', { id: ids.A, mutationId: 'm' })).toMatchObject({
      item: { position: 2 },
    });
  });

  it('makes createBoard safe to retry without an id, for the same actor and input', async () => {
    const other = await startWorld({ databaseUrl: world.databaseUrl });
    const input = { name: 'b', lists: [{ name: 'l' }], mutationId: randomUUID() };
    const create = async ({ api }, more) => (await api.mutate('createBoard', { ...input, ...more })).board.id;
    const [first, ...retries] = await Promise.all([world, other, world, other].map((each) => create(each)));
    expect(retries).toEqual([first, first, first]);
    expect(await create(world, { name: 'c' })).not.toBe(first);

    const signed = await startWorld({ databaseUrl: world.databaseUrl, jwtSecret: SECRET });
    expect(await create({ api: signed.as(await tokenFor({ sub: 'kim', tenant: 'default' })) })).not.toBe(first);

    await world.sql('DELETE FROM inorder.receipt WHERE "boardId" = $1', [first]);
    const afterPruning = await create(world);
    expect(afterPruning).not.toBe(first);
    expect(await create(other)).toBe(afterPruning);
  });

  it("reads no other board's receipts", async () => {
    const { api, sql, stopServer } = await startWorld();
    const ids = await api.seed({ P: 'AB' });
    await sql(`INSERT INTO inorder.receipt
      SELECT 'default', 'm', gen_random_uuid(), n, 0, false, '[]', now() FROM generate_series(1, 2000) AS n`);
    for (const _ of 'twice') await api.mutate('moveItem', { id: ids.A, mutationId: 'm' });
    await stopServer();
    const read = `SELECT sum(idx_tup_read)::int AS count FROM pg_stat_user_indexes
      WHERE relname = 'receipt' AND indexrelname <> 'receipt_at'`;
    await expect.poll(async () => (await sql(read))[0].count).toBe(8);
  });

  it('makes createBoard safe to retry, given an id', async () => {
    const input = { id: randomUUID(), name: 'b', lists: [{ name: 'l' }], mutationId: 'm' };
    expect(await world.api.mutate('createBoard', input)).toEqual(await world.api.mutate('createBoard', input));
    expect(await world.api.board(input.id)).toMatchObject({ version: 0, lists: [{ name: 'l' }] });
  });
});

describe('expectedVersion', () => {
  it('refuses every mutation that touches a list changed since, and no other', async () => {
    const ids = await world.api.seed({ P: 'AB', Q: 'XY' });
    await world.api.mutate('deleteItem', { id: ids.Y });
    for (const [name, input] of [
      ['insertItem', { listId: ids.Q }],
      ['insertItems', { listId: ids.Q, items: [{}] }],
      ['moveItem', { id: ids.A, listId: ids.Q }],
      ['moveItem', { id: ids.X, listId: ids.P }],
      ['moveItems', { ids: [ids.A, ids.X] }],
      ['updateItem', { id: ids.X, title: 't' }],
      ['deleteItem', { find: { listId: ids.Q, position: 2 } }],
      ['deleteItems', { ids: [ids.A, ids.X] }],
      ['restoreItem', { id: ids.Y }],
      ['reorderList', { listId: ids.Q, ids: [ids.X] }],
      ['setPositions', { listId: ids.Q, positions: [] }],
      ['updateList', { id: ids.Q, name: 'n' }],
      ['deleteList', { id: ids.Q }],
    ]) {
      expect(await world.api.attempt(name, { ...input, expectedVersion: 2 }), name).toMatchObject({
        code: 'VERSION_CONFLICT',
        version: 3,
      });
    }
    expect(await world.api.attempt('moveItem', { id: ids.A, expectedVersion: 1 })).toMatchObject({ version: 4 });
  });

  it('lets exactly one of several racing writers through', async () => {
    const ids = await world.api.seed({ P: 'A' });
    const results = await Promise.all(
      [1, 2, 3, 4].map(() => world.api.attempt('insertItem', { listId: ids.P, expectedVersion: 1 })),
    );
    expect(results.map(({ code }) => code).sort()).toEqual([...Array(3).fill('VERSION_CONFLICT'), undefined]);
  });
});
