import { describe, expect, it } from 'vitest';
import { randomFrom } from '../../support/random.js';
import { randomCommand } from '../../support/random-commands.js';
import { TINY, useWorld } from '../../support/server.js';

const world = useWorld({ tuning: TINY });

/** The board with its bins, in the form that random commands are made from. */
async function stateOf(id) {
  const { board } = await world.api.query(`{ board(id: "${id}") { lists { ...List } deletedLists { ...List } } }
    fragment List on List { id items { nodes { id } } deletedItems { nodes { id } } }`);
  const plain = ({ id, items }) => ({ id, items: items.nodes });
  return {
    lists: board.lists.map(plain),
    deletedLists: board.deletedLists.map((list) => ({ list: plain(list) })),
    deletedItems: [...board.lists, ...board.deletedLists].flatMap(({ deletedItems }) =>
      deletedItems.nodes.map((item) => ({ item })),
    ),
  };
}

describe('a random history, with tiny spans and gaps', () => {
  it.each([1, 2, 3, 4])('is undone to the start and redone to the end (seed %i)', async (seed) => {
    const { api } = world;
    const random = randomFrom(seed);
    const { board: boardId } = await api.seed({ P: 'ABCDEFGH', Q: 'XYZ', R: '' });
    const look = async () => ({ ...(await api.board(boardId)), version: 0 });
    const boards = [await look()];
    let versions = [];
    while (versions.length < 60) {
      const { name, input } = randomCommand(random, boardId, await stateOf(boardId), { isExtended: true });
      // What is erased cannot come back, and a list that is over its capacity cannot be filled again.
      const { version, changes } = await api.attempt(name, { ...input, permanent: undefined, capacity: undefined });
      if (!changes?.length) continue;
      versions.push(version);
      boards.push(await look());
    }

    for (const pass of ['undo', 'redo', 'undo again']) {
      const next = [];
      boards.reverse();
      for (const version of versions.toReversed()) {
        const result = await api.mutate('undo', { boardId, version });
        expect([result.skipped, await look()], `${pass} ${version}`).toEqual([[], boards[next.push(result.version)]]);
      }
      versions = next;
    }
  });
});

describe('things that are deleted in any way and restored in any order', () => {
  it.each([
    ['items', 1, 12],
    ['items', 2, 12],
    ['items', 3, 90],
    ['lists', 4, 10],
  ])('give the first order again: %s (seed %i)', async (kind, seed, size) => {
    const { api } = world;
    const { pick, some, chance } = randomFrom(seed);
    const names = Array.from({ length: size }, (_, index) => `n${index}`);
    const ids = await api.seed(kind === 'items' ? { P: names } : Object.fromEntries(names.map((name) => [name, ''])));
    const { lists: first } = await api.board(ids.board);
    const [live, binned] = [new Set(names), new Set()];
    const shift = (name, from, to) => from.delete(name) && to.add(name);
    for (let round = 0; round < 300 / size; round++) {
      for (const share of [90, 15, 85, 0]) {
        for (let step = 0; share === 0 ? binned.size > 0 : step < size / 2; step++) {
          if (live.size > 0 && chance(share)) {
            const going = kind === 'items' ? some([...live], pick([1, 1, 4])) : [pick([...live])];
            for (const name of going) shift(name, live, binned);
            if (kind === 'items') await api.mutate('deleteItems', { ids: going.map((name) => ids[name]) }, 'version');
            else await api.mutate('deleteList', { id: ids[going[0]] }, 'version');
          } else if (binned.size > 0) {
            const name = pick([...binned]);
            shift(name, binned, live);
            await api.mutate(kind === 'items' ? 'restoreItem' : 'restoreList', { id: ids[name] }, 'version');
          }
        }
      }
      expect((await api.board(ids.board)).lists).toEqual(first);
      if (round === 5) break;
    }
  });
});
