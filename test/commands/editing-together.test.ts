import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { startWorld, useWorld } from '../support/server.js';

const world = useWorld();

describe('capacity', () => {
  it('holds against every way in, racing on two servers', async () => {
    const apis = [world.api, (await startWorld({ databaseUrl: world.databaseUrl })).api];
    const [ids, far] = [await world.api.seed({ P: '', Q: 'ABCDE', R: 'X' }), await world.api.seed({ F: 'Z' })];
    const listId = ids.P;
    await world.api.mutate('deleteItem', { id: ids.E });
    const ways = [
      ['insertItem', { listId }],
      ['insertItems', { listId, items: [{}] }],
      ['moveItem', { listId, id: ids.A }],
      ['moveItems', { listId, ids: [ids.B] }],
      ['updateItem', { listId, id: ids.C }],
      ['restoreItem', { listId, id: ids.E }],
      ['moveAllItems', { listId, fromListId: ids.R }],
      ['transferItems', { listId, ids: [far.Z] }],
    ];
    for (const capacity of [0, 3]) {
      await world.api.mutate('updateList', { id: listId, capacity });
      const results = await Promise.all(ways.map(([name, input], nth) => apis[nth % 2].attempt(name, input)));
      expect(results.flatMap(({ code }) => code ?? [])).toEqual(Array(ways.length - capacity).fill('LIST_FULL'));
      expect((await world.api.board(ids.board)).lists[0].items).toHaveLength(capacity);
    }
  });
});

describe('dataPatch', () => {
  it.each([
    ['{"a":"b","c":1}', '{"a":null,"d":2}', '{"c":1,"d":2}'],
    ['{"a":{"b":"c","d":1}}', '{"a":{"b":"e","d":null}}', '{"a":{"b":"e"}}'],
    ['{"a":[{"b":"c"}]}', '{"a":[null]}', '{"a":[null]}'],
    ['{"e":null}', '{"a":1}', '{"e":null,"a":1}'],
    ['[1,2]', '{"a":{"b":{"c":null}}}', '{"a":{"b":{}}}'],
    ['{"a":1}', '"text"', '"text"'],
    ['{"__proto__":{"a":1}}', '{"__proto__":{"b":2}}', '{"__proto__":{"a":1,"b":2}}'],
  ])('makes %s with %s into %s, in GraphQL and REST', async (before, patch, after) => {
    const { api } = world;
    const { A, B } = await api.seed({ P: 'AB' });
    for (const id of [A, B]) await api.mutate('updateItem', { id, data: JSON.parse(before) });
    const { item, changes } = await api.mutate('updateItem', { id: A, dataPatch: JSON.parse(patch) });
    const headers = { 'content-type': 'application/merge-patch+json' };
    const reply = await fetch(`${api.url}/api/items/${B}`, { method: 'PATCH', headers, body: `{"data":${patch}}` });
    const results = [item, changes[0].content, await reply.json()];
    expect(results.map(({ data }) => JSON.stringify(data))).toEqual([after, after, after]);
  });

  it.each([
    ['updateItem', 'A'],
    ['updateList', 'P'],
    ['updateBoard', 'board'],
  ])('in %s loses no racing edit, and has its limits', async (name, key) => {
    const id = (await world.api.seed({ P: 'A' }))[key];
    const patch = (dataPatch, data) => world.api.attempt(name, { id, dataPatch, data });
    await Promise.all(numbers(5).map((n) => patch({ [n]: 1 })));
    const [change] = (await patch({ 1: null })).changes;
    expect((change.content ?? change).data).toEqual({ 2: 1, 3: 1, 4: 1, 5: 1 });
    expect((await patch(null)).changes).toEqual([]);
    expect((await patch({}, null)).code).toBe('BAD_USER_INPUT');
    expect((await patch({ a: 'x'.repeat(40_000) })).code).toBeUndefined();
    expect((await patch({ b: 'x'.repeat(40_000) })).code).toBe('LIMIT_EXCEEDED');
  });
});
