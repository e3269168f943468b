import { setImmediate as nextTurn } from 'node:timers/promises';
import DataLoader from 'dataloader';
import { InorderError } from '../changes/errors.js';
import { boardIdOf } from '../database/board-locks.js';
import type { Database } from '../database/connections.js';
import type { Sql } from '../database/sql.js';
import { type Isolation, Writer } from '../database/writer.js';
import type { HostCommits, HostWrite } from '../live/host-commits.js';
import type { Tuning } from '../ordering/ranks.js';
import { PlannerCache } from '../positions/planner-cache.js';
import { maySee } from '../requests/caller.js';
import { BoundedQueue, FairQueue, type Queue } from '../sharing/fair-queue.js';
import type { CommandInput, Outcome } from './command.js';
import { BATCH_WEIGHT, createJob, hasExpired, type Job, QUEUE_WEIGHT, queueFull, type Write } from './job.js';
import { BatchRunner, type OnCommit } from './schedule/batch-runner.js';
import { BoardQueues } from './schedule/board-queues.js';
import type { HostTransaction } from './schedule/host-transaction.js';
import { HostWrites } from './schedule/host-writes.js';

const NO_BOARD = '00000000-0000-0000-0000-000000000000';

interface LaneObserver {
  onCommit: OnCommit;
  onRetry(): void;
}

/**
 * Where a process's commands queue. Whatever is waiting commits together, with no timer, so they never conflict
 * with each other, and share the cost of a transaction. The lane waits for no board: what would delay it goes aside.
 */
export class Writes {
  readonly #queue: Queue<Job>;
  readonly #committer: BatchRunner;
  readonly #aside: BoardQueues;
  readonly #hosted: HostWrites;
  readonly #withBoard: DataLoader<Job, Job>;
  readonly #lookUps = new Set<Promise<void>>();
  #lookUpWeight = 0;
  #queued = 0;
  #draining: Promise<void> | undefined;
  #isClosed = false;

  constructor(
    database: Database,
    commits: HostCommits,
    { isolation, tuning }: { isolation: Isolation; tuning: Tuning },
    { onCommit, onRetry }: LaneObserver,
  ) {
    const planners = new PlannerCache(tuning);
    this.#hosted = new HostWrites(planners, commits);
    const boardQueue = (): Queue<Job> => new BoundedQueue(QUEUE_WEIGHT.board);
    const tenantQueue = (): Queue<Job> =>
      new FairQueue(QUEUE_WEIGHT.tenant, (job) => job.boardIds[0] ?? '', boardQueue);
    this.#queue = new FairQueue(QUEUE_WEIGHT.process, (job) => job.tenant, tenantQueue);
    this.#committer = new BatchRunner(new Writer(database, isolation, onRetry), planners, onCommit);
    this.#aside = new BoardQueues(this.#committer, database.shares.aside.count);
    this.#withBoard = new DataLoader((jobs) => lookUpBoards(database.sql, jobs), { cache: false });
  }

  /** Commands accepted and waiting for their transaction. */
  get depth(): number {
    return this.#queued + this.#aside.depth;
  }

  submit<Input extends CommandInput, Answer>(write: Write<Input, Answer>): Promise<Answer & Outcome> {
    return new Promise((resolve, reject) => {
      this.#requireOpen();
      if (this.#queue.weight + this.#lookUpWeight >= QUEUE_WEIGHT.process) throw queueFull();
      const job = createJob(write, resolve, reject);
      this.#queued += 1;
      // Pacer only matter when more is waiting than one batch holds, so only then is a job's board looked up.
      if (this.#queue.weight + this.#lookUpWeight < BATCH_WEIGHT) this.#enqueue(job);
      else this.#enqueueByBoard(job);
    });
  }

  /** Passes the queue by, and writes in a transaction of the host's. */
  async runIn<Input extends CommandInput, Answer>(
    transaction: HostTransaction,
    write: Write<Input, Answer>,
  ): Promise<{ written: Answer & Outcome; hosted: HostWrite }> {
    this.#requireOpen();
    return this.#hosted.run(transaction, write);
  }

  /** Refuses new commands, and resolves when the accepted ones are done. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#lookUps);
    await this.#draining;
    await this.#aside.idle();
    await nextTurn();
  }

  #requireOpen(): void {
    if (this.#isClosed) throw new InorderError('UNAVAILABLE', 'The server is shutting down; try again.');
  }

  #enqueueByBoard(job: Job): void {
    this.#lookUpWeight += job.weight;
    const lookUp = this.#withBoard.load(job).then((found) => {
      this.#lookUps.delete(lookUp);
      this.#lookUpWeight -= job.weight;
      this.#enqueue(found);
    });
    this.#lookUps.add(lookUp);
  }

  #enqueue(job: Job): void {
    if (this.#queue.offer(job)) {
      this.#draining ??= this.#drain();
    } else {
      this.#queued -= 1;
      job.reject(queueFull());
    }
  }

  async #drain(): Promise<void> {
    // Lets the requests that have already arrived join the first batch.
    await nextTurn();
    while (this.#queue.weight > 0) {
      const { jobs, follower } = this.#takeBatch();
      const batch = { jobs, isHeavy: false, busyBoards: this.#aside.busyBoards };
      const waiting = [
        ...(jobs.length > 0 ? await this.#committer.commit(batch) : []),
        ...(follower ? [follower] : []),
      ];
      if (waiting.length === 0) continue;
      this.#aside.add(await Promise.all(waiting.map((job) => (job.boardIds[0] ? job : this.#withBoard.load(job)))));
    }
    this.#draining = undefined;
  }

  /** A job whose target is still to be made aside ends the batch, and follows it there. */
  #takeBatch(): { jobs: Job[]; follower?: Job } {
    const jobs: Job[] = [];
    for (let weight = 0; weight < BATCH_WEIGHT; ) {
      const job = this.#queue.take();
      if (!job) break;
      this.#queued -= 1;
      if (hasExpired(job)) continue;
      const boardIds = this.#aside.boardsAhead(job);
      if (boardIds) return { jobs, follower: { ...job, boardIds } };
      jobs.push(job);
      weight += job.weight;
    }
    return { jobs };
  }
}

/** A wrong guess costs only time, since every transaction checks for itself. */
async function lookUpBoards(sql: Sql, jobs: readonly Job[]): Promise<Job[]> {
  const rows = await sql<{ boardId: string | null }>(
    `SELECT ${boardIdOf('key.tenant', 'key.id')} AS "boardId"
     FROM unnest($1::text[], $2::uuid[]) WITH ORDINALITY AS key(tenant, id, nth) ORDER BY nth`,
    [jobs.map(({ tenant }) => tenant), jobs.map(({ target }) => target.id)],
  ).catch(() => []);
  return jobs.map((job, nth) => {
    const boardId = rows[nth]?.boardId ?? job.target.id;
    // A job must not wait for a board that its caller may not see, or take that board's lock.
    return { ...job, boardIds: [maySee(job.caller, boardId) ? boardId : NO_BOARD] };
  });
}
