// The one mechanism by which anything scarce is shared: connections, heavy work, imports, exports, unsent bytes.
//
// Two rules keep one party from starving the others.
//
// - Nobody takes the last of a thing while they already hold some. A tenant that holds some must leave a reserve
//   for other tenants, and a caller who holds some must leave a second reserve for the tenant's other callers.
// - When something comes free, it goes to the waiting tenant that holds least, and there to the caller who holds
//   least. Equals take turns.
import { InorderError } from '../changes/errors.js';

/** Whom something is held for. A `Caller` fits. */
export interface Claimant {
  tenant: string;
  actor: string | null;
}

/** Gives back what was taken. A second call does nothing. */
export type Release = () => void;

interface Terms {
  /** For the refusal, in the plural: "exports", "database connections". */
  what: string;
  capacity: number;
  /** The size of each reserve; 1 by default. */
  reserve?: number;
}

interface Waiter {
  amount: number;
  admit(release: Release): void;
}

interface CallerAccount {
  held: number;
  waiters: Waiter[];
}

interface TenantAccount {
  held: number;
  /** In the order of their turns. */
  callers: Map<string | null, CallerAccount>;
}

/** For the process's own work, which is nobody's and so need leave no reserve. No real tenant has an empty name. */
export const THE_PROCESS: Claimant = { tenant: '', actor: null };

export class FairShare {
  readonly capacity: number;
  readonly #what: string;
  readonly #reserve: number;
  /** In the order of their turns. An account exists only while it holds or waits. */
  readonly #tenants = new Map<string, TenantAccount>();
  #held = 0;
  #waiting = 0;

  constructor({ what, capacity, reserve = 1 }: Terms) {
    this.#what = what;
    this.capacity = capacity;
    this.#reserve = reserve;
  }

  get held(): number {
    return this.#held;
  }

  /** How many claims are waiting. */
  get waiting(): number {
    return this.#waiting;
  }

  heldBy({ tenant, actor }: Claimant): number {
    return this.#tenants.get(tenant)?.callers.get(actor)?.held ?? 0;
  }

  /** Whether an amount fits now, even if larger claims of the same caller are waiting. */
  hasRoomFor(claimant: Claimant, amount: number): boolean {
    return this.#fits(claimant, amount);
  }

  /** Takes an amount only if that needs no wait. */
  tryTake(claimant: Claimant, amount = 1): Release | undefined {
    const isBehindOwnClaim = this.#tenants.get(claimant.tenant)?.callers.get(claimant.actor)?.waiters[0] !== undefined;
    return !isBehindOwnClaim && this.#fits(claimant, amount) ? this.charge(claimant, amount) : undefined;
  }

  /** Waits for the claimant's turn. Gives undefined if that has not come within `waitMs`. */
  async takeWithin(claimant: Claimant, waitMs: number, amount = 1): Promise<Release | undefined> {
    return this.tryTake(claimant, amount) ?? this.#wait(claimant, waitMs, amount);
  }

