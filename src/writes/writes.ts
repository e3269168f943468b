import { InorderError } from '../changes/errors.js';
import type { Database } from '../database/connections.js';
import { type Isolation, Writer } from '../database/writer.js';
import type { HostCommits, HostWrite } from '../live/host-commits.js';
import type { Tuning } from '../ordering/ranks.js';
import { PlannerCache } from '../positions/planner-cache.js';
import type { CommandInput, Outcome, Write } from './command.js';
import { createJob, type Job } from './job.js';
import { BatchRunner, type OnCommit } from './schedule/batch-runner.js';
import { boardShares } from './schedule/board-queues.js';
import type { HostTransaction } from './schedule/host-transaction.js';
import { type HostCall, HostWrites } from './schedule/host-writes.js';
import { Scheduler } from './schedule/scheduler.js';
import { TenantSchedulers } from './schedule/tenant-schedulers.js';

interface WriteObserver {
  onCommit: OnCommit;
  onRetry(): void;
  onLockWait?(seconds: number): void;
}

/** A board is mostly held only for an instant, and trying again in a shared batch costs less than a board queue. */
const BRIEF_TRIES = 8;

/** The two ways to run a checked write: through this process's scheduler, or in a transaction of the host's. */
export class Writes {
  readonly #scheduler: Scheduler | TenantSchedulers;
  readonly #hostWrites: HostWrites;
  readonly #onLockWait: (seconds: number) => void;
  #isClosed = false;

  constructor(
    database: Database,
    commits: HostCommits,
    { isolation, tuning }: { isolation: Isolation; tuning: Tuning },
    { onCommit, onRetry, onLockWait = () => {} }: WriteObserver,
  ) {
    const planners = new PlannerCache(tuning);
    const runner = new BatchRunner(database, new Writer(database, isolation, onRetry), planners, onCommit);
    this.#onLockWait = onLockWait;
    this.#hostWrites = new HostWrites(planners, commits, onLockWait, database.dialect);
    const options = { shares: boardShares(database.shares.boardQueue.capacity), briefTries: BRIEF_TRIES };
    const newScheduler = (): Scheduler => new Scheduler(runner, options);
    this.#scheduler = database.dialect.isDistributed ? new TenantSchedulers(newScheduler) : newScheduler();
  }

  /** Commands accepted and waiting for their transaction. */
  get depth(): number {
    return this.#scheduler.depth;
  }

  submit<Input extends CommandInput, Answer>(write: Write<Input, Answer>): Promise<Answer & Outcome> {
    return new Promise((resolve, reject) => {
      this.#requireOpen();
      const finishing =
        <Value>(settle: (value: Value) => void) =>
        (value: Value): void => {
          const lockWait = job.timing.finish();
          if (lockWait !== undefined) this.#onLockWait(lockWait);
          settle(value);
        };
      const job: Job = createJob(write, finishing<Answer & Outcome>(resolve), finishing(reject));
      job.timing.waiting();
      this.#scheduler.submit(job);
    });
  }

  async runIn<Input extends CommandInput, Answer>(
    transaction: HostTransaction,
    write: Write<Input, Answer>,
    perform: (call: HostCall) => Promise<Answer & Outcome>,
  ): Promise<{ written: Answer & Outcome; hosted: HostWrite }> {
    this.#requireOpen();
    return this.#hostWrites.run(transaction, write, perform);
  }

  /** Refuses new commands, and resolves when the accepted ones are done. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#scheduler.idle();
  }

  #requireOpen(): void {
    if (this.#isClosed) throw new InorderError('UNAVAILABLE', 'The server is shutting down; try again.');
  }
}
