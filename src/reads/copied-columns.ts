import type { Board } from '../database/rows.js';
import { batched, type Snapshot } from './snapshot.js';

interface Copied {
  name: string;
  title: string | null;
  fields: string[] | null;
}

const SELECT_COPIED = `
  SELECT name, definition->>'title' AS title, definition->'fields' AS fields
  FROM inorder.binding
  WHERE name = ANY($1::text[])`;

const copiedBy = batched(async (snapshot, bindingNames: readonly string[]) => {
  const bindings = await snapshot.sql<Copied>(SELECT_COPIED, [[...new Set(bindingNames)]]);
  return bindingNames.map((wanted) => bindings.find(({ name }) => name === wanted));
});

/** Whether the board's binding names a column for its items' titles. */
export async function hasCopiedTitles(snapshot: Snapshot, { binding }: Board): Promise<boolean> {
  return binding !== null && Boolean((await copiedBy(snapshot, binding))?.title);
}

/** The columns that the board's binding copies into its items' data. */
export async function copiedFields(snapshot: Snapshot, { binding }: Board): Promise<string[]> {
  return binding === null ? [] : ((await copiedBy(snapshot, binding))?.fields ?? []);
}
