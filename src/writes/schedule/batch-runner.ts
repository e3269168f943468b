import { isConflict, isLockTimeout, isOutage } from '../../database/errors.js';
import type { BoardWait, Writer } from '../../database/writer.js';
import type { TenantEvent } from '../../live/event-log.js';
import type { PlannerCache } from '../../positions/planner-cache.js';
import type { Job } from '../job.js';
import { type Batch, planBatch } from '../plan-batch.js';
import { eventsOf } from '../store/write-drafts.js';

export type OnCommit = (commands: number, events: TenantEvent[], stamp: string) => void;

/** Gives a batch a transaction on this process's own connections, and answers its callers. */
export class BatchRunner {
  constructor(
    private readonly writer: Writer,
    private readonly planners: PlannerCache,
    private readonly onCommit: OnCommit,
  ) {}

  /** Returns the jobs that have neither run nor been refused, and must wait for their boards. */
  async commit(batch: Batch, turn?: BoardWait): Promise<readonly Job[]> {
    try {
      const { drafts, replies, waiting } = await this.writer.transaction(
        (sql, onHeld) => planBatch(sql, this.planners, { ...batch, waitedFor: turn?.boardIds, onHeld }),
        turn,
      );
      for (const draft of drafts) draft.stored();
      // Put off until the next batch has sent its reads, so that PostgreSQL works while this process answers.
      setImmediate(() => {
        for (const reply of replies) reply();
        if (replies.length > 0) this.onCommit(replies.length, eventsOf(drafts), drafts[0]?.stamp ?? '');
      });
      return waiting;
    } catch (error) {
      if (isLockTimeout(error) || (!turn && isConflict(error))) return batch.jobs;
      // After an outage the commit may have happened, so nothing is run again. Otherwise, find the culprit.
      const waiting: Job[] = [];
      for (const job of batch.jobs) {
        if (batch.jobs.length === 1 || isOutage(error)) job.reject(error);
        else waiting.push(...(await this.commit({ ...batch, jobs: [job] }, turn)));
      }
      return waiting;
    }
  }
}
