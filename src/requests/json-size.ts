/**
 * Whether a value would take more than `limit` bytes as JSON. It copies nothing and stops at the limit, since one
 * variable used many times can stand for far more than was sent.
 */
export function isLargerThan(root: unknown, limit: number): boolean {
  const holders: object[] = [];
  let left = limit;
  const isSpentBy = (value: unknown, punctuation: number): boolean => {
    left -= punctuation;
    if (typeof value === 'object' && value !== null) holders.push(value);
    else if (typeof value !== 'string') left -= String(value).length;
    else left -= value.length > left ? value.length : Buffer.byteLength(JSON.stringify(value));
    return left < 0;
  };
  if (isSpentBy(root, 0)) return true;
  for (let holder = holders.pop(); holder; holder = holders.pop()) {
    left -= 1;
    const isSpent = Array.isArray(holder)
      ? holder.some((value) => isSpentBy(value, 1))
      : Object.entries(holder).some(
          ([key, value]) => value !== undefined && (isSpentBy(key, 1) || isSpentBy(value, 1)),
        );
    if (isSpent) return true;
  }
  return left < 0;
}
