import { setTimeout as sleep } from 'node:timers/promises';
import { InorderError } from '../../changes/errors.js';
import { elementAt } from '../../collections/element-at.js';
import type { Dialect } from '../../database/routing.js';
import type { Sql } from '../../database/sql.js';
import type { HostCommits, HostWrite } from '../../live/host-commits.js';
import type { PlannerCache } from '../../positions/planner-cache.js';
import { activeContext, startSpan } from '../../sharing/tracing.js';
import type { CommandInput, Outcome, Submit, Write } from '../command.js';
import { createJob, describeJob, type Job } from '../job.js';
import { planBatch } from '../plan-batch.js';
import { eventsOf } from '../store/write-drafts.js';
import { findWhereabouts, takeFurtherBoards, waitForBoards } from './host-locks.js';
import { HostConnection, type HostTransaction } from './host-transaction.js';

/** One call's use of a host's transaction. No other call uses that transaction meanwhile. */
export interface HostCall {
  sql: Sql;
  /** Waits for the boards of the call's own write, and these too, all in one order. It comes before any `submit`. */
  lock(otherBoardIds: readonly string[]): Promise<void>;
  submit: Submit;
}

/** The boards are held all the while, and the holder of what is waited for may in turn be waiting for them. */
const BUSY_WAIT_MS = 2_000;
const BUSY_PAUSE_MS = 20;

/** Runs commands in hosts' transactions: the same planning and statements, after a wait for the boards' locks. */
export class HostWrites {
  /** The latest call of each transaction, by its id, and of each `pg` connection. */
  readonly #latest = new Map<object | string, Promise<unknown>>();

  constructor(
    private readonly planners: PlannerCache,
    private readonly commits: HostCommits,
    private readonly onLockWait: (seconds: number) => void,
    private readonly dialect: Dialect,
  ) {}

  /** `perform` locks and then submits `write`, last of all that it submits. Whether that will last is up to the host. */
  async run<Input extends CommandInput, Answer>(
    transaction: HostTransaction,
    write: Write<Input, Answer>,
    perform: (call: HostCall) => Promise<Answer & Outcome>,
  ): Promise<{ written: Answer & Outcome; hosted: HostWrite }> {
    const named = describeJob(write);
    const context = activeContext();
    const host = new HostConnection(transaction, this.dialect);
    const start = async (): Promise<{ written: Answer & Outcome; hosted: HostWrite }> => {
      const whereabouts = await findWhereabouts(host.sql, named);
      const hosted: HostWrite = { transactionId: whereabouts.transactionId, events: [] };
      const locked: string[] = [];
      const call: HostCall = {
        sql: host.sql,
        lock: async (others) => {
          const startedAt = performance.now();
          const span = startSpan('inorder.wait', context);
          try {
            locked.push(...(await waitForBoards(host.sql, named, whereabouts, others)));
          } finally {
            span?.end();
            this.onLockWait((performance.now() - startedAt) / 1000);
          }
        },
        submit: (each) =>
          new Promise((resolve, reject) => {
            const job = createJob(each, resolve, reject);
            const span = startSpan('inorder.transaction', context);
            this.#write(host, job, locked, hosted).catch(reject).finally(span?.end.bind(span));
          }),
      };
      // Locks are re-entrant within a transaction, so its calls must run one at a time.
      return { written: await this.#afterOthers(hosted.transactionId, () => perform(call)), hosted };
    };
    // A `pg` client must be given one statement at a time. The handle itself is no key, since one that looks up
    // its client in AsyncLocalStorage stands for many transactions.
    const connection: unknown = Object(transaction).connection;
    const isClient = typeof connection === 'object' && connection !== null && 'stream' in connection;
    return isClient ? this.#afterOthers(connection, start) : start();
  }

  #afterOthers<Result>(key: object | string, call: () => Promise<Result>): Promise<Result> {
    const running = (this.#latest.get(key) ?? Promise.resolve()).then(call, call);
    this.#latest.set(key, running);
    return running.finally(() => this.#latest.get(key) === running && this.#latest.delete(key));
  }

  /** Adds to `locked` any further boards that it takes, and leaves the job's events in `hosted`. */
  async #write(host: HostConnection, job: Job, locked: string[], hosted: HostWrite): Promise<void> {
    const deadline = performance.now() + BUSY_WAIT_MS;
    for (;;) {
      const batch = { jobs: [job], isHeavy: true, waitedFor: locked };
      const { writes, bulk = [], result } = await planBatch(host.sql, this.planners, batch);
      const outcome = elementAt(result.outcomes, 0);
      if (outcome.kind === 'refused') throw outcome.error;
      if (outcome.kind === 'done') {
        for (const statements of [this.dialect.statements(writes), bulk])
          for (const statement of statements) await host.run(statement);
        // If the host rolls back, so do the layouts under which the planners are kept.
        for (const draft of result.drafts) draft.stored();
        hosted.events = eventsOf(result.drafts);
        this.commits.expect(hosted);
        return outcome.answer();
      }

      const further = outcome.kind === 'busy' ? [] : outcome.boardIds.filter((boardId) => !locked.includes(boardId));
      const taken = await takeFurtherBoards(host.sql, job.tenant, further);
      locked.push(...taken);
      if (taken.length > 0 && taken.length === further.length) continue;
      if (performance.now() > deadline) {
        throw outcome.kind === 'busy'
          ? outcome.error
          : new InorderError('UNAVAILABLE', 'Another transaction holds a board that this call needs; try again.');
      }
      await sleep(BUSY_PAUSE_MS);
    }
  }
}
