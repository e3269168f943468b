import type { Job } from '../job.js';
import type { Scheduler } from './scheduler.js';

/**
 * On Citus, each tenant has a scheduler of its own for as long as it has jobs. A transaction then touches one worker,
 * and a worker that is away holds up only its own tenants.
 */
export class TenantSchedulers {
  readonly #schedulers = new Map<string, Scheduler>();

  constructor(private readonly newScheduler: () => Scheduler) {}

  get depth(): number {
    return [...this.#schedulers.values()].reduce((sum, { depth }) => sum + depth, 0);
  }

  submit(job: Job): void {
    const known = this.#schedulers.get(job.tenant);
    const scheduler = known ?? this.newScheduler();
    this.#schedulers.set(job.tenant, scheduler);
    scheduler.submit(job);
    if (!known) void this.#dropWhenIdle(job.tenant, scheduler);
  }

  async idle(): Promise<void> {
    await Promise.all([...this.#schedulers.values()].map((scheduler) => scheduler.idle()));
  }

  async #dropWhenIdle(tenant: string, scheduler: Scheduler): Promise<void> {
    while (!scheduler.isIdle) await scheduler.idle();
    this.#schedulers.delete(tenant);
  }
}
