// Looks at a snapshot before it is used: it must include all that had been committed to bound tables when it was asked
// for, and it must not sit idle on its connection while the host's `authorize` takes its time.
//
// The ids that a request starts from are all known in its first tick. If any is bound, or there is such a hook, one
// more statement travels with the first reads, to name their boards and ask whether notes are waiting. Usually none is
// and the hook is quick, and nothing more happens. Otherwise those reads are held back, and once the notes have been
// taken in and the hook has answered, they are sent again in a new transaction.
import { isBoundId } from '../changes/bound-id.js';
import type { ReadTransaction, Remedy } from '../database/read-transaction.js';
import type { Board } from '../database/rows.js';
import type { Sql } from '../database/sql.js';
import { type BindingState, isBehind, readTableState, type TableState } from '../database/table-state.js';
import { BrokenBinding } from '../requests/binding-errors.js';
import { type Caller, maySee } from '../requests/caller.js';
import type { BoardName, Permissions } from '../requests/permissions.js';
import { inTime } from '../sharing/in-time.js';

/** Stands for every board of the tenant. Nothing has this id, so every note counts for it. */
export const EVERY_BOARD = 'b0bd1000-0000-8000-8000-000000000000';

const QUICK_HOOK_MS = 50;

/** Takes in what is waiting for these ids, or refuses with UNAVAILABLE. */
export type CatchUp = (caller: Caller, state: TableState, ids: readonly string[]) => Promise<void>;

/** A board that is asked for by its key, and so can be made if no row has made it yet. */
export interface KeyedBoard extends BoardName {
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
    private readonly permissions: Permissions | undefined,
  ) {}

  want(id: string): void {
    if (this.#phase === 'asked' || !(this.permissions || isBoundId(id))) return;
    this.#ids.add(id);
    this.#start();
  }

  wantKeyed(board: Promise<KeyedBoard | null>): void {
    // The caller of this method is the one to report a failure.
    this.#keyed.push(board.catch(() => null));
    this.#start();
  }

  /** As it was when this snapshot was taken, or a moment before. */
  stateOf(binding: string): BindingState | undefined {
    return this.#state?.bindings.get(binding);
  }

  requireSound({ binding }: Board): void {
    const fault = binding !== null && this.stateOf(binding)?.fault;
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
    const boundIds = ids.filter((id) => isBoundId(id));
    const missing = keyed.filter(({ id }) => state.things.get(id)?.boardId === null);
    const refused = this.#askHook(state, missing);
    if (missing.length === 0 && !isBehind(state, boundIds) && (await this.#isQuick(refused))) return undefined;
    return async () => {
      const refusedIds = await refused;
      // An item's id is kept even if its board is refused, since its row may have moved to one that is not.
      const wanted = boundIds.filter((id) => !refusedIds.has(id));
      if (isBehind(state, wanted)) await this.catchUp(this.caller, state, wanted);
      await Promise.all(missing.filter(({ id }) => !refusedIds.has(id)).map((board) => board.create()));
    };
  }

  /** Gives the ids of the boards that it refuses. A failure of the hook is reported where its board is read. */
  async #askHook({ things }: TableState, missing: readonly BoardName[]): Promise<Set<string>> {
    const { permissions, caller } = this;
    if (!permissions) return new Set();
    const existing = [...things.values()].flatMap(({ boardId: id, binding, key }) =>
      id && maySee(caller, id) ? { id, binding, key } : [],
    );
    const refusals = [...existing, ...missing].map(async (board) =>
      (await permissions.on(board).catch(() => null)) ? [] : [board.id],
    );
    return new Set((await Promise.all(refusals)).flat());
  }

  async #isQuick(asking: Promise<unknown>): Promise<boolean> {
    if (!this.permissions) return true;
    return inTime(asking, QUICK_HOOK_MS, () => new Error('Too slow')).then(
      () => true,
      () => false,
    );
  }
}
