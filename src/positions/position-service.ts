import { randomUUID } from 'node:crypto';
import { elementAt } from '../collections/element-at.js';
import { Overlay } from '../collections/overlay.js';
import { piecesOf } from '../collections/pieces-of.js';
import type { Entry } from '../ordering/entries.js';
import { type Placement, resolvePlacement } from '../ordering/placement.js';
import { Planner, type Planning, type RankRange } from '../ordering/planner.js';
import type { Span } from '../ordering/spans.js';
import { COST } from '../sharing/effort.js';
import type { Rank, StoredOrder } from './stored-order.js';

/** The list or board whose rows are being ordered. */
export interface Scope {
  id: string;
}

/** Where a row stood, and between which neighbours; null stands for an end. It is stored, for undo. */
export type FormerPlace = [scopeId: string, position: number, after: string | null, before: string | null];

export interface SpanRow extends Span {
  tenant: string;
  scopeId: string;
}

type Maybe<Value> = Promise<Value> | Value;

/**
 * The one owner of ranks, spans and layouts, for one tenant's items or lists within one transaction. It loads what
 * the planner asks for and writes nothing itself; every answer takes account of the changes planned so far. Calls
 * must not overlap.
 */
export class PositionService {
  /** By scope: the rows that the running command has taken out, with the ranks that they had before it. */
  readonly #removed = new Map<string, Map<string, number>>();
  readonly #ranks = new Overlay<Rank>();
  readonly #scopes = new Overlay<{ planner: Planner; layout: string }>();

  constructor(readonly before: StoredOrder) {}

  /** Starts the order of a new list or board. */
  create({ id }: Scope): void {
    this.#scopes.set(id, { planner: this.#emptyPlanner(), layout: randomUUID() });
  }

  /** Orders a new scope all at once, and returns its rows' ranks. One that is not live gets the rank that it would have. */
  fill({ id }: Scope, areLive: readonly boolean[]): number[] {
    const { planner, ranks } = Planner.spreading(areLive, this.before.cache.tuning);
    this.#scopes.set(id, { planner, layout: randomUUID() });
    return ranks;
  }

