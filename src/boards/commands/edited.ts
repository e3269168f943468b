import { isDeepStrictEqual } from 'node:util';

/** The row with the given fields set, or undefined if that changes nothing. An undefined field stays as it is. */
export function edited<Row extends { updatedAt: Date }>(row: Row, fields: Partial<Row>, now: Date): Row | undefined {
  const differing = Object.entries(fields).filter(
    ([name, value]) => value !== undefined && !isDeepStrictEqual(value, Reflect.get(row, name)),
  );
  return differing.length > 0 ? { ...row, ...Object.fromEntries(differing), updatedAt: now } : undefined;
}
