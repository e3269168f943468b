// One process's share of one consumer. The event log is the queue, and a checkpoint for each board is the place in it.
//
// It works in rounds. A round stores how far its boards have come, which renews or ends their leases; turns news into
// work; and leases as many boards as it has room for. Their handlers run on by themselves, so a slow board delays no
// round, and a board whose handler has failed gives up its room until its pause is over.
import { setTimeout as sleep } from 'node:timers/promises';
import type { Logger } from 'pino';
import type { Database } from '../database/connections.js';
import { isConflict, isOutage } from '../database/errors.js';
import { readEvents } from '../live/event-log.js';
import { findUnannounced, handOutNews } from '../live/news.js';
import { BoardRun, type SourcedHandler } from './board-run.js';
import { claimBoards, dropCheckpoint, saveStandings } from './checkpoints.js';
import { consumedEvents } from './consumed-events.js';

const ROUND_MS = 100;
const FAULT_PAUSE_MS = 1_000;
/** A board that is being worked on is stored this often. A crash repeats what was handled since. */
const SAVE_MS = 1_000;
/** While other boards may be waiting for room, a board with many events gives way after this long. */
const TURN_MS = 1_000;
/** A stop waits this long for a handler. After that, the board's lease is left to run out. */
const STOP_PATIENCE_MS = 20_000;
const PAGE = { events: 1_000, bytes: 2 * 1024 * 1024 };
/**
 * To find writes that left no news, every board's version is compared with its checkpoint. The pause between two
 * comparisons is `restFactor` times as long as the last one took, within these bounds.
 */
const COMPARISON = { shortestPauseMs: 3_000, longestPauseMs: 600_000, restFactor: 100 };

export class Worker {
  readonly #runs = new Set<BoardRun>();
  readonly #stopping = new AbortController();
  readonly #finished: Promise<unknown>;
  #newsTakenAt = Number.NEGATIVE_INFINITY;
  /** The last round leased all that it had room for, so more boards may be due. */
  #isBacklogged = false;
  #stopDeadline = Number.POSITIVE_INFINITY;
  #wake = (): void => {};

  constructor(
    private readonly database: Database,
    readonly name: string,
    private readonly handler: SourcedHandler,
    private readonly concurrency: number,
    private readonly log: Pick<Logger, 'warn' | 'error'>,
  ) {
    this.#finished = Promise.all([this.#work(), this.#keepComparing()]);
  }

  /** Waits for the running handlers, then stores the checkpoints and frees the leases. */
  async stop(): Promise<void> {
    this.#stopping.abort();
    this.#stopDeadline = Math.min(this.#stopDeadline, performance.now() + STOP_PATIENCE_MS);
    for (const run of this.#runs) run.stop();
    this.#wake();
    await this.#finished;
  }

  async #work(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted || this.#runs.size > 0) {
      if (performance.now() > this.#stopDeadline) return this.#abandonRuns();
      try {
        await this.#save();
        if (!signal.aborted) await this.#takeWork();
        await this.#rest();
      } catch (error) {
        this.#report(error);
        // With the database away, the leases will run out by themselves.
        if (signal.aborted && isOutage(error) && !this.#isAnyHandlerRunning()) return;
        await sleep(FAULT_PAUSE_MS, undefined, signal.aborted ? {} : { signal }).catch(() => {});
      }
    }
  }

  #isAnyHandlerRunning(): boolean {
    return [...this.#runs].some(({ standing }) => standing.state === 'working');
  }

  #abandonRuns(): void {
    for (const { standing } of this.#runs) {
      const details = { consumer: this.name, boardId: standing.boardId, afterVersion: standing.version };
      this.log.warn(details, 'A consumer stopped without finishing an event, and will be given it again');
    }
  }

