import { describe, expect, it } from 'vitest';
import { Model } from '../support/model.js';
import { randomFrom } from '../support/random.js';
import { randomCommand } from '../support/random-commands.js';
import { TINY, useWorld } from '../support/server.js';

const world = useWorld({ tuning: TINY });

describe('random mutations, with tiny spans and gaps', () => {
  it.each([1, 2, 3])(
    'leave the database, an array model and a subscriber agreeing after each step (seed %i)',
    async (seed) => {
      const { api } = world;
      const random = randomFrom(seed);
      const { board } = await api.seed({ P: 'ABCDEFGH', Q: 'XYZ', R: '' });
      const mirror = await api.mirror(board);
      const model = new Model(mirror.board);
      const codes = new Set();
      for (let step = 0; step < 250; step++) {
        const { name, input } = randomCommand(random, board, model.state);
        const result = await api.attempt(name, input);
        const code = model.apply(name, input);
        const context = `step ${step}: ${name} ${JSON.stringify(input)} gave ${result.message}`;
        codes.add(code);
        expect(result.code, context).toBe(code);
        if (!code) expect(result.version, context).toBe(model.board.version);
        for (const { id, listId, position } of [result.item ?? [], result.items ?? []].flat()) {
          const index = model.state.lists.find((list) => list.id === listId).items.findIndex((item) => item.id === id);
          expect(position, context).toBe(index + 1 || null);
        }
        expect(await api.board(board), context).toEqual(model.board);
        expect(await mirror.at(model.board.version), context).toEqual(model.board);
      }
      expect([...codes].sort()).toEqual([
        'ALREADY_EXISTS',
        'ANCHOR_NOT_FOUND',
        'BAD_USER_INPUT',
        'NOT_FOUND',
        undefined,
      ]);
    },
  );

  it.each([4, 5])('give the same when many share a batch (seed %i)', async (seed) => {
    const { api } = world;
    const random = randomFrom(seed);
    const { board } = await api.seed({ P: 'ABCDEFGH', Q: 'XYZ', R: '' });
    const mirror = await api.mirror(board);
    const model = new Model(mirror.board);
    // Messages on one socket reach the lane in order, and arrive together.
    const socket = api.socket({ lazy: false, onNonLazyError() {} });
    for (let round = 0; round < 40; round++) {
      const expected = [];
      const results = Array.from({ length: 25 }, async () => {
        const { name, input } = randomCommand(random, board, model.state);
        expected.push(model.apply(name, input));
        const query = `mutation ($input: ${name[0].toUpperCase()}${name.slice(1)}Input!) { ${name}(input: $input) { version } }`;
        return (await socket.iterate({ query, variables: { input } }).next()).value.errors?.[0].extensions.code;
      });
      expect(await Promise.all(results)).toEqual(expected);
      expect(await api.board(board)).toEqual(model.board);
      expect(await mirror.at(model.board.version)).toEqual(model.board);
    }
  });

  it('make every move in every list of up to 6', async () => {
    const { api } = world;
    for (let size = 1; size <= 6; size++) {
      const array = [...'ABCDEF'.slice(0, size)];
      const ids = await api.seed({ P: array });
      for (let from = 1; from <= size; from++) {
        for (let to = 1; to <= size; to++) {
          const { changes } = await api.mutate('moveItem', { id: ids[array[from - 1]], to: { position: to } });
          array.splice(to - 1, 0, ...array.splice(from - 1, 1));
          expect(changes).toMatchObject(from === to ? [] : [{ from: { position: from }, to: { position: to } }]);
          expect(await api.titles(ids.board)).toEqual({ P: array.join('') });
        }
      }
    }
  });
});
