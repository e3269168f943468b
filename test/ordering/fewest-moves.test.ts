import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { fewestMoves } from '../../src/ordering/fewest-moves.js';

const upTo = (count) => Array.from({ length: count }, (_, index) => index + 1);

const cases = fc.record({ size: fc.nat(12), arrivals: fc.nat(2) }).chain(({ size, arrivals }) =>
  fc.shuffledSubarray(upTo(size)).chain((froms) => {
    const origins = [...froms, ...Array(arrivals).fill(null)];
    const length = { minLength: origins.length, maxLength: origins.length };
    return fc
      .shuffledSubarray(upTo(size + arrivals), length)
      .map((tos) => ({ size, targets: origins.map((from, nth) => ({ from, to: tos[nth] })) }));
  }),
);

function wantedOrder({ size, targets }) {
  const rest = upTo(size).filter((row) => !targets.some(({ from }) => from === row));
  return upTo(rest.length + targets.length).map((to) => {
    const target = targets.find((each) => each.to === to);
    return target ? (target.from ?? `new ${to}`) : rest.shift();
  });
}

function play(size, moves) {
  const rows = upTo(size);
  for (const { origin, final, from, to } of moves) {
    expect(from).not.toBe(to);
    if (from !== null) expect(rows.splice(from - 1, 1)).toEqual([origin]);
    rows.splice(to - 1, 0, origin ?? `new ${final}`);
  }
  return rows;
}

function longestRise(values) {
  const lengths = [];
  for (const value of values) lengths.push(1 + Math.max(0, ...lengths.filter((_, index) => values[index] < value)));
  return Math.max(0, ...lengths);
}

describe('fewestMoves', () => {
  it('reaches the order in as few moves as a brute-force search finds', () => {
    const property = fc.property(cases, (given) => {
      const wanted = wantedOrder(given);
      const moves = fewestMoves(given.size, given.targets, true);
      expect(play(given.size, moves)).toEqual(wanted);
      expect(moves).toHaveLength(wanted.length - longestRise(wanted.filter(Number.isInteger)));
    });
    fc.assert(property, { seed: 1, numRuns: 3000 });
  });

  it('moves only the rows named when it may not displace others', () => {
    const property = fc.property(cases, (given) => {
      const moves = fewestMoves(given.size, given.targets, false);
      expect(play(given.size, moves)).toEqual(wantedOrder(given));
      for (const { origin, final } of moves) expect(given.targets).toContainEqual({ from: origin, to: final });
    });
    fc.assert(property, { seed: 2, numRuns: 3000 });
  });

  it('moves the row named rather than its neighbour, when either would do', () => {
    expect(fewestMoves(3, [{ from: 2, to: 1 }], true)).toEqual([{ origin: 2, final: 1, from: 2, to: 1 }]);
  });

  it('does not depend on the size of the list', () => {
    expect(fewestMoves(1e12, [{ from: 1e12, to: 1 }], true)).toEqual([{ origin: 1e12, final: 1, from: 1e12, to: 1 }]);
  });
});
