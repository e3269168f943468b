/** The name that was most likely meant, if any is close. Case and punctuation count for nothing. */
export function nearestName(given: string, names: readonly string[]): string | undefined {
  const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '');
  let nearest: string | undefined;
  let fewestEdits = Math.floor(given.length / 3) + 2;
  for (const name of names) {
    const edits = name === given ? -1 : editsBetween(plain(given), plain(name));
    if (edits >= fewestEdits) continue;
    nearest = name;
    fewestEdits = edits;
  }
  return nearest;
}

/** The Levenshtein distance. */
function editsBetween(one: string, other: string): number {
  let previous = Array.from({ length: other.length + 1 }, (_, index) => index);
  for (let row = 0; row < one.length; row++) {
    const current = [row + 1];
    for (let column = 0; column < other.length; column++) {
      const replacing = (previous[column] ?? 0) + Number(one[row] !== other[column]);
      current.push(Math.min(replacing, (previous[column + 1] ?? 0) + 1, (current[column] ?? 0) + 1));
    }
    previous = current;
  }
  return previous[other.length] ?? 0;
}
