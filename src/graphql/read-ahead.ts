// A query's first statements travel with its BEGIN. Left to the resolvers, they would ask only for the root rows;
// this sends for what the next level is going to need too. It changes no answer: a guess that is wrong, or that
// the caller may not see, is simply never taken.

import { readPagesAhead } from '../reads/items-page.js';
import { readListsAhead } from '../reads/lists.js';
import { maySee } from '../requests/caller.js';
import { id } from '../requests/inputs.js';
import type { Session } from '../service/session.js';
import { argumentOf, type Selected, selects, type Variables } from './shape.js';

const ROOTS_BY_ID = ['board', 'list', 'item'];
const NEED_PLACE = ['position', 'isFirst', 'isLast'];
const NEED_SPANS = ['items', 'itemCount', 'itemIds', 'item'];

export function readAhead({ read, caller }: Session, roots: readonly Selected[], variables: Variables): void {
  for (const root of roots) {
    const name = root.field.name.value;
    const rootId = ROOTS_BY_ID.includes(name) ? id.safeParse(argumentOf(root.field, 'id', variables)).data : null;
    if (!rootId) continue;
    const under = (child: string): Selected[] => root.children.filter(({ field }) => field.name.value === child);
    if (name === 'board' && selects(root, 'lists') && maySee(caller, rootId)) {
      readListsAhead(
        read(),
        rootId,
        under('lists').some((lists) => selects(lists, ...NEED_SPANS)),
      );
    } else if (name === 'list' && selects(root, ...NEED_SPANS)) {
      const cursors = under('items').flatMap(({ field }) =>
        ['after', 'before'].map((side) => argumentOf(field, side, variables)),
      );
      readPagesAhead(read(), rootId, cursors);
    } else if (name === 'item' && selects(root, ...NEED_PLACE)) {
      read().wantPlaces.push(rootId);
    }
  }
}
