import { describe, expect, it } from 'vitest';
import { startHost } from '../support/host.js';
import { Model } from '../support/model.js';
import { randomFrom } from '../support/random.js';
import { randomCommand } from '../support/random-commands.js';
import { TINY, useWorld } from '../support/server.js';

const world = useWorld({ tuning: TINY });

describe('random mutations, with tiny spans and gaps', () => {
  it.each([1, 2])(
    'leave the database, an array model and a subscriber agreeing after each step (seed %i)',
    async (seed) => {
      const { api } = world;
      const random = randomFrom(seed);
      const deletedLists = new Map();
      const sides = [];
      for (const lists of [
        { P: 'ABCDEFGH', Q: 'XYZ', R: '' },
        { S: 'JKLM', T: '' },
      ]) {
        const { board } = await api.seed(lists);
        const mirror = await api.mirror(board, deletedLists);
        sides.push({ board, mirror, model: new Model(mirror.board) });
      }
      const codes = new Set();
      for (let step = 0; step < 250; step++) {
        if (random.chance(10)) sides.reverse();
        const [{ board, model }, there] = sides;
        const other = { id: there.board, lists: there.model.state.lists };
        const { name, input } = randomCommand(random, board, model.state, { isExtended: true, other });
        const result = await api.attempt(name, input);
        const code = model.apply(name, input, there.model);
        const context = `step ${step}: ${name} ${JSON.stringify(input)} gave ${result.message}`;
        codes.add(code);
        expect(result.code, context).toBe(code);
        if (!code) expect((result.from ?? result).version, context).toBe(model.board.version);
        for (const { id, listId, position } of [result.item ?? [], result.items ?? []].flat()) {
          const index = model.state.lists.find((list) => list.id === listId).items.findIndex((item) => item.id === id);
          expect(position, context).toBe(index + 1 || null);
        }
        for (const { board, mirror, model } of result.to ? sides : sides.slice(0, 1)) {
          expect(await api.board(board), context).toEqual(model.board);
          expect(await mirror.at(model.board.version), context).toEqual(model.board);
        }
      }
      expect([...codes].sort()).toEqual([
        'ALREADY_EXISTS',
        'ANCHOR_NOT_FOUND',
        'BAD_USER_INPUT',
        'LIST_FULL',
        'NOT_FOUND',
        undefined,
      ]);
    },
  );

  it.each([4, 5])('give the same when many share a batch (seed %i)', async (seed) => {
    const { api, boards } = await startHost();
    const random = randomFrom(seed);
    const { board } = await api.seed({ P: 'ABCDEFGH', Q: 'XYZ', R: '' });
    const mirror = await api.mirror(board);
    const model = new Model(mirror.board);
    // A host's calls reach the lane in order, and together; a socket's messages need not.
    const send = (name, input) =>
      boards[name](input).then(
        () => undefined,
        ({ code }) => code,
      );
    for (let round = 0; round < 40; round++) {
      const expected = [];
      const results = Array.from({ length: 25 }, async () => {
        const { name, input } = randomCommand(random, board, model.state, { isExtended: true });
        expected.push(model.apply(name, input));
        return send(name, input);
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
