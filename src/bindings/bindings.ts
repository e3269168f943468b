// Bindings make a user's table into live boards. The table stays the truth about which rows exist and where they
// belong; Inorder is the truth about their order.
//
//   any writer ─► their table ─► trigger ─► a note: "look at this row"          in their transaction; no lock
//   a read, a write or a poll ─► takes the board's notes ─► reads those rows ─► ordinary changes, in one event
//   a move to another list ─► the order, and the row's list column             in one transaction
//
// install/ makes the triggers and functions, take-in/ follows the table, and write-back.ts changes it.
import { LRUCache } from 'lru-cache';
import type { Logger } from 'pino';
import { InorderError } from '../changes/errors.js';
import { boundBoardId, boundItemId, boundListId } from '../database/bound-ids.js';
import type { Database } from '../database/connections.js';
import { isConflict, isOutage } from '../database/errors.js';
import { type BoundTable, readBinding } from '../database/table-state.js';
import type { Feeds } from '../live/feeds.js';
import type { CatchUp, KeyedBoard } from '../reads/freshness.js';
import { BrokenBinding } from '../requests/binding-errors.js';
import { type Caller, maySee, OPEN_CALLER } from '../requests/caller.js';
import { parseInput, textOf } from '../requests/inputs.js';
import { LIMITS, limitExceeded } from '../requests/limits.js';
import { inTime } from '../sharing/in-time.js';
import type { Writes } from '../writes/writes.js';
import { BoundWrites } from './bound-writes.js';
import { BindingHealth } from './health.js';
import { type BindingDefinition, cannotBind, isBindingName, parseDefinition } from './install/definition.js';
import { inspect } from './install/inspect.js';
import { install, uninstall } from './install/install.js';
import { rereadNote } from './install/note-function.js';
import { noticeCatalogChanges } from './install/signature.js';
import { boundBoard, canonicalBoardKey, canonicalKey, canonicalListKey, type Key } from './keys.js';
import { keepSweeping, pollWatchedBoards } from './polling.js';
import { forEachPending, type SweepResult, sweep } from './sweep.js';
import { Intake, passOverBroken } from './take-in/intake.js';
import { latestSeq } from './take-in/notes.js';

/** Ids follow from the binding's name and the keys, so the first three methods read nothing. */
export interface Binding {
  boardId(boardKey: Key): string;
  listId(boardKey: Key, listKey: Key | null): string;
  itemId(rowKey: Key): string;
  /** Gives the board's id, once the board and these lists exist, rows or no rows. Items can then be transferred to it. */
  open(boardKey: Key, options?: { tenant?: string; lists?: readonly (Key | null)[] }): Promise<string>;
  /** Takes in all that has been committed, as is needed before reading `inorder.item_order`. */
  sync(): Promise<void>;
}

/** Told what a long `bind`, `unbind` or repair is doing. */
export type OnStep = (step: 'waiting for the table' | 'comparing' | 'taking in') => void;

const READ_WAIT_MS = 5_000;
/** Only the types of keys are taken from a remembered definition. All else is read when it is used. */
const DEFINITION_TTL_MS = 5_000;
const BOARDS_AT_ONCE = 8;
const tenantText = textOf(LIMITS.tenantCharacters).min(1, 'a tenant cannot be empty');

export class Bindings {
  readonly health: BindingHealth;
  /** The way for callers' writes. */
  readonly writes: BoundWrites;
  readonly #intake: Intake;
  readonly #definitions: LRUCache<string, BoundTable>;
  readonly #stopping = new AbortController();
  #loops: Promise<void>[] = [];

