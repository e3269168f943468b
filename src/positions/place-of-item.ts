/** Where a live item stands. */
export interface Place {
  position: number;
  previousId: string | null;
  nextId: string | null;
}

const OWN_LIST = 'tenant = $1 AND "listId" = item."listId"';
const OWN_SPANS = 'tenant = $1 AND "scopeId" = item."listId"';

/**
 * SQL for the Place of the row `item`, as JSON or null, so that it can be read in the same statement as the row. The position
 * is the count of all spans before the item's own, plus the rows of that span up to the item.
 */
export const PLACE_OF_ITEM = `(
  SELECT json_build_object(
    'position', (SELECT coalesce(sum(count), 0) FROM inorder.span WHERE ${OWN_SPANS} AND start < own.start)
      + (SELECT count(*) FROM inorder.item AS other WHERE ${OWN_LIST} AND rank BETWEEN own.start AND item.rank),
    'previousId', (SELECT id FROM inorder.item AS other WHERE ${OWN_LIST} AND rank < item.rank ORDER BY rank DESC LIMIT 1),
    'nextId', (SELECT id FROM inorder.item AS other WHERE ${OWN_LIST} AND rank > item.rank ORDER BY rank LIMIT 1))
  FROM (SELECT start FROM inorder.span WHERE ${OWN_SPANS} AND start <= item.rank ORDER BY start DESC LIMIT 1) AS own)`;
