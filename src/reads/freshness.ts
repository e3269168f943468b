// Makes a snapshot include all that had been committed to bound tables when it was asked for.
//
// The ids that a request starts from are all known in its first tick. If any is bound, one more statement travels
// with the first reads and asks whether notes are waiting. Usually none is, and nothing more happens. Otherwise those
// reads are held back, the notes are taken in, and the reads are sent again in a new transaction.
import { isBoundId } from '../changes/bound-id.js';
import type { ReadTransaction, Remedy } from '../database/read-transaction.js';
import type { Board } from '../database/rows.js';
import type { Sql } from '../database/sql.js';
import { isBehind, readTableState, type TableState } from '../database/table-state.js';
import { BrokenBinding } from '../requests/binding-errors.js';
import type { Caller } from '../requests/caller.js';

/** Stands for every board of the tenant. Nothing has this id, so every note counts for it. */
export const EVERY_BOARD = 'b0bd1000-0000-8000-8000-000000000000';

/** Takes in what is waiting for these ids, or refuses with UNAVAILABLE. */
export type CatchUp = (caller: Caller, state: TableState, ids: readonly string[]) => Promise<void>;

/** A board that is asked for by its key, and so can be made if no row has made it yet. */
export interface KeyedBoard {
  id: string;
  create(): Promise<void>;
}

export class Freshness {
  readonly #ids = new Set<string>();
  readonly #keyed: Promise<KeyedBoard | null>[] = [];
  #phase: 'unneeded' | 'collecting' | 'asked' = 'unneeded';
  #state: TableState | undefined;

  constructor(
    private readonly transaction: ReadTransaction,
    private readonly caller: Caller,
    private readonly catchUp: CatchUp,
  ) {}

  want(id: string): void {
    if (this.#phase === 'asked' || !isBoundId(id)) return;
    this.#ids.add(id);
    this.#start();
  }

  wantKeyed(board: Promise<KeyedBoard | null>): void {
    // The caller of this method is the one to report a failure.
    this.#keyed.push(board.catch(() => null));
    this.#start();
  }

  requireSound({ binding }: Board): void {
    const fault = binding !== null && this.#state?.bindings.get(binding)?.fault;
    if (fault) throw new BrokenBinding(binding, fault);
  }

  #start(): void {
    if (this.#phase !== 'unneeded') return;
    this.#phase = 'collecting';
    this.transaction.vet((sql) => this.#findRemedy(sql));
  }

  async #findRemedy(sql: Sql): Promise<Remedy | undefined> {
    const keyed = (await Promise.all(this.#keyed)).filter((board) => board !== null);
    this.#phase = 'asked';
    const ids = [...new Set([...this.#ids, ...keyed.map(({ id }) => id)])];
    const state = await readTableState(sql, this.caller.tenant, ids);
    this.#state = state;
    const missing = keyed.filter(({ id }) => state.things.get(id)?.boardId === null);
    if (missing.length === 0 && !isBehind(state, ids)) return undefined;
    return async () => {
      await this.catchUp(this.caller, state, ids);
      await Promise.all(missing.map((board) => board.create()));
    };
  }
}
