// Decides when and where each of a process's writes runs. It knows nothing of SQL. Three ideas carry it:
//
// 1. Planning a job gives a value: done, refused, needs these boards, too heavy, or busy. `#settle` turns that value
//    into the job's next state, and nothing else does.
// 2. What is scarce is shared in turns, by tenant and then by caller (see sharing/).
// 3. Work is heavy by its size, not by its name. Heavy work runs by itself, so that it delays only its own boards.
//
// Most jobs run in the **shared batch**: whatever is queued commits together, with no timer, so those jobs never
// conflict and share the cost of one transaction. The shared batch never waits for a board. A job that would
// have to goes to a **board queue**, which waits for that board's lock on a connection of its own.
//
//   state      the job is
//   queued     waiting for the shared batch
//   retrying   first in line for the next shared batch, since its board was held a moment ago
//   batched    in the shared batch that is running
//   waiting    in a board queue, or in that queue's running batch
//   paused     set aside for a moment, so that it holds up no other job
//   answered   finished: its caller has the outcome, or an error
//
//   from               to         when
//   queued, retrying   batched    the shared batch before it has ended
//   batched, waiting   answered   it is done or refused, or its transaction failed
//   batched            retrying   its one board is held, and it has not used up its brief tries
//   batched, waiting   waiting    it needs boards that it did not get; it is too heavy; its batch was interrupted;
//                                 or it was refused while the job that will create its target is unanswered
//   waiting            retrying   its board came free, and what is left in the queue is light
//   batched, waiting   paused     it is busy: a row of a bound table, or the table itself, is locked
//   paused             queued     its pause is over
//   any                answered   its queue is full, or it has waited too long
//
// The two ways into `retrying` keep a board in the shared batch despite a host's short transactions. A board queue
// holds its lock exclusively, which sends other processes' jobs to their board queues too; under steady load none
// would ever return, and every board would pay for transactions of its own.

import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { InorderError } from '../../changes/errors.js';
import { elementAt } from '../../collections/element-at.js';
import { FairQueue, type Queue } from '../../sharing/fair-queue.js';
import type { Job, JobOutcome } from '../job.js';
import { BoardQueues, type BoardShares, type RunForBoards } from './board-queues.js';
import { BATCH_WEIGHT, QUEUE_WEIGHT, queueByCaller, type Ticket, weightOf } from './ticket.js';

/** What the scheduler needs of the database. None of these rejects, and outcomes come in the order of the jobs. */
export interface Transactions {
  /** Waits for no board, and leaves alone those that `busyBoards` names. */
  runShared(jobs: readonly Job[], busyBoards: (tenant: string) => string[]): Promise<JobOutcome[]>;
  runForBoards: RunForBoards;
  /** Its target's board, as a guess: every transaction checks for itself. */
  findBoard(job: Job): Promise<string>;
}

interface SchedulerOptions {
  shares: BoardShares;
  /** How many shared batches may find a job's board held before the job goes to a board queue. */
  briefTries: number;
}

/** Before a batch that has only jobs to try again. */
const RETRY_PAUSE_MS = 2;
const LONGEST_PAUSE_MS = 200;

export class Scheduler {
  readonly #queued: Queue<Ticket> = queueByTenantBoardAndCaller();
  #retrying: Ticket[] = [];
  readonly #boardQueues: BoardQueues;
  /** By id and tenant: the unanswered job that is to create it. */
  readonly #creators = new Map<string, Ticket>();
  readonly #counts = { queued: 0, retrying: 0, batched: 0, waiting: 0, paused: 0, answered: 0 };
  /** Of the jobs whose boards are being looked up before they join the queue. */
  #lookUpWeight = 0;
  #isDraining = false;
  readonly #onIdle: (() => void)[] = [];

