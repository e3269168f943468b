/** Where to put something. The first of these that still holds is used: `after`, `before`, then the rest. */
export interface Placement {
  after?: string | undefined;
  before?: string | undefined;
  position?: number | undefined;
  edge?: 'TOP' | 'BOTTOM' | undefined;
  offset?: number | undefined;
}

/** The target list before anything has moved. All numbers are positions in it. */
interface Surroundings {
  size: number;
  /** Those of the things being placed that are in this list already. */
  moving: readonly number[];
  /** Where the anchors stand; null for one that is not live here. */
  after: number | null;
  before: number | null;
}

export const BOTTOM: Placement = { edge: 'BOTTOM' };

/** Says what is wrong with a placement whatever the list holds, or returns null. */
export function placementFault({ after, before, position, edge, offset }: Placement): string | null {
  const fallbacks = [position, edge, offset].filter((value) => value !== undefined).length;
  if (fallbacks > 1) return 'give only one of position, edge and offset';
  if (fallbacks === 0 && after === undefined && before === undefined) {
    return 'a placement cannot be empty; give after, before, position, edge or offset';
  }
  if (position !== undefined && !(position >= 1)) return `position must be 1 or more, not ${position}`;
  return null;
}

/** The position at which the first of the things ends, or null if nothing in the placement holds. */
export function resolvePlacement(placement: Placement, { size, moving, after, before }: Surroundings): number | null {
  const behind = (position: number): number => position - moving.filter((each) => each <= position).length + 1;
  const last = size - moving.length + 1;
  const clamp = (position: number): number => Math.max(1, Math.min(position, last));

  if (after !== null) return behind(after);
  if (before !== null) return behind(before - 1);
  if (placement.position !== undefined) return clamp(placement.position);
  if (placement.edge !== undefined) return placement.edge === 'TOP' ? 1 : last;
  if (placement.offset !== undefined && moving[0] !== undefined) return clamp(moving[0] + placement.offset);
  return null;
}
