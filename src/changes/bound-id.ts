// The ids of bound boards, lists and items follow from their keys, so anybody can foretell them. They have a pattern
// of their own, which nothing else may be given: a version 8 UUID that starts with b0bd and a digit for its kind.

const BOUND_ID = /^b0bd[123]...-....-8...-8/;

const KIND_DIGITS = { board: '1', list: '2', item: '3' } as const;

/** For a UUID in lower case. Its board may have been unbound since. */
export function isBoundId(id: string, kind?: keyof typeof KIND_DIGITS): boolean {
  return BOUND_ID.test(id) && (kind === undefined || id[4] === KIND_DIGITS[kind]);
}