  constructor(
    private readonly transactions: Transactions,
    private readonly options: SchedulerOptions,
  ) {
    this.#boardQueues = new BoardQueues(options.shares, transactions.runForBoards, {
      start: (tickets) => this.#start(tickets, 'waiting'),
      settle: (tickets, outcomes) => this.#settleWaiting(tickets, outcomes),
      redirect: (ticket) => this.#wait(ticket),
      takeBack: (tickets) => this.#takeBack(tickets),
    });
  }

  /** Jobs that have been accepted, and are waiting for their transaction. */
  get depth(): number {
    return this.#counts.queued + this.#counts.retrying + this.#counts.waiting + this.#counts.paused;
  }

  get isIdle(): boolean {
    return this.depth + this.#counts.batched === 0;
  }

  submit(job: Job): void {
    const ticket: Ticket = {
      job,
      weight: job.weight,
      state: 'queued',
      boardIds: [],
      isHeavy: job.isHeavy,
      briefTries: 0,
      pauses: 0,
      creator: this.#creators.size > 0 ? this.#creators.get(job.target.id + job.tenant) : undefined,
    };
    this.#counts.queued += 1;
    for (const key of createdBy(job)) if (!this.#creators.has(key)) this.#creators.set(key, ticket);
    // Turns only matter when more is waiting than one batch holds, so only then is a job's board looked up.
    if (this.#queued.weight + this.#lookUpWeight < BATCH_WEIGHT) this.#enqueue(ticket);
    else if (this.#lookUpWeight < QUEUE_WEIGHT.process) void this.#enqueueByBoard(ticket);
    else this.#refuse(ticket, queueFull());
  }

  /** Resolves when every job has been answered. */
  async idle(): Promise<void> {
    if (!this.isIdle) await new Promise<void>((resolve) => this.#onIdle.push(resolve));
    await nextTurn();
  }

  async #enqueueByBoard(ticket: Ticket): Promise<void> {
    this.#lookUpWeight += ticket.weight;
    await this.#learnBoard(ticket);
    this.#lookUpWeight -= ticket.weight;
    this.#enqueue(ticket);
  }

  async #learnBoard(ticket: Ticket): Promise<void> {
    if (ticket.boardIds.length === 0) ticket.boardIds = [await this.transactions.findBoard(ticket.job)];
  }

  #enqueue(ticket: Ticket): void {
    if (this.#queued.offer(ticket)) void this.#drain();
    else this.#refuse(ticket, queueFull());
  }

  /** Runs one shared batch after another, for as long as there are jobs. */
  async #drain(): Promise<void> {
    if (this.#isDraining) return;
    this.#isDraining = true;
    // Lets the requests that have already arrived join the first batch.
    await nextTurn();
    while (this.#queued.weight > 0 || this.#retrying.length > 0) {
      const batch = this.#start(this.#takeBatch(), 'batched');
      if (batch.length === 0) continue;
      const jobs = batch.map(({ job }) => job);
      const unfinished = this.#settle(batch, await this.transactions.runShared(jobs, this.#boardQueues.busyBoards));
      if (unfinished.length === 0) continue;
      await Promise.all(unfinished.map((ticket) => this.#learnBoard(ticket)));
      this.#retryOrWait([...this.#retrying.splice(0), ...unfinished]);
      if (this.#retrying.length > 0 && this.#queued.weight === 0) await sleep(RETRY_PAUSE_MS);
    }
    this.#isDraining = false;
  }

  #takeBatch(): Ticket[] {
    const batch = this.#retrying.splice(0);
    for (let weight = 0; weight < BATCH_WEIGHT; ) {
      const ticket = this.#queued.take();
      if (!ticket) break;
      batch.push(ticket);
      weight += ticket.weight;
    }
    return batch;
  }

  /** Returns the jobs that go into a transaction: those that have not waited too long. */
  #start(tickets: readonly Ticket[], state: 'batched' | 'waiting'): Ticket[] {
    const now = performance.now();
    for (const ticket of tickets) {
      // The transaction that starts now sees what an answered job has made.
      if (ticket.creator?.state === 'answered') ticket.creator = undefined;
      if (now <= ticket.job.deadline) this.#enter(ticket, state);
      else this.#refuse(ticket, new InorderError('UNAVAILABLE', 'The write waited too long for its turn; try again.'));
    }
    return tickets.filter((ticket) => ticket.state === state);
  }

  /** Answers the jobs that have finished. Returns the others, in order, each with the boards that it needs. */
  #settle(batch: readonly Ticket[], outcomes: readonly JobOutcome[]): Ticket[] {
    const answers: (() => void)[] = [];
    const finished = new Set<Ticket>();
    const finish = (ticket: Ticket, answer: () => void): void => {
      finished.add(ticket);
      answers.push(answer);
      this.#enter(ticket, 'answered');
    };
    for (const [nth, ticket] of batch.entries()) {
      const outcome = elementAt(outcomes, nth);
      const { creator, job } = ticket;
      switch (outcome.kind) {
        case 'done':
          finish(ticket, outcome.answer);
          break;
        case 'refused':
          // If another job will create this one's target, or has just done so unseen, queue this one behind it.
          if (creator && !finished.has(creator)) ticket.boardIds = creator.boardIds;
          else finish(ticket, () => job.reject(outcome.error));
          break;
        case 'failed':
          finish(ticket, () => job.reject(outcome.error));
          break;
        case 'busy':
          if (performance.now() + LONGEST_PAUSE_MS < job.deadline) this.#pause(ticket);
          else finish(ticket, () => job.reject(outcome.error));
          break;
        case 'needsBoards':
          ticket.boardIds = outcome.boardIds;
          break;
        case 'tooHeavy':
          ticket.boardIds = outcome.boardIds;
          ticket.isHeavy = true;
          break;
        case 'interrupted':
          // One of the jobs may be the cause, so each board's go on by themselves.
          ticket.briefTries = this.options.briefTries;
      }
    }
    // Put off until the next batch has sent its reads, so that PostgreSQL works while this process answers.
    setImmediate(() => {
      for (const answer of answers) answer();
    });
    return batch.filter((ticket) => !finished.has(ticket) && ticket.state !== 'paused');
  }

  async #settleWaiting(batch: readonly Ticket[], outcomes: readonly JobOutcome[]): Promise<Ticket[]> {
    const unfinished = this.#settle(batch, outcomes);
    await Promise.all(unfinished.map((ticket) => this.#learnBoard(ticket)));
    return unfinished;
  }

  /** All jobs for one board go the same way, so that they keep their order. */
  #retryOrWait(tickets: readonly Ticket[]): void {
    const isCrowded = weightOf(tickets) > BATCH_WEIGHT * 2;
    const waitedFor = new Set<string>();
    for (const { job, boardIds, isHeavy, briefTries } of tickets) {
      const mustWait = isCrowded || isHeavy || boardIds.length > 1 || briefTries >= this.options.briefTries;
      const isBusy = this.#boardQueues.busyBoards(job.tenant).some((boardId) => boardIds.includes(boardId));
      if (mustWait || isBusy) for (const boardId of boardIds) waitedFor.add(boardId + job.tenant);
    }
    for (const ticket of tickets) {
      if (waitedFor.has(ticket.boardIds[0] + ticket.job.tenant)) this.#wait(ticket);
      else this.#retry(ticket, ticket.briefTries + 1);
    }
  }

  #pause(ticket: Ticket): void {
    this.#enter(ticket, 'paused');
    ticket.pauses += 1;
    const resume = (): void => {
      this.#enter(ticket, 'queued');
      this.#enqueue(ticket);
    };
    setTimeout(resume, Math.min(2 ** ticket.pauses, LONGEST_PAUSE_MS));
  }

  #wait(ticket: Ticket): void {
    if (this.#boardQueues.offer(ticket)) this.#enter(ticket, 'waiting');
    else this.#refuse(ticket, queueFull());
  }

  #retry(ticket: Ticket, briefTries: number): void {
    ticket.briefTries = briefTries;
    this.#enter(ticket, 'retrying');
    this.#retrying.push(ticket);
  }

  /** Offered what is left in a board queue whose board has come free. Returns whether the shared batch takes it. */
  #takeBack(tickets: readonly Ticket[]): boolean {
    const isLight = tickets.every(({ isHeavy, boardIds }) => !isHeavy && boardIds.length === 1);
    if (!isLight || this.options.briefTries === 0) return false;
    for (const ticket of tickets) this.#retry(ticket, 0);
    void this.#drain();
    return true;
  }

  #refuse(ticket: Ticket, error: InorderError): void {
    this.#enter(ticket, 'answered');
    ticket.job.reject(error);
  }

  #enter(ticket: Ticket, state: Ticket['state']): void {
    this.#counts[ticket.state] -= 1;
    this.#counts[state] += 1;
    ticket.state = state;
    if (state !== 'answered') return;
    ticket.creator = undefined;
    for (const key of createdBy(ticket.job)) if (this.#creators.get(key) === ticket) this.#creators.delete(key);
    if (this.isIdle) for (const resolve of this.#onIdle.splice(0)) resolve();
  }
}

function queueByTenantBoardAndCaller(): Queue<Ticket> {
  const ofTenant = (): Queue<Ticket> =>
    new FairQueue(QUEUE_WEIGHT.tenant, ({ boardIds }) => boardIds[0] ?? '', queueByCaller);
  return new FairQueue(QUEUE_WEIGHT.process, ({ job }) => job.tenant, ofTenant);
}

function createdBy({ reads, tenant }: Job): string[] {
  return reads.created?.flatMap((id) => (id === undefined ? [] : id + tenant)) ?? [];
}

function queueFull(): InorderError {
  return new InorderError('UNAVAILABLE', 'The write queue is full; try again.');
}
