import { setTimeout as sleep } from 'node:timers/promises';
import { elementAt } from '../../collections/element-at.js';
import { Slots } from '../../sharing/slots.js';
import { BATCH_WEIGHT, hasExpired, type Job, QUEUE_WEIGHT, queueFull } from '../job.js';
import type { BatchRunner } from './batch-runner.js';

interface Line {
  tenant: string;
  boardIds: readonly string[];
  /** Those in the running batch come first. */
  jobs: Job[];
  weight: number;
}

const PATIENT_MS = 1_000;
/** Shared among the lines that have no patient connection, so that going round all of them stays quick. */
const BRIEF_MS = 250;
const LONGEST_PAUSE_MS = 400;

/**
 * Where commands go whose board is held, or which are heavy. Each board has a line, whose batches take turns with
 * other holders of its lock. Only some connections may wait long, and only some do heavy work, so a board that is
 * held for a moment is never stuck behind either kind.
 */
export class BoardQueues {
  readonly #lines = new Map<string, Line>();
  readonly #running = new Set<Promise<void>>();
  /** By id and tenant: the waiting job that is to create it. */
  readonly #creators = new Map<string, Job>();
  readonly #heavy: Slots;
  #patientLeft: number;
  #weight = 0;

  constructor(
    private readonly committer: BatchRunner,
    connections: number,
  ) {
    this.#patientLeft = Math.floor(connections / 2);
    this.#heavy = new Slots(Math.max(1, Math.floor((connections - 1) / 2)));
  }

  get depth(): number {
    return [...this.#lines.values()].reduce((sum, { jobs }) => sum + jobs.length, 0);
  }

  readonly busyBoards = (tenant: string): string[] =>
    [...this.#lines.values()].flatMap((line) => (line.tenant === tenant ? line.boardIds : []));

  /** The boards of a waiting job that is to create this one's target. */
  boardsAhead({ target, tenant }: Job): readonly string[] | undefined {
    return this.#creators.size > 0 ? this.#creators.get(target.id + tenant)?.boardIds : undefined;
  }

  add(jobs: readonly Job[]): void {
    const started = new Map<string, Line>();
    for (const job of jobs) {
      const { tenant, boardIds } = job;
      const key = keyOf(job);
      const line = this.#lines.get(key) ?? { tenant, boardIds, jobs: [], weight: 0 };
      if (line.weight >= (this.#weight < QUEUE_WEIGHT.process ? QUEUE_WEIGHT.board : BATCH_WEIGHT)) {
        job.reject(queueFull());
        continue;
      }
      if (!this.#lines.has(key)) started.set(key, line);
      this.#lines.set(key, line);
      line.jobs.push(job);
      this.#count(line, job, 1);
    }
    for (const [key, line] of started) {
      const running: Promise<void> = this.#serve(key, line).then(() => void this.#running.delete(running));
      this.#running.add(running);
    }
  }

  async idle(): Promise<void> {
    while (this.#running.size > 0) await Promise.all(this.#running);
  }

  async #serve(key: string, line: Line): Promise<void> {
    for (let misses = 0; line.jobs.length > 0; ) {
      const taken = nextBatch(line.jobs);
      const jobs = taken.filter((job) => !hasExpired(job));
      const waiting = jobs.length > 0 ? await this.#takeTurn(line, jobs) : [];
      const staying = waiting.filter((job) => keyOf(job) === key);
      line.jobs.splice(0, taken.length, ...staying);
      for (const job of taken) this.#count(line, job, -1);
      for (const job of staying) this.#count(line, job, 1);
      this.add(waiting.filter((job) => keyOf(job) !== key));
      misses = jobs.length > 0 && staying.length === jobs.length ? misses + 1 : 0;
      if (misses > 1) await sleep(Math.min(2 ** misses, LONGEST_PAUSE_MS));
    }
    this.#lines.delete(key);
  }

  async #takeTurn({ tenant, boardIds }: Line, jobs: Job[]): Promise<readonly Job[]> {
    const { isHeavy, deadline } = elementAt(jobs, 0);
    if (isHeavy && !(await this.#heavy.take(deadline - performance.now()))) return jobs;
    // To wait long with a slot for heavy work, or with one of two boards, would delay others.
    const isPatient = this.#patientLeft > 0 && boardIds.length === 1 && !isHeavy;
    const waitMs = isPatient ? PATIENT_MS : Math.max(5, BRIEF_MS / this.#lines.size);
    this.#patientLeft -= Number(isPatient);
    const waiting = await this.committer.commit({ jobs, isHeavy }, { tenant, boardIds, waitMs, isHeavy });
    this.#patientLeft += Number(isPatient);
    if (isHeavy) this.#heavy.giveBack();
    return waiting;
  }

  #count(line: Line, job: Job, sign: 1 | -1): void {
    line.weight += sign * job.weight;
    this.#weight += sign * job.weight;
    for (const id of job.reads.created ?? []) {
      if (sign < 0) this.#creators.delete(id + job.tenant);
      else if (id) this.#creators.set(id + job.tenant, job);
    }
  }
}

function keyOf({ tenant, boardIds }: Job): string {
  return `${boardIds.join()} ${tenant}`;
}

/** One heavy job, or the light ones before the next that is. */
function nextBatch(jobs: readonly Job[]): Job[] {
  let weight = 0;
  const end = jobs.findIndex((job) => {
    weight += job.weight;
    return job.isHeavy || weight > BATCH_WEIGHT;
  });
  return jobs.slice(0, end < 0 ? jobs.length : Math.max(1, end));
}
