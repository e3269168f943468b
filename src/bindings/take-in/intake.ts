// Takes in notes until a board has caught up: on this process's own connections, or in a host's transaction.
import { elementAt } from '../../collections/element-at.js';
import type { Sql } from '../../database/sql.js';
import { bindingsToReread, type TableState } from '../../database/table-state.js';
import { EVERY_BOARD } from '../../reads/freshness.js';
import { BrokenBinding } from '../../requests/binding-errors.js';
import { type Caller, maySee, OPEN_CALLER } from '../../requests/caller.js';
import type { Submit } from '../../writes/command.js';
import { functionOf } from '../function-names.js';
import type { BindingHealth } from '../health.js';
import { findPending, type PendingBoard } from './notes.js';
import { type TakeInRequest, takeInCommand } from './take-in.js';

/** Where the work is done. */
interface Route {
  sql: Sql;
  /** For a statement that passes over a whole table, and may take minutes. */
  slowSql: Sql;
  submit: Submit;
}

/** What is under way for one board, and the one request that waits to follow it. */
interface BoardWork {
  running: Promise<void>;
  next?: { request: TakeInRequest; done: Promise<void> };
}

/**
 * Some faults show only when the table is read. A request that names none of that binding's boards goes on, and the
 * fault is put in its state, so that those boards are refused if it reaches them.
 */
export function passOverBroken({ things, bindings }: TableState, error: unknown): void {
  if (!(error instanceof BrokenBinding)) throw error;
  const broken = bindings.get(error.binding);
  if (!broken || [...things.values()].some(({ binding }) => binding === broken.name)) throw error;
  broken.fault = error.fault;
}

export class Intake {
  readonly #boards = new Map<string, BoardWork>();
  readonly #rereads = new Map<string, Promise<void>>();

  constructor(
    private readonly route: Route,
    private readonly health: BindingHealth,
  ) {}

  /** The boards that must take in notes before the caller can be told the truth about these ids. */
  async findPending(caller: Caller, state: TableState, ids: readonly string[]): Promise<PendingBoard[]> {
    for (const { name } of bindingsToReread(state, ids))
      await this.reread(name).catch((error: unknown) => passOverBroken(state, error));
    const pending = await findPending(this.route.sql, caller.tenant, state, ids, ids.includes(EVERY_BOARD));
    // A broken binding's boards are refused one by one, when they are reached.
    return pending.filter(({ boardId, binding }) => maySee(caller, boardId) && !state.bindings.get(binding)?.fault);
  }

  get busyBoards(): number {
    return this.#boards.size;
  }

  isBusyWith({ tenant, boardId }: Pick<TakeInRequest, 'tenant' | 'boardId'>): boolean {
    return this.#boards.has(boardId + tenant);
  }

  /** Work that is under way may have read the notes too early, so all who ask meanwhile share one more run after it. */
  catchUp(request: TakeInRequest): Promise<void> {
    if (request.open || request.rowKeys) return this.#takeIn(request);
    const key = request.boardId + request.tenant;
    const work = this.#boards.get(key);
    if (!work) return this.#start(key, request);
    if (!work.next) {
      const next = { ...request };
      const start = (): Promise<void> => this.#start(key, next);
      work.next = { request: next, done: work.running.then(start, start) };
    }
    work.next.request.upTo = Math.max(work.next.request.upTo, request.upTo);
    return work.next.done;
  }

  /** Turns "look at the whole table" into notes for the rows that differ. */
  async reread(binding: string): Promise<void> {
    // One that is under way may have begun before the latest such note was committed.
    while (this.#rereads.has(binding)) await this.#rereads.get(binding);
    const done = this.#callSlowly(binding, `${functionOf(binding, 'reread')}()`, []).finally(() =>
      this.#rereads.delete(binding),
    );
    this.#rereads.set(binding, done);
    return done;
  }

  isRereading(binding: string): boolean {
    return this.#rereads.has(binding);
  }

  #start(key: string, request: TakeInRequest): Promise<void> {
    const work: BoardWork = {
      running: this.#takeIn(request).finally(() => {
        if (!work.next) this.#boards.delete(key);
      }),
    };
    this.#boards.set(key, work);
    return work.running;
  }

  async #takeIn(request: TakeInRequest): Promise<void> {
    const { tenant, binding, boardId } = request;
    const caller = { ...OPEN_CALLER, tenant };
    for (;;) {
      const write = { caller, command: takeInCommand(request), input: {}, wantsData: false };
      const { progress } = await this.route.submit(write).catch((error: unknown) => this.#fail(error));
      this.health.noteProgress(request, progress);
      if (progress.next === 'nothing') return;
      if (progress.next === 'reread the table') await this.reread(binding);
      if (progress.next === 'sort the notes') {
        await this.#callSlowly(binding, `${functionOf(binding, 'sort')}($1, $2::uuid)`, [tenant, boardId]);
      }
    }
  }

  async #callSlowly(binding: string, call: string, values: unknown[]): Promise<void> {
    const rows = await this.route.slowSql<{ result: { fault?: string } }>(`SELECT ${call} AS result`, values);
    const { fault } = elementAt(rows, 0).result;
    if (fault !== undefined) this.#fail(new BrokenBinding(binding, fault));
  }

  #fail(error: unknown): never {
    if (error instanceof BrokenBinding) this.health.noteFault(error.binding, error.fault);
    throw error;
  }
}
