// Erases a tenant or a board for good. Boards are first closed, each under its lock. Once every process has had time
// to notice, their rows are removed in pieces. Nothing records the progress: a second run finds what is left.

import { setTimeout as sleep } from 'node:timers/promises';
import { z } from 'zod';
import { InorderError, notFound } from '../../changes/errors.js';
import { waitingFor } from '../../database/board-locks.js';
import type { Database } from '../../database/connections.js';
import { isConflict, isLockTimeout } from '../../database/errors.js';
import { RouteTo } from '../../database/routing.js';
import type { Sql } from '../../database/sql.js';
import { localSettings } from '../../database/transaction.js';
import { type BoardKey, readHeads } from '../../live/event-log.js';
import { CHECK_INTERVAL_MS } from '../../live/feeds.js';
import { id, parseInput, textOf } from '../../requests/inputs.js';
import { LIMITS } from '../../requests/limits.js';
import {
  closeBoard,
  consumerTransactions,
  deleteLoosePiece,
  deleteReceiptsPiece,
  emptyBoardPiece,
  isAnythingStored,
  LOOSE_TABLES,
  leaveTombstone,
  removeBoard,
} from './pieces.js';

/** A wait for a lock is short and is tried again, so that it never keeps a connection from other tenants. */
const BEGIN = `BEGIN ISOLATION LEVEL READ COMMITTED; ${localSettings(5)}; SET LOCAL lock_timeout = '100ms'`;
const HELD = { pauseMs: 200, patienceMs: 30_000 };
const PIECE_PAUSE_MS = 10;
/** Every process checks its watched boards within this time, so subscriptions end before an id is free again. */
const NOTICE_MS = CHECK_INTERVAL_MS + 500;
/** Each round erases what was made during the one before. */
const ROUNDS = 5;
const BOARDS_A_PAGE = 1_000;

// The empty name is refused, since a binding's notes about its whole table are stored under it.
const tenantArgs = z.object({ tenant: textOf(LIMITS.tenantCharacters).min(1, 'cannot be empty') });
const boardArgs = tenantArgs.extend({ id });

/** Removes all that is stored of a tenant. Returns whether there was anything. */
export async function eraseTenant(database: Database, name: string): Promise<boolean> {
  const { tenant } = parseInput(tenantArgs, { tenant: name });
  const erasure = new Erasure(database, tenant);
  for (let round = 0; ; round++) {
    if (!(await erasure.piece((sql) => isAnythingStored(sql, tenant)))) return round > 0;
    if (round === ROUNDS) {
      throw new InorderError('UNAVAILABLE', 'The tenant is still being written to. Stop its writers, and erase again.');
    }
    await erasure.closeBoards(erasure.boards());
    for await (const board of erasure.boards()) await erasure.emptyBoard(board, removeBoard);
    await erasure.waitForConsumers();
    for (const table of LOOSE_TABLES) await erasure.repeat((sql) => deleteLoosePiece(sql, table, tenant));
  }
}

/** Deletes a board if need be, and removes its history. A tombstone stays, from which consumers learn of its end. */
export async function eraseBoardAndHistory(database: Database, tenantName: string, boardId: string): Promise<void> {
  const given = parseInput(boardArgs, { tenant: tenantName, id: boardId });
  const board: BoardKey = { tenant: given.tenant, boardId: given.id };
  const erasure = new Erasure(database, board.tenant);
  const [head] = await erasure.piece((sql) => readHeads(sql, [board], new RouteTo(board.tenant)));
  if (!head) throw notFound('board', board.boardId);
  await erasure.closeBoards([board]);
  let last: string | null = null;
  await erasure.repeat(async (sql) => {
    last = await deleteReceiptsPiece(sql, board, last);
    return last === null;
  });
  await erasure.emptyBoard(board, leaveTombstone);
}

/** Runs pieces one at a time, within the tenant's own share of the connections. */
class Erasure {
  constructor(
    private readonly database: Database,
    private readonly tenant: string,
  ) {}

  async *boards(): AsyncGenerator<BoardKey> {
    const text = `SELECT tenant, id AS "boardId" FROM inorder.board
      WHERE tenant = $1 AND id >= $2::uuid ORDER BY id LIMIT ${BOARDS_A_PAGE + 1}`;
    let from: string | undefined = '00000000-0000-0000-0000-000000000000';
    while (from !== undefined) {
      const page: BoardKey[] = await this.piece((sql) => sql<BoardKey>(text, [this.tenant, from]));
      yield* page.slice(0, BOARDS_A_PAGE);
      from = page[BOARDS_A_PAGE]?.boardId;
    }
  }

  /** Boards that another transaction holds are closed last, so that waiting for them does not delay the others. */
  async closeBoards(boards: AsyncIterable<BoardKey> | Iterable<BoardKey>): Promise<void> {
    const held: BoardKey[] = [];
    let isAnyFound = false;
    for await (const board of boards) {
      isAnyFound = true;
      if (!(await this.#attempt((sql) => closeBoard(sql, board), board))) held.push(board);
    }
    for (const board of held) await this.piece((sql) => closeBoard(sql, board), board);
    if (isAnyFound) await sleep(NOTICE_MS);
  }

  /** `finish` runs in the transaction that finds the board empty. */
  emptyBoard(board: BoardKey, finish: (sql: Sql, board: BoardKey) => Promise<void>): Promise<void> {
    return this.repeat(async (sql) => {
      // It may have been made since the others were closed.
      await closeBoard(sql, board);
      const isEmpty = await emptyBoardPiece(sql, board);
      if (isEmpty) await finish(sql, board);
      return isEmpty;
    }, board);
  }

  /** A consumer's statement that began while the boards were there may still write news or checkpoints for them. */
  async waitForConsumers(): Promise<void> {
    const earlier = new Set(await this.piece(consumerTransactions));
    if (earlier.size === 0) return;
    await this.repeat(async (sql) => !(await consumerTransactions(sql)).some((each) => earlier.has(each)));
  }

  /** Runs `work` until it says that it is done. */
  async repeat(work: (sql: Sql) => Promise<boolean>, locked?: BoardKey): Promise<void> {
    while (!(await this.piece(work, locked))) await sleep(PIECE_PAUSE_MS);
  }

  /** One transaction, which holds the lock of the board `locked`. It is tried again while another is in its way. */
  async piece<Result>(work: (sql: Sql) => Promise<Result>, locked?: BoardKey): Promise<Result> {
    const deadline = performance.now() + HELD.patienceMs;
    while (performance.now() < deadline) {
      const done = await this.#attempt(work, locked);
      if (done) return done.result;
      await sleep(HELD.pauseMs);
    }
    const what = locked ? `the board ${locked.boardId}` : 'rows that are to be erased';
    throw new InorderError('UNAVAILABLE', `An open transaction holds ${what}. Erase again once it has ended.`);
  }

  /** Gives nothing if another transaction was in the way. */
  async #attempt<Result>(
    work: (sql: Sql) => Promise<Result>,
    locked: BoardKey | undefined,
  ): Promise<{ result: Result } | undefined> {
    const { database, tenant } = this;
    const begin = locked ? `${BEGIN}; ${waitingFor(tenant, [locked.boardId]).wait}` : BEGIN;
    try {
      const result = await database.transact(
        'boardQueue',
        begin,
        async (sql) => ({ writes: [], result: await work(sql) }),
        { tenant, actor: null },
      );
      return { result };
    } catch (error) {
      if (isLockTimeout(error) || isConflict(error)) return undefined;
      throw error;
    }
  }
}
