import { createHash } from 'node:crypto';

/** A seeded source of choices. */
export function randomFrom(seed) {
  let count = 0;
  const bytes = () => createHash('sha256').update(`${seed}/${count++}`).digest();
  const below = (limit) => bytes().readUInt32BE() % limit;
  return {
    below,
    chance: (percent) => below(100) < percent,
    pick: (values) => values[below(values.length || 1)],
    some(values, most) {
      const rest = [...values];
      return Array.from(
        { length: Math.min(1 + below(most), rest.length) },
        () => rest.splice(below(rest.length), 1)[0],
      );
    },
    uuid: () =>
      bytes()
        .toString('hex', 0, 16)
        .replace(/(.{8})(.{4})(.{4})(.{4})/, '$1-$2-$3-$4-'),
  };
}