  async #save(): Promise<void> {
    const now = performance.now();
    const due = [...this.#runs].filter(
      ({ standing, savedAt }) => standing.state !== 'working' || now - savedAt > SAVE_MS,
    );
    if (due.length === 0) return;
    // Copies, since the handlers go on meanwhile.
    const sent = due.map((run) => ({ run, standing: { ...run.standing } }));
    const kept = await saveStandings(
      this.database.sql,
      this.database.dialect,
      this.name,
      sent.map(({ standing }) => standing),
    );
    for (const { run, standing } of sent) {
      if (standing.state !== 'working') this.#runs.delete(run);
      else if (kept.has(standing.lease)) run.savedAt = now;
      else run.stop();
    }
  }

  async #takeWork(): Promise<void> {
    const { sql, dialect } = this.database;
    // News is taken at most once in ROUND_MS, so that a busy board's events come in pages and not one by one.
    if (performance.now() - this.#newsTakenAt >= ROUND_MS) {
      this.#newsTakenAt = performance.now();
      await handOutNews(sql, dialect);
    }
    const room = this.concurrency - this.#runs.size;
    if (room === 0) for (const run of this.#runs) if (performance.now() - run.claimedAt > TURN_MS) run.stop();
    this.#isBacklogged = true;
    while (this.#isBacklogged && this.#runs.size < this.concurrency) await this.#claim();
  }

  /** Boards that have failed get half of the room at most, since a receiver that hangs can make each of them slow. */
  async #claim(): Promise<void> {
    const { sql, dialect } = this.database;
    const room = this.concurrency - this.#runs.size;
    const retrying = [...this.#runs].filter(({ claim }) => claim.failures > 0).length;
    const roomForRetries = Math.ceil(this.concurrency / 2) - retrying;
    const mayRetry = roomForRetries > 0;
    const count = mayRetry ? Math.min(room, roomForRetries) : room;
    const claimedAt = performance.now();
    const claims = await claimBoards(sql, dialect, { name: this.name, count, mayRetry });
    this.#isBacklogged = claims.length === count;
    const runs = claims.map((claim) => new BoardRun(claim, claimedAt));
    for (const tenant of new Set(claims.map((claim) => claim.tenant))) {
      this.#start(
        tenant,
        runs.filter(({ claim }) => claim.tenant === tenant),
      );
    }
  }

  /** One statement reads the events of all these boards. */
  #start(tenant: string, runs: readonly BoardRun[]): void {
    const requests = runs.map(({ claim }) => ({
      boardId: claim.boardId,
      afterVersion: claim.version,
      count: PAGE.events,
    }));
    const reading = readEvents(this.database.sqlFor('read', { tenant, actor: null }), tenant, requests, PAGE.bytes);
    for (const [nth, run] of runs.entries()) {
      if (this.#stopping.signal.aborted) run.stop();
      const handle = async (): Promise<void> => {
        const { pages } = await reading;
        if (!run.claim.board) await dropCheckpoint(this.database.sql, this.name, run.claim);
        const failure = await run.handle(consumedEvents(run.claim, pages[nth] ?? []), this.handler);
        if (!failure) return;
        const { boardId, version, pauseMs } = run.standing;
        const details = { err: failure.error, consumer: this.name, boardId, afterVersion: version, pauseMs };
        this.log.warn(details, 'A consumer failed on an event, and will be given it again');
      };
      const giveUp = (error: unknown): void => {
        this.#report(error);
        run.standing.state = 'done';
      };
      const wakeIfWanted = (): void => {
        if (this.#isBacklogged || run.hasMore || this.#stopping.signal.aborted) this.#wake();
      };
      this.#runs.add(run);
      void handle().catch(giveUp).then(wakeIfWanted);
    }
  }

  /** Waits until the next round is due, or until a board has finished while more work is waiting. */
  async #rest(): Promise<void> {
    const isStopping = this.#stopping.signal.aborted;
    const finished = [...this.#runs].filter(({ standing }) => standing.state !== 'working');
    if (isStopping && finished.length === this.#runs.size) return;
    if (finished.some(({ hasMore }) => hasMore || this.#isBacklogged)) return;
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, ROUND_MS);
      this.#wake = () => {
        clearTimeout(timer);
        // Lets the boards that finish in this same turn share the next round.
        setImmediate(resolve);
      };
    });
  }

  async #keepComparing(): Promise<void> {
    const { signal } = this.#stopping;
    while (!signal.aborted) {
      const start = performance.now();
      await findUnannounced(this.database.slowSql, this.name).catch((error: unknown) => this.#report(error));
      const pauseMs = Math.max(COMPARISON.shortestPauseMs, (performance.now() - start) * COMPARISON.restFactor);
      await sleep(Math.min(pauseMs, COMPARISON.longestPauseMs), undefined, { signal }).catch(() => {});
    }
  }

  #report(error: unknown): void {
    if (!isOutage(error) && !isConflict(error))
      this.log.error({ err: error, consumer: this.name }, "A consumer's own work failed");
  }
}
