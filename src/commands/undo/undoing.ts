import type { SkipReason } from '../../changes/events.js';
import type { FormerPlace, PositionService } from '../../positions/position-service.js';
import type { Edit } from '../../writes/draft/edit.js';
import type { UndoRecord } from '../../writes/draft/undo-record.js';
import type { LaterChanges } from './later-changes.js';

/** One board's part in an undo. */
export interface UndoBoard {
  edit: Edit;
  laterChanges: LaterChanges;
}

/** The state of one undo while it runs. */
export class Undoing {
  /** The items and lists that the undo leaves alone, each with the reason. */
  readonly skipped = new Map<string, SkipReason>();
  /** The items that are still to be put back. */
  readonly pending = new Set<string>();
  /** The items that have been put back. */
  readonly returned = new Set<string>();
  /** True if the event was a transfer. It is otherwise undefined, as in the changes that it is copied to. */
  readonly transferred: true | undefined;

  constructor(
    readonly record: UndoRecord,
    /** The board on which the event left its items or its list. */
    readonly here: UndoBoard,
    /** The board that they came from. It differs from `here` only for a transfer. */
    readonly home: UndoBoard,
  ) {
    this.transferred = here === home ? undefined : true;
  }

  /** True if the item or list was not moved, deleted or restored on either board. */
  hasStayedPut(id: string): boolean {
    return this.here.laterChanges.hasStayedPut(id) && this.home.laterChanges.hasStayedPut(id);
  }

  /**
   * Chooses the position to which an item or list returns: just after the neighbour that it followed, or else just
   * before the neighbour that it preceded, or else its old position. A neighbour counts only if it has stayed put.
   *
   * The caller has already taken it out of the order, and puts things back in the order of their old positions.
   */
  async positionBack(order: PositionService, place: FormerPlace): Promise<number> {
    const [scopeId, oldPosition] = place;
    const scope = { id: scopeId };
    const lastPosition = (await order.size(scope)) + 1;
    const anchors = [
      { side: 'after', positionWithoutNeighbour: 1, offsetFromNeighbour: 1 },
      { side: 'before', positionWithoutNeighbour: lastPosition, offsetFromNeighbour: 0 },
    ] as const;
    for (const { side, positionWithoutNeighbour, offsetFromNeighbour } of anchors) {
      const neighbour = this.#nearestNeighbour(place, side);
      if (neighbour === null) return positionWithoutNeighbour;
      const isReliable = this.returned.has(neighbour) || this.home.laterChanges.hasStayedPut(neighbour);
      if (!isReliable) continue;
      const [position] = await order.positionsOf(scope, [neighbour]);
      if (position) return position + offsetFromNeighbour;
    }

    // The pending items will leave their present positions, so each one that stands ahead takes up no place.
    const pendingPositions = await order.positionsOf(scope, [...this.pending]);
    let position = oldPosition;
    for (const taken of pendingPositions.filter((each) => each !== null).sort((a, b) => a - b))
      if (taken <= position) position += 1;
    return Math.min(position, lastPosition);
  }

  /** The former neighbour on one side, passing over any that the event also moved and that is not back yet. */
  #nearestNeighbour(place: FormerPlace, side: keyof Neighbours): string | null {
    let neighbour = neighboursOf(place)[side];
    while (neighbour && !this.returned.has(neighbour)) {
      const itsPlace = this.record.places[neighbour];
      if (!itsPlace) break;
      neighbour = neighboursOf(itsPlace)[side];
    }
    return neighbour;
  }
}

/** The ids that a thing stood after and before. Null stands for an end of the order. */
interface Neighbours {
  after: string | null;
  before: string | null;
}

function neighboursOf([, , after, before]: FormerPlace): Neighbours {
  return { after, before };
}
