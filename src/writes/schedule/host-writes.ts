import { InorderError } from '../../changes/errors.js';
import { elementAt } from '../../collections/element-at.js';
import type { HostCommits, HostWrite } from '../../live/host-commits.js';
import type { PlannerCache } from '../../positions/planner-cache.js';
import type { CommandInput, Outcome, Write } from '../command.js';
import { createJob, type Job } from '../job.js';
import { planBatch } from '../plan-batch.js';
import { eventsOf } from '../store/write-drafts.js';
import { findWhereabouts, takeFurtherBoards, waitForBoards } from './host-locks.js';
import { HostConnection, type HostTransaction } from './host-transaction.js';

/** Runs commands in hosts' transactions: the same planning and statements, after a wait for the boards' locks. */
export class HostWrites {
  /** The latest command of each transaction, by its id, and of each `pg` connection. */
  readonly #latest = new Map<object | string, Promise<unknown>>();

  constructor(
    private readonly planners: PlannerCache,
    private readonly commits: HostCommits,
  ) {}

  /** Whether the write will last is up to the host. */
  run<Input extends CommandInput, Answer>(
    transaction: HostTransaction,
    write: Write<Input, Answer>,
  ): Promise<{ written: Answer & Outcome; hosted: HostWrite }> {
    return new Promise((resolve, reject) => {
      const hosted: HostWrite = { transactionId: '', events: [] };
      const job = createJob(write, (written) => resolve({ written, hosted }), reject);
      const start = (): Promise<void> => this.#start(new HostConnection(transaction), job, hosted);
      // A `pg` client must be given one statement at a time. The handle itself is no key, since one that looks up
      // its client in AsyncLocalStorage stands for many transactions.
      const connection: unknown = Object(transaction).connection;
      const isClient = typeof connection === 'object' && connection !== null && 'stream' in connection;
      (isClient ? this.#afterOthers(connection, start) : start()).catch(reject);
    });
  }

  #afterOthers(key: object | string, command: () => Promise<void>): Promise<void> {
    const running = (this.#latest.get(key) ?? Promise.resolve()).then(command, command);
    this.#latest.set(key, running);
    return running.finally(() => this.#latest.get(key) === running && this.#latest.delete(key));
  }

  async #start(host: HostConnection, job: Job, hosted: HostWrite): Promise<void> {
    const whereabouts = await findWhereabouts(host.sql, job);
    hosted.transactionId = whereabouts.transactionId;
    // Locks are re-entrant within a transaction, so its commands must run one at a time.
    await this.#afterOthers(whereabouts.transactionId, async () =>
      this.#write(host, job, await waitForBoards(host.sql, job, whereabouts), hosted),
    );
  }

  async #write(host: HostConnection, job: Job, locked: readonly string[], hosted: HostWrite): Promise<void> {
    const batch = { jobs: [job], isHeavy: true, waitedFor: locked };
    const { writes, bulk = [], result } = await planBatch(host.sql, this.planners, batch);
    const outcome = elementAt(result.outcomes, 0);
    if (outcome.kind === 'refused') throw outcome.error;
    if (outcome.kind !== 'done') {
      const further = outcome.boardIds.filter((boardId) => !locked.includes(boardId));
      if (further.length === 0)
        throw new InorderError('UNAVAILABLE', "Another program holds the board's row; try again.");
      await takeFurtherBoards(host.sql, job.tenant, further);
      return this.#write(host, job, [...locked, ...further], hosted);
    }

    for (const statements of [writes, bulk]) for (const statement of statements) await host.run(statement);
    // If the host rolls back, so do the layouts under which the planners are kept.
    for (const draft of result.drafts) draft.stored();
    hosted.events = eventsOf(result.drafts);
    this.commits.expect(hosted);
    outcome.answer();
  }
}
