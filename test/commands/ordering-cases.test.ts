// Faults that people have met in other ordering libraries and boards. In a case, a capital letter is an id.
import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { TINY, useWorld } from '../support/server.js';
import cases from './ordering-cases.json';

describe.each([
  ['as shipped', useWorld()],
  ['with tiny spans', useWorld({ tuning: { ...TINY, rankStep: 1, spanLimit: 2 } })],
])('%s', (_, world) => {
  it.each(cases)('$name', async ({ start, steps, end, events, data = {} }) => {
    const { api } = world;
    const ids = await api.seed(start);
    const idOf = (letter) => (ids[letter] ??= randomUUID());
    const mirror = await api.mirror(ids.board);
    const firstVersion = mirror.board.version;
    const run = async ({ parallel, error, skipped = {}, ...step }) => {
      if (parallel) return Promise.all(parallel.map(run));
      const [[name, input]] = Object.entries(step);
      const withIds = JSON.parse(JSON.stringify(input).replace(/"([A-Z])"/g, (_, letter) => `"${idOf(letter)}"`));
      const result = await api.attempt(
        name,
        name === 'undo' ? { boardId: ids.board, version: results[input.step].version } : withIds,
      );
      expect(result.code).toBe(error);
      expect(result.skipped ?? []).toEqual(
        Object.entries(skipped).map(([letter, reason]) => ({ id: ids[letter], reason })),
      );
      return result;
    };
    const results = [];
    for (const step of steps) results.push(await run(step));

    const board = await api.board(ids.board);
    expect(board.lists.map(({ name, items }) => [name, items.map(({ id }) => id)])).toEqual(
      Object.entries(end).map(([name, letters]) => [name, letters.map(idOf)]),
    );
    expect(await mirror.at(board.version)).toEqual(board);
    const items = board.lists.flatMap((list) => list.items);
    for (const [letter, held] of Object.entries(data))
      expect(items.find(({ id }) => id === ids[letter]).data).toEqual(held);
    if (events !== undefined) expect(board.version - firstVersion).toBe(events);
  });
});
