/** Indexing for places where an invariant says that the element is there. */
export function elementAt<T>(array: readonly T[], index: number): T {
  const element = array[index];
  if (element === undefined) throw new RangeError(`No element at index ${index} of ${array.length}`);
  return element;
}
