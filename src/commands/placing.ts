// What items and lists have in common: finding a place, and leaving one.
import { InorderError } from '../changes/errors.js';
import { BOTTOM, type Placement } from '../ordering/placement.js';
import type { PositionService, Scope } from '../positions/position-service.js';
import type { DraftItem } from '../writes/draft/draft-rows.js';
import type { Edit } from '../writes/draft/edit.js';

type Deletion = Pick<
  DraftItem,
  'deletedAt' | 'deletedVersion' | 'formerAfter' | 'formerBefore' | 'formerPosition' | 'formerRank'
>;

/** The columns of a row that is about to be given a place. */
export const UNPLACED: Deletion = {
  deletedAt: null,
  deletedVersion: null,
  formerAfter: null,
  formerBefore: null,
  formerPosition: null,
  formerRank: null,
};

export function anchorsOf(to: Placement | undefined): (string | undefined)[] {
  return [to?.after, to?.before];
}

/** The position at which the first of `moving`, or of some new rows, will end. */
export async function positionFor(
  order: PositionService,
  scope: Scope,
  to: Placement = BOTTOM,
  moving: readonly string[] = [],
): Promise<number> {
  if (to.offset !== undefined && (moving.length !== 1 || (await order.positionsOf(scope, moving))[0] === null)) {
    throw new InorderError('BAD_USER_INPUT', 'to.offset: only for one thing moving within its own list.');
  }
  const position = await order.resolve(scope, to, moving);
  if (position !== null) return position;
  const anchors = anchorsOf(to).filter((id) => id !== undefined);
  throw new InorderError(
    'ANCHOR_NOT_FOUND',
    `No anchor (${anchors.join(', ')}) is live in ${scope.id}, and the placement has no position or edge to fall back on.`,
  );
}

/**
 * The columns to set in a row that has moved. It no longer stands where a restore put it, so it loses its former rank.
 * `row` is undefined if it has not been read.
 */
export function moved({ now }: Edit, row: Deletion | undefined): { updatedAt: string; formerRank?: null } {
  return row?.formerRank === null ? { updatedAt: now } : { updatedAt: now, formerRank: null };
}

/**
 * The columns that mark a live row as deleted, and remember where it stands. `shift` keeps a list's deleted items in
 * order of deletion, even if the list has been transferred between boards.
 */
export async function deletionOf(
  edit: Edit,
  order: PositionService,
  scope: Scope,
  id: string,
  shift: number,
): Promise<Deletion & { updatedAt: string }> {
  const formerPosition = await order.positionOf(scope, id);
  const [above, own, below] = await order.entriesAt(scope, [formerPosition - 1, formerPosition, formerPosition + 1]);
  const { now, nextVersion } = edit;
  const former = { formerAfter: above?.id ?? null, formerBefore: below?.id ?? null, formerRank: own?.rank ?? null };
  return { updatedAt: now, deletedAt: now, deletedVersion: nextVersion + shift, formerPosition, ...former };
}

/** The columns of a board that is not bound to a table. */
export const UNBOUND = { binding: null, key: null, isProvisional: false, boundVersion: null };
