import pg from 'pg';
import { describe, expect, it, vi } from 'vitest';
import { RUNS_BEFORE_COMPILING } from '../../src/graphql/compiled.js';
import { useWorld } from '../support/server.js';

const world = useWorld();

describe('reads through Prisma', () => {
  it('fetch history once, with the changes of events only when they are selected, compiled or not', async () => {
    const ids = await world.api.seed({ P: 'A', Q: 'B', R: 'C' });
    const query = `query ($id: ID!, $full: Boolean!) { board(id: $id) {
      early: events(first: 2) { version } late: events(afterVersion: 1) { version ...Full @include(if: $full) } } }
      fragment Full on BoardEvent { told: changes { __typename } }`;
    const spy = vi.spyOn(pg.Client.prototype, 'query');
    for (let run = 0; run < RUNS_BEFORE_COMPILING + 4; run++) {
      const full = run % 2 === 0;
      spy.mockClear();
      expect((await world.api.query(query, { id: ids.board, full })).board).toEqual({
        early: [{ version: 1 }, { version: 2 }],
        late: [2, 3].map((version) => ({ version, ...(full && { told: [{ __typename: 'ItemInserted' }] }) })),
      });
      const loads = spy.mock.calls.filter(([{ text }]) => /FROM "?inorder"?\."?event/.test(text));
      expect(loads.map(([{ values }]) => values.join().includes('"withChanges":true'))).toEqual([full]);
    }
    spy.mockRestore();
  });

  it.each([[{ $type: 'DateTime', value: 'x' }], ['null'], ['{"a":1}'], [[1.5, null]], [false]])(
    'give back the data %j as it was written',
    async (data) => {
      const ids = await world.api.seed({ P: 'A' });
      await world.api.mutate('updateItem', { id: ids.A, data }, 'version');
      await world.api.mutate('deleteItem', { id: ids.A }, 'version');
      const { board } = await world.api.query(`{ board(id: "${ids.board}") { lists { deletedItems { nodes { data } } }
        events(afterVersion: 1, first: 1) { changes { ... on ItemUpdated { content { data } } } } } }`);
      expect(board).toEqual({
        lists: [{ deletedItems: { nodes: [{ data }] } }],
        events: [{ changes: [{ content: { data } }] }],
      });
    },
  );
});
