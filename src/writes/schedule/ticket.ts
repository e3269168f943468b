import { FairQueue, OwnQueue, type Queue } from '../../sharing/fair-queue.js';
import type { Job } from '../job.js';

/** In job weights. A plain move weighs 4. */
export const BATCH_WEIGHT = 512;
export const QUEUE_WEIGHT = { board: 16_000, tenant: 32_000, process: 64_000 };

/** A job, and what the scheduler has learnt of it. The states are described in scheduler.ts. */
export interface Ticket {
  readonly job: Job;
  readonly weight: number;
  state: 'queued' | 'retrying' | 'batched' | 'waiting' | 'paused' | 'answered';
  /** The boards that it is known to need, in order; none until they have been looked up. */
  boardIds: readonly string[];
  isHeavy: boolean;
  /** How many shared batches have found its board held. */
  briefTries: number;
  /** How often something other than a board has been in its way. */
  pauses: number;
  /** An earlier job that is to create its target. */
  creator: Ticket | undefined;
}

export function weightOf(tickets: readonly Ticket[]): number {
  return tickets.reduce((sum, { weight }) => sum + weight, 0);
}

/** For one board's jobs. */
export function queueByCaller(): Queue<Ticket> {
  const actorOf = ({ job }: Ticket): string => job.caller.actor ?? '';
  return new FairQueue(QUEUE_WEIGHT.board, actorOf, () => new OwnQueue());
}
