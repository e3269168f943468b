import DataLoader from 'dataloader';
import { elementAt } from '../../collections/element-at.js';
import { boardIdOf } from '../../database/board-locks.js';
import type { Database } from '../../database/connections.js';
import { isConflict, isFailedCheck, isLockTimeout, isOutage } from '../../database/errors.js';
import type { RouteTo } from '../../database/routing.js';
import type { BoardWait, Writer } from '../../database/writer.js';
import type { TenantEvent } from '../../live/event-log.js';
import type { PlannerCache } from '../../positions/planner-cache.js';
import { maySee } from '../../requests/caller.js';
import { activeContext } from '../../sharing/tracing.js';
import type { Job, JobOutcome } from '../job.js';
import { JobTiming } from '../job-timing.js';
import { type Batch, type PlannedBatch, planBatch } from '../plan-batch.js';
import { BoardMemory } from '../remembered/board-memory.js';
import { eventsOf } from '../store/write-drafts.js';
import type { Transactions } from './scheduler.js';

export type OnCommit = (commands: number, events: TenantEvent[], stamp: string) => void;

/** Stands in for a board that the caller may not see, whose lock the job must neither wait for nor take. */
const NO_BOARD = '00000000-0000-0000-0000-000000000000';

/** Gives the scheduler's batches their transactions, on this process's own connections. */
export class BatchRunner implements Transactions {
  readonly #boards: DataLoader<Job, string>;
  readonly #memory: BoardMemory;
  readonly #isDistributed: boolean;

  constructor(
    database: Database,
    private readonly writer: Writer,
    private readonly planners: PlannerCache,
    private readonly onCommit: OnCommit,
  ) {
    this.#boards = new DataLoader((jobs) => findBoards(database, jobs), { cache: false });
    this.#memory = new BoardMemory(planners);
    this.#isDistributed = database.dialect.isDistributed;
  }

  runShared(jobs: readonly Job[], busyBoards: (tenant: string) => string[]): Promise<JobOutcome[]> {
    return this.#runTimed({ jobs, isHeavy: false, busyBoards });
  }

  readonly runForBoards = (jobs: readonly Job[], wait: BoardWait): Promise<JobOutcome[]> =>
    this.#runTimed({ jobs, isHeavy: wait.isHeavy, waitedFor: wait.boardIds }, wait);

  findBoard(job: Job): Promise<string> {
    return this.#boards.load(job);
  }

  async #run(batch: Batch, wait?: BoardWait): Promise<JobOutcome[]> {
    try {
      const { drafts, outcomes, hasMetOtherBatch } = await this.#commit(batch, wait);
      if (hasMetOtherBatch) this.writer.expectContention();
      for (const draft of drafts) draft.stored();
      const finished = outcomes.filter(({ kind }) => kind === 'done' || kind === 'refused').length;
      // Like the answers, put off until the next batch has sent its reads.
      if (finished > 0) setImmediate(() => this.onCommit(finished, eventsOf(drafts), drafts[0]?.stamp ?? ''));
      return outcomes;
    } catch (error) {
      return this.#recover(batch, wait, error);
    }
  }

  async #commit(batch: Batch, wait: BoardWait | undefined): Promise<PlannedBatch> {
    const job = elementAt(batch.jobs, 0);
    const isLoneMove = !wait && batch.jobs.length === 1 && job.onlyMovesItems && !this.#isDistributed;
    const fromMemory = isLoneMove && (await this.#commitFromMemory(job, batch));
    if (fromMemory) return fromMemory;

    let remember = (): void => {};
    const planned = await this.writer.transaction(async (sql) => {
      const plan = await planBatch(sql, this.planners, batch);
      if (isLoneMove) remember = await this.#memory.noteMove(elementAt(plan.result.drafts, 0));
      return plan;
    }, wait);
    this.#memory.forgetChangedBy(planned.drafts);
    remember();
    return planned;
  }

  /** One round trip. Without a result, nothing has been stored, and the job must go the usual way. */
  async #commitFromMemory(job: Job, { busyBoards }: Batch): Promise<PlannedBatch | undefined> {
    const board = this.#memory.boardFor(job);
    if (!board || busyBoards?.(job.tenant).includes(board.id)) return undefined;
    const plan = await this.#memory.plan(job, board);
    if (!plan) return undefined;
    try {
      const planned = await this.writer.transaction(async () => plan);
      board.follow(elementAt(planned.drafts, 0));
      return planned;
    } catch (error) {
      this.#memory.forget(job.tenant, board.id);
      if (isFailedCheck(error)) return undefined;
      throw error;
    }
  }

  async #runTimed(batch: Batch, wait?: BoardWait): Promise<JobOutcome[]> {
    const outcomes = await (activeContext() ? this.#runTraced(batch, wait) : this.#run(batch, wait));
    for (const [nth, outcome] of outcomes.entries()) batch.jobs[nth]?.timing.attempted(outcome);
    return outcomes;
  }

  #runTraced(batch: Batch, wait?: BoardWait): Promise<JobOutcome[]> {
    const timings = batch.jobs.map(({ timing }) => timing);
    return JobTiming.traceBatch(timings, () => this.#run(batch, wait));
  }

  async #recover(batch: Batch, wait: BoardWait | undefined, error: unknown): Promise<JobOutcome[]> {
    const { jobs } = batch;
    if (isLockTimeout(error) || (!wait && isConflict(error))) return jobs.map(() => ({ kind: 'interrupted' }));
    // After an outage the commit may have happened, so nothing is run again.
    if (jobs.length === 1 || isOutage(error)) return jobs.map(() => ({ kind: 'failed', error }));
    // One job must never fail another, so each now runs by itself.
    const outcomes: JobOutcome[] = [];
    for (const job of jobs) outcomes.push(...(await this.#run({ ...batch, jobs: [job] }, wait)));
    return outcomes;
  }
}

async function findBoards({ sql, dialect }: Database, jobs: readonly Job[]): Promise<string[]> {
  const found = new Map<Job, string | null | undefined>();
  const findFor = async ({ route, things }: { route: RouteTo; things: readonly Job[] }): Promise<void> => {
    const rows = await sql<{ boardId: string | null }>(
      `SELECT ${boardIdOf('coalesce($3::text, key.tenant)', 'key.id')} AS "boardId"
       FROM unnest($1::text[], $2::uuid[]) WITH ORDINALITY AS key(tenant, id, nth) ORDER BY nth`,
      [things.map(({ tenant }) => tenant), things.map(({ target }) => target.id), route],
    ).catch(() => []);
    for (const [nth, job] of things.entries()) found.set(job, rows[nth]?.boardId);
  };
  await Promise.all(dialect.byTenant(jobs).map(findFor));
  return jobs.map((job) => {
    const boardId = found.get(job) ?? job.target.id;
    return maySee(job.caller, boardId) ? boardId : NO_BOARD;
  });
}
