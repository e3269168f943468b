import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import {
  insertAt,
  isFirst,
  isLast,
  moveHigher,
  moveLower,
  moveToBottom,
  moveToTop,
  removeFromList,
} from '../../src/ordering/arrays.js';

const listOf = (...positions) =>
  Object.freeze(positions.map((position, index) => Object.freeze({ id: index + 1, position })));
const five = listOf(1, 2, 3, 4, 5);
const summary = ({ changed }) => changed.map(({ item, position }) => `${item.id}→${position}`).join(' ');

describe('the array functions', () => {
  it('give what changed and what did not, in the original order', () => {
    expect(insertAt(five, five[3], 2)).toEqual({
      unchanged: [five[0], five[4]],
      changed: [
        { item: five[1], position: 3 },
        { item: five[2], position: 4 },
        { item: five[3], position: 2 },
      ],
    });
    expect([moveHigher, moveLower, moveToTop, moveToBottom].map((move) => summary(move(five, { id: 3 })))).toEqual([
      '2→3 3→2',
      '3→4 4→3',
      '1→2 2→3 3→1',
      '3→5 4→3 5→4',
    ]);
    expect([summary(moveHigher(five, five[0])), summary(moveLower(five, five[4]))]).toEqual(['', '']);
    expect(removeFromList(five, { id: 4 })).toEqual({
      unchanged: five.slice(0, 3),
      changed: [{ item: five[4], position: 4 }],
      removed: five[3],
    });
  });

  it('add a new item, which always needs saving', () => {
    expect(summary(insertAt(five, { id: 6, position: null }, 5))).toBe('5→6 6→5');
    expect(summary(insertAt(five, { id: 6, position: 6 }, 99))).toBe('6→6');
  });

  it('tell items without ids apart by identity', () => {
    const list = [{ position: 2 }, { position: 1 }];
    expect([
      isFirst(list, list[1]),
      isLast(list, list[0]),
      isFirst(list, list[0]),
      isFirst(list, { position: 1 }),
      isLast([], list[0]),
    ]).toEqual([true, true, false, false, false]);
  });

  it('refuse a bad position or a stranger', () => {
    for (const position of [0, 1.5, Number.NaN])
      expect(() => insertAt(five, five[0], position)).toThrow(/position must be/);
    expect(() => moveToTop(five, { id: 9 })).toThrow('id 9 is not in the list');
  });

  it('leave 1..n, with the others in their order, whatever they are given', () => {
    const positions = fc.array(fc.option(fc.integer({ min: -2, max: 9 })), { minLength: 1, maxLength: 8 });
    const property = fc.property(positions, fc.nat(), fc.integer({ min: 1, max: 10 }), (given, pick, position) => {
      const list = listOf(...given);
      const item = list[pick % list.length];
      const expected = list.filter((each) => each !== item).sort((a, b) => (a.position ?? 99) - (b.position ?? 99));
      expected.splice(position - 1, 0, item);
      const { unchanged, changed } = insertAt(list, item, position);
      expect(unchanged).toEqual(list.filter((each) => expected[each.position - 1] === each));
      expect(changed).toEqual(
        list
          .filter((each) => !unchanged.includes(each))
          .map((each) => ({ item: each, position: expected.indexOf(each) + 1 })),
      );
    });
    fc.assert(property, { seed: 3, numRuns: 500 });
  });
});