  /** Like `takeWithin`, but refuses with UNAVAILABLE, and says whose share is used up. */
  async take(claimant: Claimant, waitMs: number, amount = 1): Promise<Release> {
    const release = this.tryTake(claimant, amount) ?? (await this.#wait(claimant, waitMs, amount));
    if (release) return release;
    throw this.refusalFor(claimant);
  }

  /** What to tell a claimant whose turn has not come. */
  refusalFor({ tenant }: Claimant): InorderError {
    const isOwnDoing = tenant !== THE_PROCESS.tenant && (this.#tenants.get(tenant)?.held ?? 0) > 0;
    const cause = isOwnDoing ? 'Your tenant is using its whole share of' : 'The server has no room for more';
    return new InorderError('UNAVAILABLE', `${cause} ${this.#what}; try again.`);
  }

  /** Holds one unit for as long as `work` takes. */
  async during<Result>(claimant: Claimant, waitMs: number, work: () => Promise<Result>): Promise<Result> {
    const release = await this.take(claimant, waitMs);
    try {
      return await work();
    } finally {
      release();
    }
  }

  /** Counts an amount that is in use already, even beyond the capacity. Later claims then wait for it. */
  charge(claimant: Claimant, amount: number): Release {
    this.#count(claimant, amount);
    let isReleased = false;
    return () => {
      if (isReleased) return;
      isReleased = true;
      this.#count(claimant, -amount);
      this.#closeIfIdle(claimant);
      this.#admitWaiters();
    };
  }

  #fits({ tenant, actor }: Claimant, amount: number): boolean {
    // However large a claim is, it can run alone.
    if (this.#held === 0) return true;
    const account = tenant === THE_PROCESS.tenant ? undefined : this.#tenants.get(tenant);
    const forOtherTenants = account?.held ? this.#reserve : 0;
    const forOtherCallers = account?.callers.get(actor)?.held ? this.#reserve : 0;
    return this.#held + amount + forOtherTenants + forOtherCallers <= this.capacity;
  }

  #wait(claimant: Claimant, waitMs: number, amount: number): Promise<Release | undefined> {
    const { waiters } = this.#accountsOf(claimant).caller;
    return new Promise((resolve) => {
      const giveUp = (): void => {
        waiters.splice(waiters.indexOf(waiter), 1);
        this.#waiting -= 1;
        this.#closeIfIdle(claimant);
        resolve(undefined);
        this.#admitWaiters();
      };
      const timer = setTimeout(giveUp, waitMs);
      const waiter: Waiter = {
        amount,
        admit(release) {
          clearTimeout(timer);
          resolve(release);
        },
      };
      waiters.push(waiter);
      this.#waiting += 1;
    });
  }

  #admitWaiters(): void {
    for (let next = this.#nextInTurn(); next; next = this.#nextInTurn()) {
      const { tenant, caller } = this.#accountsOf(next);
      const waiter = caller.waiters.shift();
      this.#waiting -= 1;
      moveToEnd(this.#tenants, next.tenant, tenant);
      moveToEnd(tenant.callers, next.actor, caller);
      waiter?.admit(this.charge(next, waiter.amount));
    }
  }

  #nextInTurn(): Claimant | undefined {
    if (this.#waiting === 0) return undefined;
    let best: { claimant: Claimant; tenant: TenantAccount; caller: CallerAccount } | undefined;
    for (const [name, tenant] of this.#tenants) {
      for (const [actor, caller] of tenant.callers) {
        const [first] = caller.waiters;
        const claimant = { tenant: name, actor };
        if (!first || !this.#fits(claimant, first.amount)) continue;
        const holdsLess =
          !best || (tenant === best.tenant ? caller.held < best.caller.held : tenant.held < best.tenant.held);
        if (holdsLess) best = { claimant, tenant, caller };
      }
    }
    return best?.claimant;
  }

  #count(claimant: Claimant, amount: number): void {
    const { tenant, caller } = this.#accountsOf(claimant);
    this.#held += amount;
    tenant.held += amount;
    caller.held += amount;
  }

  #accountsOf(claimant: Claimant): { tenant: TenantAccount; caller: CallerAccount } {
    const tenant: TenantAccount = this.#tenants.get(claimant.tenant) ?? { held: 0, callers: new Map() };
    const caller: CallerAccount = tenant.callers.get(claimant.actor) ?? { held: 0, waiters: [] };
    this.#tenants.set(claimant.tenant, tenant);
    tenant.callers.set(claimant.actor, caller);
    return { tenant, caller };
  }

  #closeIfIdle(claimant: Claimant): void {
    const { tenant, caller } = this.#accountsOf(claimant);
    if (caller.held === 0 && caller.waiters.length === 0) tenant.callers.delete(claimant.actor);
    if (tenant.callers.size === 0) this.#tenants.delete(claimant.tenant);
  }
}

function moveToEnd<Key, Value>(map: Map<Key, Value>, key: Key, value: Value): void {
  map.delete(key);
  map.set(key, value);
}
