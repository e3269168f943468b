import { parse } from 'graphql';
import { describe, expect, it } from 'vitest';
import { selectionOf } from '../../src/graphql/selection.js';
import { useWorld } from '../support/server.js';

const world = useWorld();
const QUERY = `subscription ($id: ID!, $d: JSON = { owner: "a" }) { boardEvents(boardId: $id) {
  changes { ... on ItemUpdated { item { list { board { search(data: $d, first: 2) { nodes { title } } } } } } } } }`;
const select = (variableValues) => selectionOf({ document: parse(QUERY), variableValues });

describe('subscribers with the same document', () => {
  it('each get the answer for their own object variable', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    await world.api.mutate('updateItem', { id: ids.A, data: { owner: 'a' } });
    const streams = ['a', 'b'].map((owner) => world.api.subscribe(QUERY, { id: ids.board, d: { owner } }));
    await expect.poll(() => streams.map(({ events }) => events.length)).toEqual([1, 1]);
    await world.api.mutate('updateItem', { id: ids.B, data: { owner: 'b' } });
    await expect
      .poll(() => streams.map(({ events }) => events[1]?.changes[0].item.list.board.search.nodes))
      .toEqual([[{ title: 'A' }], [{ title: 'B' }]]);
  });

  it('share nothing if a variable differs in any way', () => {
    const cycle = [];
    cycle.push(cycle);
    const values = [undefined, null, Number.NaN, 1, '1', 1n, 2n, [], {}, [1], ['1'], [null], { a: null }, cycle];
    const keys = [{}, ...values.map((d) => ({ d }))].map((variables) => select(variables).key);
    expect(new Set(keys).size).toBe(keys.length);
  });

  it('share answers if only the arguments of the subscription differ', () => {
    expect(select({ id: 'x', d: { a: [1] } }).key).toBe(select({ id: 'y', d: { a: [1] } }).key);
  });

  it('are not affected when a host changes the variables that it passed', () => {
    const d = { owner: 'a' };
    const { request } = select({ id: 'x', d });
    d.owner = 'b';
    expect(request.variableValues).toEqual({ id: 'x', d: { owner: 'a' } });
  });
});
