import { isDeepStrictEqual } from 'node:util';
import { InorderError } from '../changes/errors.js';
import type { Json } from '../changes/events.js';
import { isJsonObject } from '../changes/merge-patch.js';
import { elementAt } from '../collections/element-at.js';
import type { DraftItem } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';

interface Expected {
  title?: string | undefined;
  data?: Json | undefined;
}

/** Refuses an edit that would overwrite something that its author has not seen. */
export async function requireExpected(edit: Edit, item: DraftItem, expected: Expected): Promise<void> {
  const conflict = (part: string): InorderError =>
    new InorderError(
      'VERSION_CONFLICT',
      `Somebody has changed ${part} of the item ${item.id} meanwhile.`,
      edit.board().version,
    );
  if (expected.title !== undefined && expected.title !== item.title) throw conflict('the title');
  if (!isJsonObject(expected.data)) return;
  const { data } = elementAt(await edit.draft.withData(edit.draft.items, [item]), 0);
  for (const [key, seen] of Object.entries(expected.data)) {
    const stored = isJsonObject(data) && Object.hasOwn(data, key) ? data[key] : null;
    if (!isDeepStrictEqual(stored, seen)) throw conflict(`${JSON.stringify(key)} in the data`);
  }
}
