import type { Board } from '../database/rows.js';
import { batched, type Snapshot } from './snapshot.js';

const SELECT_COPYING = `SELECT name FROM inorder.binding WHERE name = ANY($1::text[]) AND definition->>'title' IS NOT NULL`;

const copiesTitles = batched(async (snapshot, bindingNames: readonly string[]) => {
  const copying = await snapshot.sql<{ name: string }>(SELECT_COPYING, [[...new Set(bindingNames)]]);
  return bindingNames.map((wanted) => copying.some(({ name }) => name === wanted));
});

/** Whether the board's binding names a column for its items' titles. */
export async function hasCopiedTitles(snapshot: Snapshot, { binding }: Board): Promise<boolean> {
  return binding !== null && copiesTitles(snapshot, binding);
}
