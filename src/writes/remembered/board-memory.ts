import { LRUCache } from 'lru-cache';
import type { Plan } from '../../database/connections.js';
import type { Sql } from '../../database/sql.js';
import type { PlannerCache } from '../../positions/planner-cache.js';
import { Draft } from '../draft/draft.js';
import type { Job } from '../job.js';
import type { PlannedBatch } from '../plan-batch.js';
import { readWholeBoard, type StoredRows } from '../store/read-rows.js';
import { writeDrafts } from '../store/write-drafts.js';
import { NotRemembered, RememberedBoard } from './remembered-board.js';

const LARGEST_BOARD = { lists: 50, items: 500 };
/** `maxSize` is in characters of JSON. The time limit also clears an erased board out of memory. */
const KEPT = { max: 64, maxSize: 8_000_000, ttl: 30_000, ttlAutopurge: true };
/** A board is read whole at the last of this many lone moves in a row. */
const MOVES_IN_A_ROW = 3;
/** How many versions pass before a board is read whole again, so that reading in vain costs little. */
const VERSIONS_BETWEEN_READS = { usually: 20, ifTooLarge: 2_000 };

interface Run {
  /** The version that this process's last lone move made. */
  version: number;
  /** The first version at which the board is worth reading. */
  readAt: number;
}

const noDatabase: Sql = () => Promise.reject(new NotRemembered());

/**
 * Remembers small boards on which this process makes one lone move after another, a lone move being one that has a
 * shared batch to itself. The next can then be planned without reading, and take one round trip instead of two.
 */
export class BoardMemory {
  readonly #boards = new LRUCache<string, RememberedBoard>(KEPT);
  readonly #runs = new LRUCache<string, Run>({ max: 1_000 });

  constructor(private readonly planners: PlannerCache) {}

  boardFor({ tenant, target }: Job): RememberedBoard | undefined {
    return this.#boards.find((board) => board.tenant === tenant && board.holds(target.id));
  }

  /** Gives no plan for a refusal or a move that changes nothing: only the database can vouch for those. */
  async plan(job: Job, board: RememberedBoard): Promise<Plan<PlannedBatch> | undefined> {
    const draft = new Draft(noDatabase, job.tenant, this.planners, false, board.read);
    draft.locked.add(board.id);
    const { target, reads } = job;
    const isOnItem = target.kind === 'item';
    try {
      await draft.load({
        items: [isOnItem ? target.id : undefined, ...(reads.items ?? [])],
        lists: [isOnItem ? undefined : target.id, ...(reads.lists ?? [])],
      });
      const outcome = await draft.attempt(() => job.plan(draft));
      if (outcome.kind !== 'done' || draft.events.kept.size === 0) return undefined;
      return {
        writes: board.guard(writeDrafts([draft]), job.receipt?.mutationId),
        checksItself: true,
        result: { drafts: [draft], outcomes: [outcome], hasMetOtherBatch: false },
      };
    } catch (error) {
      if (error instanceof NotRemembered) return undefined;
      throw error;
    }
  }

  /**
   * For a lone move that has been planned the usual way, and still holds its board. Reads the whole board if that is
   * likely to pay. The function returned is for after the commit.
   */
  async noteMove(draft: Draft): Promise<() => void> {
    const [change] = draft.boards.changes.kept.values();
    const board = change?.row;
    if (!board || board.binding) return () => {};
    const { id, version } = board;
    const key = id + draft.tenant;
    const last = this.#runs.get(key);
    const readAt =
      last?.version === version - 1 ? last.readAt : Math.max(last?.readAt ?? 0, version + MOVES_IN_A_ROW - 1);
    if (version < readAt) return () => this.#runs.set(key, { version, readAt });

    const rows = await readWholeBoard(draft.sql, draft.tenant, id, LARGEST_BOARD);
    return () => {
      const pause = rows ? VERSIONS_BETWEEN_READS.usually : VERSIONS_BETWEEN_READS.ifTooLarge;
      this.#runs.set(key, { version, readAt: version + pause });
      if (rows) this.#remember(id, rows, draft);
    };
  }

  forget(tenant: string, boardId: string): void {
    this.#boards.delete(boardId + tenant);
  }

  /** For a batch that was committed the usual way. */
  forgetChangedBy(drafts: readonly Draft[]): void {
    if (this.#boards.size === 0) return;
    for (const { tenant, boards } of drafts) for (const id of boards.changes.kept.keys()) this.forget(tenant, id);
  }

  #remember(boardId: string, rowsBefore: StoredRows, move: Draft): void {
    const board = new RememberedBoard(move.tenant, boardId, rowsBefore);
    board.follow(move);
    this.#boards.set(boardId + move.tenant, board, { size: JSON.stringify(rowsBefore).length });
  }
}
