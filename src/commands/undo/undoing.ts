import type { SkipReason } from '../../changes/events.js';
import type { FormerPlace, PositionService } from '../../positions/position-service.js';
import type { Edit } from '../../writes/draft/edit.js';
import type { UndoRecord } from '../../writes/draft/undo-record.js';
import type { LaterChanges } from './later-changes.js';

interface Side {
  edit: Edit;
  since: LaterChanges;
}

/** One undo under way. */
export class Undoing {
  readonly skipped = new Map<string, SkipReason>();
  /** The things that are still to be put back. */
  readonly pending = new Set<string>();
  readonly returned = new Set<string>();
  readonly transferred: true | undefined;

  constructor(
    readonly record: UndoRecord,
    /** The board on which the event left its things. */
    readonly here: Side,
    /** The one that they came from: the same, but for a transfer. */
    readonly home: Side,
  ) {
    this.transferred = here === home ? undefined : true;
  }

  hasStayedPut(id: string): boolean {
    return this.here.since.hasStayedPut(id) && this.home.since.hasStayedPut(id);
  }

  /** For a thing that is out of the order. Things must return in the order of their old positions. */
  async positionBack(order: PositionService, place: FormerPlace): Promise<number> {
    const [id, oldPosition] = place;
    const scope = { id };
    const last = (await order.size(scope)) + 1;
    for (const [side, end, offset] of [
      [2, 1, 1],
      [3, last, 0],
    ] as const) {
      let neighbour = place[side];
      // One that the event moved too, and is not back, is passed over.
      while (neighbour && !this.returned.has(neighbour)) {
        const next: FormerPlace | undefined = this.record.places[neighbour];
        if (!next) break;
        neighbour = next[side];
      }
      if (neighbour === null) return end;
      if (!this.returned.has(neighbour) && !this.home.since.hasStayedPut(neighbour)) continue;
      const [position] = await order.positionsOf(scope, [neighbour]);
      if (position) return position + offset;
    }
    const inTheWay = (await order.positionsOf(scope, [...this.pending])).filter((position) => position !== null);
    const position = inTheWay.sort((a, b) => a - b).reduce((own, other) => own + Number(other <= own), oldPosition);
    return Math.min(position, last);
  }
}