  constructor(
    private readonly database: Database,
    writes: Writes,
    private readonly log: Pick<Logger, 'info' | 'warn' | 'error'>,
  ) {
    this.health = new BindingHealth(log);
    const route = { sql: database.sql, slowSql: database.slowSql, submit: writes.submit.bind(writes) };
    this.#intake = new Intake(route, this.health);
    this.writes = new BoundWrites(writes, database.sql, this.#intake, this.health);
    this.#definitions = new LRUCache({
      max: 1_000,
      ttl: DEFINITION_TTL_MS,
      noDeleteOnStaleGet: true,
      fetchMethod: async (name) => (await readBinding(database.sql, name))?.definition,
    });
  }

  /** For a server. Without this, notes are taken in only when a call needs them. */
  startPolling(feeds: Feeds, isConsuming: () => boolean): void {
    // Each sweep leaves figures for every binding that there is.
    const wantsEveryBoard = (): boolean => this.health.figures.size > 0 && isConsuming();
    const { signal } = this.#stopping;
    const isBroken = (name: string): boolean => Boolean(this.health.figures.get(name)?.fault);
    const sweepOnce = (): Promise<SweepResult> =>
      sweep(this.database.quietSql, this.#intake, this.health, signal).catch((error: unknown) => {
        if (!signal.aborted && !isOutage(error) && !isConflict(error))
          this.log.error({ err: error }, 'Taking in notes failed');
        return 'no notes';
      });
    this.#loops = [
      pollWatchedBoards(this.database.sql, { feeds, intake: this.#intake, isBroken, wantsEveryBoard }, signal),
      keepSweeping(this.database, sweepOnce, signal),
    ];
  }

  async stop(): Promise<void> {
    this.#stopping.abort();
    await Promise.all(this.#loops);
  }

  async bind(name: string, given: BindingDefinition, onStep: OnStep = () => {}): Promise<Binding> {
    if (this.database.dialect.isDistributed) {
      throw cannotBind(
        name,
        'the database is distributed with Citus, which allows no triggers on a distributed table.',
      );
    }
    const inspection = await inspect(this.database.sql, name, parseDefinition(name, given));
    await install(this.database, name, inspection, () => onStep('waiting for the table'));
    this.#definitions.set(name, inspection.table);
    await noticeCatalogChanges(this.database.sql);
    // Notes below zero come from a look at the whole table, perhaps by a `bind` that was cut short.
    await this.#sync(name, 0, onStep);
    this.health.noteFault(name, null);
    return this.#handleFor(name, inspection.table);
  }

  async unbind(name: string, onStep: OnStep = () => {}): Promise<void> {
    const binding = isBindingName(name) ? await readBinding(this.database.sql, name) : undefined;
    if (!binding) return;
    await this.sync(name, onStep).catch((error: unknown) => {
      // A broken binding can be removed too. Its boards stay as they last were.
      if (!(error instanceof BrokenBinding)) throw error;
    });
    await uninstall(this.database, name, () => onStep('waiting for the table'));
    this.#definitions.delete(name);
    this.health.figures.delete(name);
  }

  async sync(name: string, onStep: OnStep = () => {}): Promise<void> {
    await noticeCatalogChanges(this.database.sql);
    await this.#sync(name, await latestSeq(this.database.sql), onStep);
  }

  /** Compares the whole table with its boards, and brings them in step. */
  async repair(name: string, onStep: OnStep = () => {}): Promise<void> {
    await this.database.sql(rereadNote('$1::text'), [name]);
    await this.sync(name, onStep);
  }

  /** For a read that has found notes waiting. */
  readonly catchUp: CatchUp = (caller, state, ids) =>
    this.#inTimeForRead(async () => {
      const boards = (await this.#intake.findPending(caller, state, ids)).values();
      const work = async (): Promise<void> => {
        for (const board of boards)
          await this.#intake.catchUp(board).catch((error: unknown) => passOverBroken(state, error));
      };
      await Promise.all(Array.from({ length: BOARDS_AT_ONCE }, work));
    });

  /** Null if the caller may not see that board. */
  async keyedBoard(caller: Caller, name: string, key: string): Promise<KeyedBoard | null> {
    const definition = await this.definitionOf(name);
    if (!definition) throw noSuchBinding(name);
    const board = boundBoard(caller.tenant, name, canonicalBoardKey(definition, key));
    if (!maySee(caller, board.boardId)) return null;
    const request = { ...board, upTo: Number.MIN_SAFE_INTEGER, open: { lists: [], isProvisional: true } };
    return {
      id: board.boardId,
      binding: name,
      key: board.boardKey,
      create: () => this.#inTimeForRead(() => this.#intake.catchUp(request)),
    };
  }

  async definitionOf(name: string): Promise<BoundTable | undefined> {
    return isBindingName(name) ? this.#definitions.fetch(name) : undefined;
  }

  /** As this process last knew it, for callers that cannot wait. */
  lastKnownDefinition(name: string): BoundTable | undefined {
    return this.#definitions.peek(name, { allowStale: true });
  }

  async #sync(name: string, upTo: number, onStep: OnStep): Promise<void> {
    const binding = await readBinding(this.database.sql, name);
    if (!binding) throw noSuchBinding(name);
    if (binding.fault) throw new BrokenBinding(name, binding.fault);
    if (binding.mustReread) {
      onStep('comparing');
      await this.#intake.reread(name);
    }
    await forEachPending(this.database.sql, async (board) => {
      if (board.binding !== name || board.firstSeq > upTo) return;
      onStep('taking in');
      await this.#intake.catchUp({ ...board, upTo });
    });
  }

  /** The work goes on after the read has given up, so a later read finds less to do. */
  #inTimeForRead(work: () => Promise<void>): Promise<void> {
    const tooLate = (): InorderError =>
      new InorderError('UNAVAILABLE', 'The board is still taking in changes to its table; try again.');
    return inTime(work(), READ_WAIT_MS, tooLate);
  }

  #handleFor(name: string, table: BoundTable): Binding {
    const boardId = (key: Key): string => boundBoardId(name, canonicalBoardKey(table, key));
    return {
      boardId,
      listId: (boardKey, listKey) => boundListId(boardId(boardKey), canonicalListKey(table, listKey)),
      itemId: (rowKey) => boundItemId(name, canonicalKey(table.key, rowKey)),
      open: async (boardKey, { tenant = OPEN_CALLER.tenant, lists = [] } = {}) => {
        if (!table.tenant && tenant !== OPEN_CALLER.tenant) {
          throw new InorderError(
            'BAD_USER_INPUT',
            `The binding has no tenant column, so its boards are in the tenant "default".`,
          );
        }
        if (lists.length > LIMITS.listsPerBoard)
          throw limitExceeded('Too many lists', LIMITS.listsPerBoard, 'lists a board');
        const board = boundBoard(parseInput(tenantText, tenant), name, canonicalBoardKey(table, boardKey));
        const open = { lists: lists.map((key) => canonicalListKey(table, key)), isProvisional: false };
        await this.#intake.catchUp({ ...board, upTo: Number.MIN_SAFE_INTEGER, open });
        return board.boardId;
      },
      sync: () => this.sync(name),
    };
  }
}

function noSuchBinding(name: string): InorderError {
  return new InorderError('NOT_FOUND', `There is no binding named ${JSON.stringify(name.slice(0, 60))}.`);
}
