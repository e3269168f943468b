// What a consumer is given: the log's events, and those that stand for what the log does not hold.
import type { BoardEvent, Change, ItemChange } from '../changes/events.js';
import type { BoardName } from '../requests/permissions.js';
import type { Claim } from './checkpoints.js';

/** Each change of an item names its `ref`. That is null in a move or a deletion which an earlier release stored. */
export type ConsumedChange = Exclude<Change, ItemChange> | (ItemChange & { ref: string | null });

export interface ConsumedEvent {
  /** CREATED: a new board, perhaps with content. RESET: events were pruned unread. After either, read the board. */
  kind: 'CREATED' | 'CHANGED' | 'RESET';
  tenant: string;
  /** Its binding and key are the present ones, which may differ from those at the time of the event. */
  board: BoardName;
  version: number;
  changes: ConsumedChange[];
  actor: string | null;
  mutationId: string | null;
  /** ISO 8601. */
  at: string;
}

/** The next events of a claimed board, in order. `logged` is the first page that the log has after its checkpoint. */
export function consumedEvents(claim: Claim, logged: readonly BoardEvent[]): ConsumedEvent[] {
  const { tenant, boardId, board } = claim;
  if (!board) return [];
  const events: ConsumedEvent[] = [];
  let reached = claim.version;
  const add = (kind: ConsumedEvent['kind'], version: number, at: string, more?: Partial<BoardEvent>): void => {
    const name = { id: boardId, binding: board.binding, key: board.binding === null ? null : board.key };
    const { changes = [], actor = null, mutationId = null } = more ?? {};
    events.push({
      kind,
      tenant,
      board: name,
      version,
      changes: changes.map(withRef),
      actor,
      mutationId,
      at: new Date(at).toISOString(),
    });
    reached = version;
  };
  const resetUpTo = (version: number): void => {
    if (version > reached) add('RESET', version, new Date().toISOString());
  };

  if (reached < 0) add('CREATED', 0, board.createdAt);
  for (const event of logged) {
    // An event that is newer than the claim waits for the next claim. A failover could lose it and yet keep the lease,
    // and the checkpoint would then skip the different event that is given the same version.
    if (event.version > board.version) break;
    resetUpTo(event.version - 1);
    add('CHANGED', event.version, event.at, event);
  }
  if (claim.hasEvents || reached >= board.version) return events;
  // All that is left has been pruned. A deleted board's tombstone still tells how it ended.
  resetUpTo(board.deletedAt ? board.version - 1 : board.version);
  if (board.deletedAt)
    add('CHANGED', board.version, board.deletedAt, { changes: [{ __typename: 'BoardDeleted', boardId }] });
  return events;
}

function withRef(change: Change): ConsumedChange {
  if (!('itemId' in change)) return change;
  return { ...change, ref: 'content' in change ? change.content.ref : (change.ref ?? null) };
}
