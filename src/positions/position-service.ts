import { randomUUID } from 'node:crypto';
import type { Sql } from '../database/sql.js';
import { elementAt } from '../ordering/element-at.js';
import { type Placement, resolvePlacement } from '../ordering/placement.js';
import { Planner, type Planning } from '../ordering/planner.js';
import { loadEntries, loadRanks, loadSpans } from './load.js';
import type { PlannerCache } from './planner-cache.js';
import type { OrderedTable } from './tables.js';

/** The list or board whose rows are being ordered. */
export interface Scope {
  id: string;
  layout: string;
}

/** Whoever writes the rows. Ranks go out with the rest of a row, so that a moved row is written once. */
interface RankSink {
  setRank(id: string, rank: bigint | null): void;
  setLayout(scopeId: string, layout: string): void;
}

interface OpenScope {
  planner: Planner;
  layout: string;
  isChanged: boolean;
}

export interface SpanRow {
  tenant: string;
  scopeId: string;
  start: number;
  count: number;
}

/**
 * Orders one tenant's items, or lists, within one transaction. It loads the spans that the planner asks for
 * and writes nothing itself; every answer takes account of the changes planned so far. Calls must not overlap.
 */
export class PositionService {
  readonly #scopes = new Map<string, OpenScope>();
  /** Null for a row that is deleted or does not exist. */
  readonly #ranks = new Map<string, { scopeId: string; rank: number } | null>();

  constructor(
    private readonly sql: Sql,
    private readonly table: OrderedTable,
    private readonly tenant: string,
    private readonly cache: PlannerCache,
    private readonly sink: RankSink,
  ) {}

  /** Takes note of a stored row that the caller has read anyway, to save reading it again. */
  know(id: string, scopeId: string, rank: bigint | null): void {
    if (!this.#ranks.has(id)) this.#ranks.set(id, rank === null ? null : { scopeId, rank: Number(rank) });
  }

  async size(scope: Scope): Promise<number> {
    return (this.#scopes.get(scope.id) ?? (await this.#open(scope))).planner.size;
  }

  /** Null for an id that is not live in the scope. */
  async positionsOf(scope: Scope, ids: readonly (string | undefined)[]): Promise<(number | null)[]> {
    const unknown = ids.filter((id) => id !== undefined).filter((id) => !this.#ranks.has(id));
    if (unknown.length > 0) {
      for (const row of await loadRanks(this.sql, this.table, this.tenant, unknown))
        this.know(row.id, row.scopeId, row.rank);
    }
    const ranks = ids.map((id) => {
      const known = id === undefined ? null : this.#ranks.get(id);
      return known?.scopeId === scope.id ? known.rank : null;
    });
    const positions = await this.#plan(scope, (planner) => planner.positionsOf(ranks.filter((rank) => rank !== null)));
    let next = 0;
    return ranks.map((rank) => (rank === null ? null : elementAt(positions, next++)));
  }

  async positionOf(scope: Scope, id: string): Promise<number> {
    const [position] = await this.positionsOf(scope, [id]);
    if (!position) throw new Error(`${id} has no rank in ${scope.id}; run "inorder check"`);
    return position;
  }

  /** Null for a position outside 1..n. */
  async idsAt(scope: Scope, positions: readonly number[]): Promise<(string | null)[]> {
    const size = await this.size(scope);
    const exists = (position: number): boolean => position >= 1 && position <= size;
    const ids = await this.#plan(scope, (planner) => planner.idsAt(positions.filter(exists)));
    let next = 0;
    return positions.map((position) => (exists(position) ? elementAt(ids, next++) : null));
  }

  /** Where the first of `ids` would end, or null if nothing in the placement holds. */
  async resolve(scope: Scope, placement: Placement, ids: readonly string[]): Promise<number | null> {
    const [after = null, before = null, ...own] = await this.positionsOf(scope, [
      placement.after,
      placement.before,
      ...ids,
    ]);
    const moving = own.filter((position) => position !== null);
    return resolvePlacement(placement, { size: await this.size(scope), moving, after, before });
  }

  /** Takes a row out of the order, and returns the position that it had. */
  async remove(scope: Scope, id: string): Promise<number> {
    const position = await this.positionOf(scope, id);
    await this.#plan(scope, (planner) => planner.remove(position));
    this.#ranks.set(id, null);
    this.sink.setRank(id, null);
    this.#renewLayout(scope);
    return position;
  }

  async insert(scope: Scope, position: number, ids: readonly string[]): Promise<void> {
    for (const { id, rank } of await this.#plan(scope, (planner) => planner.insert(position, ids))) {
      this.#ranks.set(id, { scopeId: scope.id, rank });
      this.sink.setRank(id, BigInt(rank));
    }
    this.#renewLayout(scope);
  }

  takeChangedSpans(): SpanRow[] {
    return [...this.#scopes].flatMap(([scopeId, { planner }]) =>
      planner.takeChangedSpans().map((span) => ({ tenant: this.tenant, scopeId, ...span })),
    );
  }

  committed(): void {
    for (const [id, { layout, planner }] of this.#scopes) this.cache.keep(this.tenant, id, layout, planner);
  }

  async #open({ id, layout }: Scope): Promise<OpenScope> {
    const planner =
      this.cache.take(this.tenant, id, layout) ??
      new Planner(elementAt(await loadSpans(this.sql, this.tenant, [id]), 0), this.cache.tuning);
    const open = { planner, layout, isChanged: false };
    this.#scopes.set(id, open);
    return open;
  }

  async #plan<Result>(scope: Scope, start: (planner: Planner) => Planning<Result>): Promise<Result> {
    const planning = start((this.#scopes.get(scope.id) ?? (await this.#open(scope))).planner);
    let step = planning.next();
    while (!step.done) step = planning.next(await loadEntries(this.sql, this.table, this.tenant, scope.id, step.value));
    return step.value;
  }

  #renewLayout(scope: Scope): void {
    const open = this.#scopes.get(scope.id);
    if (!open || open.isChanged) return;
    open.isChanged = true;
    open.layout = randomUUID();
    this.sink.setLayout(scope.id, open.layout);
  }
}
