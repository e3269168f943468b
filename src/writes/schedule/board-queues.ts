import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { elementAt } from '../../collections/element-at.js';
import type { BoardWait } from '../../database/writer.js';
import type { Queue } from '../../sharing/fair-queue.js';
import { FairShare } from '../../sharing/fair-share.js';
import type { Job, JobOutcome } from '../job.js';
import { BATCH_WEIGHT, QUEUE_WEIGHT, queueByCaller, type Ticket, weightOf } from './ticket.js';

/** Waits for the boards' locks, and then runs the jobs. */
export type RunForBoards = (jobs: readonly Job[], wait: BoardWait) => Promise<JobOutcome[]>;

/** A job's state is the scheduler's to change, so the queues report to it. */
interface Owner {
  /** Returns those that are still worth running. */
  start(tickets: readonly Ticket[]): Ticket[];
  /** Returns those that have not finished. */
  settle(tickets: readonly Ticket[], outcomes: readonly JobOutcome[]): Promise<Ticket[]>;
  /** For a job that has turned out to need other boards than this queue's. */
  redirect(ticket: Ticket): void;
  takeBack(tickets: readonly Ticket[]): boolean;
}

interface BoardQueue {
  tenant: string;
  boardIds: readonly string[];
  /** Jobs whose turn has come already. They run before the others. */
  front: Ticket[];
  rest: Queue<Ticket>;
}

/** The parts of the board queues' connections that may be used for the two things which take long. */
export interface BoardShares {
  heavyWork: FairShare;
  longWaits: FairShare | undefined;
}

export function boardShares(connections: number): BoardShares {
  return {
    heavyWork: new FairShare({ what: 'heavy writes', capacity: Math.max(1, Math.floor((connections - 1) / 2)) }),
    longWaits:
      connections > 1 ? new FairShare({ what: 'long waits', capacity: Math.floor(connections / 2) }) : undefined,
  };
}

const LONG_WAIT_MS = 1_000;
/** Divided among the queues that may not wait long, so that going round all of them stays quick. */
const SHORT_WAITS_MS = 250;
const LONGEST_PAUSE_MS = 400;

/**
 * Where jobs wait whose board is held, or which are heavy. Each board, or set of boards, has a queue, whose batches
 * take turns with other holders of its lock. Only some connections may wait long, and only some do heavy work, so
 * a board that is held for a moment is never stuck behind either kind.
 */
export class BoardQueues {
  readonly #queues = new Map<string, BoardQueue>();
  /** Of the jobs whose turn has not come, by tenant. */
  readonly #weights = new Map<string, number>();
  #weight = 0;

  constructor(
    private readonly shares: BoardShares,
    private readonly run: RunForBoards,
    private readonly owner: Owner,
  ) {}

  readonly busyBoards = (tenant: string): string[] =>
    [...this.#queues.values()].flatMap((queue) => (queue.tenant === tenant ? queue.boardIds : []));

  /** False, and nothing added, when the queue is full. */
  offer(ticket: Ticket): boolean {
    const { tenant } = ticket.job;
    const key = keyOf(ticket);
    const known = this.#queues.get(key);
    const queue = known ?? { tenant, boardIds: ticket.boardIds, front: [], rest: queueByCaller() };
    // However full the others are, a board may have one batch waiting.
    const isCrowded = this.#weight >= QUEUE_WEIGHT.process || (this.#weights.get(tenant) ?? 0) >= QUEUE_WEIGHT.tenant;
    if ((isCrowded && queue.rest.weight >= BATCH_WEIGHT) || !queue.rest.offer(ticket)) return false;
    this.#count(ticket, 1);
    if (!known) {
      this.#queues.set(key, queue);
      void this.#serve(key, queue);
    }
    return true;
  }

  async #serve(key: string, queue: BoardQueue): Promise<void> {
    // Lets the jobs that were sent here together join the first batch.
    await nextTurn();
    let misses = 0;
    while (queue.front.length > 0 || queue.rest.weight > 0) {
      const batch = this.owner.start(this.#takeBatch(queue));
      if (batch.length === 0) continue;
      const unfinished = await this.owner.settle(batch, await this.#runInTurn(queue, batch));
      const staying = unfinished.filter((ticket) => keyOf(ticket) === key);
      queue.front.unshift(...staying);
      for (const ticket of unfinished) if (keyOf(ticket) !== key) this.owner.redirect(ticket);

      misses = staying.length === batch.length ? misses + 1 : 0;
      if (misses === 0) this.#offerBack(queue);
      if (misses > 1) await sleep(Math.min(2 ** misses, LONGEST_PAUSE_MS));
    }
    this.#queues.delete(key);
  }

  /** One heavy job, or the light ones before the next that is heavy. */
  #takeBatch(queue: BoardQueue): Ticket[] {
    this.#advance(queue);
    const firstHeavy = queue.front.findIndex(({ isHeavy }) => isHeavy);
    return queue.front.splice(0, firstHeavy < 0 ? queue.front.length : Math.max(1, firstHeavy));
  }

  /** Brings a batch's worth of jobs to the front. */
  #advance({ front, rest }: BoardQueue): void {
    for (let weight = weightOf(front); weight < BATCH_WEIGHT; ) {
      const ticket = rest.take();
      if (!ticket) return;
      this.#count(ticket, -1);
      front.push(ticket);
      weight += ticket.weight;
    }
  }

  #offerBack(queue: BoardQueue): void {
    this.#advance(queue);
    if (queue.rest.weight === 0 && this.owner.takeBack(queue.front)) queue.front = [];
  }

  async #runInTurn({ tenant, boardIds }: BoardQueue, batch: readonly Ticket[]): Promise<JobOutcome[]> {
    const jobs = batch.map(({ job }) => job);
    const { isHeavy, job: first } = elementAt(batch, 0);
    const heavyWork = isHeavy
      ? await this.shares.heavyWork.takeWithin(first.caller, first.deadline - performance.now())
      : undefined;
    if (isHeavy && !heavyWork) return [{ kind: 'refused', error: this.shares.heavyWork.refusalFor(first.caller) }];
    // To wait long while holding a share of heavy work, or one of two boards, would delay others.
    const longWait = boardIds.length === 1 && !isHeavy ? this.shares.longWaits?.tryTake(first.caller) : undefined;
    const waitMs = longWait ? LONG_WAIT_MS : Math.max(5, SHORT_WAITS_MS / this.#queues.size);
    const outcomes = await this.run(jobs, { tenant, actor: first.caller.actor, boardIds, waitMs, isHeavy });
    longWait?.();
    heavyWork?.();
    return outcomes;
  }

  #count({ weight, job: { tenant } }: Ticket, sign: 1 | -1): void {
    const ofTenant = (this.#weights.get(tenant) ?? 0) + sign * weight;
    if (ofTenant > 0) this.#weights.set(tenant, ofTenant);
    else this.#weights.delete(tenant);
    this.#weight += sign * weight;
  }
}

function keyOf({ job, boardIds }: Ticket): string {
  return `${boardIds.join()} ${job.tenant}`;
}