  /** Gives a new scope the order of a stored one, and returns the ranges in which to copy the rows, ranks and all. */
  async copy(source: Scope, { id }: Scope): Promise<RankRange[]> {
    const planner = (await this.#plannerOf(source)).withoutEntries();
    this.#scopes.set(id, { planner, layout: randomUUID() });
    return planner.ranges;
  }

  async size(scope: Scope): Promise<number> {
    return (await this.#plannerOf(scope)).size;
  }

  /** Null for an id that is not live in the scope. */
  async positionsOf(scope: Scope, ids: readonly (string | undefined)[]): Promise<(number | null)[]> {
    const ranks = await this.#ranksOf(scope, ids);
    if (ranks.every((rank) => rank === null)) return ranks;
    const planner = await this.#plannerOf(scope);
    const positions = await this.#plan(scope, planner.positionsOf(ranks.filter((rank) => rank !== null)));
    let next = 0;
    return ranks.map((rank) => (rank === null ? null : elementAt(positions, next++)));
  }

  async positionOf(scope: Scope, id: string): Promise<number> {
    return (await this.positionsOf(scope, [id]))[0] ?? unranked(scope, id);
  }

  /** Where a row of that rank would stand. */
  async positionForRank(scope: Scope, rank: number): Promise<number> {
    return elementAt(await this.#plan(scope, (await this.#plannerOf(scope)).positionsOf([rank])), 0);
  }

  /** Null for a position outside 1..n. */
  async entriesAt(scope: Scope, positions: readonly number[]): Promise<(Entry | null)[]> {
    return this.#entriesAt(scope, await this.#plannerOf(scope), positions);
  }

  async idsAt(scope: Scope, positions: readonly number[]): Promise<(string | null)[]> {
    const entries = await this.entriesAt(scope, positions);
    for (const entry of entries)
      if (entry && !this.#rankOf(entry.id)) this.before.ranks.set(entry.id, { scopeId: scope.id, rank: entry.rank });
    return entries.map((entry) => entry?.id ?? null);
  }

  /** Where the first of `ids` would end, or null if nothing in the placement holds. */
  async resolve(scope: Scope, placement: Placement, ids: readonly string[]): Promise<number | null> {
    const named = [placement.after, placement.before, ...ids];
    const [after = null, before = null, ...own] = await this.positionsOf(scope, named);
    const moving = own.filter((position) => position !== null);
    return resolvePlacement(placement, { size: await this.size(scope), moving, after, before });
  }

  /** Takes a row out of the order, and returns the position that it had. */
  async remove(scope: Scope, id: string): Promise<number> {
    const rank = (await this.#ranksOf(scope, [id]))[0] ?? unranked(scope, id);
    const position = await this.#plan(scope, this.#toChange(scope, await this.#plannerOf(scope)).remove(rank));
    const before = this.#ranks.kept.get(id) ?? this.before.ranks.get(id);
    if (before?.scopeId === scope.id && before.rank !== null) {
      this.#removed.set(scope.id, (this.#removed.get(scope.id) ?? new Map<string, number>()).set(id, before.rank));
    }
    this.#ranks.set(id, { scopeId: scope.id, rank: null });
    return position;
  }

  async insert(
    scope: Scope,
    position: number,
    ids: readonly string[],
    wantedRank: number | null = null,
  ): Promise<void> {
    const placed = await this.#plan(
      scope,
      this.#toChange(scope, await this.#plannerOf(scope)).insert(position, ids, wantedRank),
    );
    this.before.effort.spend(placed.length * COST.rowWritten);
    for (const { id, rank } of placed) this.#ranks.set(id, { scopeId: scope.id, rank });
  }

  /** Adds where each row stood, before the running command, that the command has taken from its place. */
  async noteFormerPlaces(places: Record<string, FormerPlace>): Promise<void> {
    for (const [id, ranks] of this.#removed) {
      const planner = this.#scopes.kept.get(id)?.planner ?? this.before.planners.get(id) ?? this.#emptyPlanner();
      for (const piece of piecesOf([...ranks], 500)) {
        const positions = await this.#plan({ id }, planner.positionsOf(piece.map(([, rank]) => rank)));
        const beside = await this.#entriesAt(
          { id },
          planner,
          positions.flatMap((position) => [position - 1, position + 1]),
        );
        for (const [nth, [rowId]] of piece.entries()) {
          places[rowId] = [id, elementAt(positions, nth), beside[2 * nth]?.id ?? null, beside[2 * nth + 1]?.id ?? null];
        }
      }
    }
  }

  settle(shouldKeep: boolean): void {
    if (this.#removed.size > 0) this.#removed.clear();
    this.#ranks.settle(shouldKeep);
    this.#scopes.settle(shouldKeep);
  }

  /** The columns to store with the rest of each row, so that a moved row is written once. */
  changedRanks(): [id: string, { rank: number | null }][] {
    return [...this.#ranks.kept].map(([id, { rank }]) => [id, { rank }]);
  }

  changedLayouts(): [scopeId: string, { layout: string }][] {
    return [...this.#scopes.kept].map(([id, { layout }]) => [id, { layout }]);
  }

  changedSpans(): SpanRow[] {
    return [...this.#scopes.kept].flatMap(([scopeId, { planner }]) =>
      planner
        .spansChangedSince(this.before.planners.get(scopeId) ?? this.#emptyPlanner())
        .map((span) => ({ tenant: this.before.tenant, scopeId, ...span })),
    );
  }

  /** Hands the planners on to later transactions. */
  stored(): void {
    const { cache, tenant, planners, layouts } = this.before;
    for (const [id, planner] of planners) {
      const layout = layouts.get(id);
      if (layout && !this.#scopes.kept.has(id)) cache.keep(tenant, id, layout, planner);
    }
    for (const [id, { layout, planner }] of this.#scopes.kept) cache.keep(tenant, id, layout, planner);
  }

  async #entriesAt(scope: Scope, planner: Planner, positions: readonly number[]): Promise<(Entry | null)[]> {
    const exists = (position: number): boolean => position >= 1 && position <= planner.size;
    const entries = await this.#plan(scope, planner.entriesAt(positions.filter(exists)));
    let next = 0;
    return positions.map((position) => (exists(position) ? elementAt(entries, next++) : null));
  }

  #emptyPlanner(): Planner {
    return new Planner([], this.before.cache.tuning);
  }

  #rankOf(id: string): Rank | undefined {
    return this.#ranks.get(id) ?? this.before.ranks.get(id);
  }

  /** Like the two below, a promise only when it must wait: most of a move's steps need nothing from storage. */
  #ranksOf(scope: Scope, ids: readonly (string | undefined)[]): Maybe<(number | null)[]> {
    const unknown = ids.filter((id): id is string => id !== undefined && !this.#rankOf(id));
    if (unknown.length > 0) {
      return this.before.readRanks(unknown).then(() => this.#ranksOf(scope, ids));
    }
    return ids.map((id) => {
      const known = id === undefined ? undefined : this.#rankOf(id);
      return known?.scopeId === scope.id ? known.rank : null;
    });
  }

  #plannerOf(scope: Scope): Maybe<Planner> {
    const planner = this.#scopes.get(scope.id)?.planner ?? this.before.planners.get(scope.id);
    return planner ?? this.before.open([scope.id]).then(() => this.#plannerOf(scope));
  }

  #plan<Result>(scope: Scope, planning: Planning<Result>): Maybe<Result> {
    const step = planning.next();
    const rest = this.before.effort.rest();
    return step.done && !rest ? step.value : Promise.resolve(rest).then(() => this.#feed(scope, planning, step));
  }

  /** Each command changes a fork of its own. */
  #toChange(scope: Scope, current: Planner): Planner {
    if (this.#scopes.pending.has(scope.id)) return current;
    const planner = current.fork();
    this.#scopes.set(scope.id, { planner, layout: this.#scopes.get(scope.id)?.layout ?? randomUUID() });
    return planner;
  }

  async #feed<Result>(
    scope: Scope,
    planning: Planning<Result>,
    step: IteratorResult<RankRange[], Result>,
  ): Promise<Result> {
    while (!step.done) step = planning.next(await this.before.entriesIn(scope.id, step.value));
    return step.value;
  }
}

function unranked(scope: Scope, id: string): never {
  throw new Error(`${id} has no rank in ${scope.id}; run "inorder check"`);
}
