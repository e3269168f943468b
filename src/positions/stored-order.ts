import { elementAt } from '../collections/element-at.js';
import { piecesOf } from '../collections/pieces-of.js';
import type { Sql } from '../database/sql.js';
import type { Entries } from '../ordering/entries.js';
import { Planner, type RankRange } from '../ordering/planner.js';
import { COST, type Effort } from '../sharing/effort.js';
import { loadEntries, loadRanks, loadSpans } from './load.js';
import type { PlannerCache } from './planner-cache.js';
import type { OrderedTable } from './tables.js';

export interface Rank {
  scopeId: string;
  /** Null while deleted. */
  rank: number | null;
}

const SPANS_A_STATEMENT = 64;

/** One tenant's items or lists, ordered as they were when the transaction began. Nothing is read twice. */
export class StoredOrder {
  readonly ranks = new Map<string, Rank>();
  readonly layouts = new Map<string, string>();
  readonly planners = new Map<string, Planner>();
  /** By scope and first rank: a fork and its original may both need a span. */
  readonly #entries = new Map<string, Entries>();

  constructor(
    private readonly sql: Sql,
    private readonly table: OrderedTable,
    readonly tenant: string,
    readonly cache: PlannerCache,
    readonly effort: Effort,
  ) {}

  /** Gets the planners of several scopes, with one statement for all that are not cached. */
  async open(scopeIds: readonly string[]): Promise<void> {
    const missing: string[] = [];
    for (const id of new Set(scopeIds)) {
      const planner = this.planners.get(id) ?? this.cache.get(this.tenant, id, this.layouts.get(id));
      if (planner) this.planners.set(id, planner);
      else missing.push(id);
    }
    if (missing.length === 0) return;
    const { tuning } = this.cache;
    const loaded = await loadSpans(this.sql, this.table, this.tenant, missing, tuning.spanLimit * 2);
    for (const [nth, id] of missing.entries()) this.planners.set(id, new Planner(elementAt(loaded, nth), tuning));
  }

  async readRanks(ids: string[]): Promise<void> {
    const rows = await loadRanks(this.sql, this.table, this.tenant, ids);
    for (const id of ids) this.ranks.set(id, { scopeId: '', rank: null });
    for (const { id, scopeId, rank } of rows) this.ranks.set(id, { scopeId, rank });
  }

  async entriesIn(scopeId: string, wanted: RankRange[]): Promise<Entries[]> {
    const keyOf = ({ start }: RankRange): string => `${scopeId} ${start}`;
    const unread = wanted.filter((range) => !this.#entries.has(keyOf(range)));
    this.effort.spend(unread.length * this.cache.tuning.spanLimit * COST.entryRead);
    for (const ranges of piecesOf(unread, SPANS_A_STATEMENT)) {
      const loaded = await loadEntries(this.sql, this.table, this.tenant, scopeId, ranges);
      for (const [nth, range] of ranges.entries()) this.#entries.set(keyOf(range), elementAt(loaded, nth));
    }
    return wanted.flatMap((range) => this.#entries.get(keyOf(range)) ?? []);
  }
}
