import { LRUCache } from 'lru-cache';
import type { Planner } from '../ordering/planner.js';
import type { Tuning } from '../ordering/ranks.js';

/** In spans and entries, which take about 130 bytes each. */
const MAX_FOOTPRINT = 200_000;

/**
 * Keeps planners from one transaction to the next, so that a busy list's spans are not read for every batch.
 * A planner is handed out only for the `layout` that it was committed with: any writer of the scope's ranks
 * replaces that value in the same transaction.
 */
export class PlannerCache {
  readonly #planners = new LRUCache<string, { layout: string; planner: Planner }>({ maxSize: MAX_FOOTPRINT });

  constructor(readonly tuning: Tuning) {}

  /** Removes the planner too: if the transaction fails, what it planned must not be seen again. */
  take(tenant: string, scopeId: string, layout: string): Planner | undefined {
    const cached = this.#planners.peek(scopeId + tenant);
    this.#planners.delete(scopeId + tenant);
    return cached?.layout === layout ? cached.planner : undefined;
  }

  keep(tenant: string, scopeId: string, layout: string, planner: Planner): void {
    if (planner.footprint > MAX_FOOTPRINT * 0.75) planner.forgetEntries();
    this.#planners.set(scopeId + tenant, { layout, planner }, { size: planner.footprint + 10 });
  }
}
