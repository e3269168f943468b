import { InorderError } from '../changes/errors.js';
import { tryLocks } from '../database/board-locks.js';
import type { Plan } from '../database/connections.js';
import type { Sql } from '../database/sql.js';
import type { PlannerCache } from '../positions/planner-cache.js';
import { TooHeavy } from '../sharing/effort.js';
import { Draft, NotLocked, type Wanted } from './draft/draft.js';
import type { Target } from './draft/edit.js';
import type { Job } from './job.js';
import { bulkOf, writeDrafts } from './store/write-drafts.js';

export interface Batch {
  jobs: readonly Job[];
  isHeavy: boolean;
  /** The boards whose locks the transaction has waited for. */
  waitedFor?: readonly string[] | undefined;
  /** A tenant's boards to leave alone, since earlier commands are waiting for them. */
  busyBoards?(tenant: string): string[];
  /** Called, before any job runs, when another transaction holds one of the boards. */
  onHeld?: (() => void) | undefined;
}

interface PlannedBatch {
  drafts: Draft[];
  /** Each tells one caller the outcome. A refusal, too, is only true if the transaction commits. */
  replies: (() => void)[];
  /** The jobs that need a turn of their own, in order, each with the boards that it needs. */
  waiting: Job[];
}

/**
 * All that a write does, over any function that runs one statement in a transaction. It tries the boards' locks,
 * reads what the jobs need, runs them one after another in memory, and gives the statements to commit.
 */
export async function planBatch(sql: Sql, planners: PlannerCache, batch: Batch): Promise<Plan<PlannedBatch>> {
  const groups = [...new Set(batch.jobs.map(({ tenant }) => tenant))].map((tenant) => ({
    draft: new Draft(sql, tenant, planners, batch.isHeavy),
    own: batch.jobs.filter((job) => job.tenant === tenant),
  }));
  await Promise.all(groups.map(({ draft, own }) => readFor(draft, planners, { ...batch, jobs: own })));

  const result: PlannedBatch = { drafts: groups.map(({ draft }) => draft), replies: [], waiting: [] };
  for (const { draft, own } of groups) {
    const creators = new Map<string | undefined, Job>();
    const wait = (job: Job): void => {
      result.waiting.push(job);
      // Later commands for the same boards, and for the things that this one makes, stay behind it.
      for (const boardId of job.boardIds) draft.locked.delete(boardId);
      for (const id of job.reads.created ?? []) creators.set(id, job);
    };
    for (const job of own) {
      const creator = creators.get(job.target.id);
      try {
        if (creator) wait({ ...job, boardIds: creator.boardIds });
        else result.replies.push(await draft.attempt(() => job.run(draft)));
      } catch (error) {
        if (error instanceof InorderError) result.replies.push(() => job.reject(error));
        else if (!(error instanceof NotLocked || error instanceof TooHeavy)) throw error;
        else wait({ ...job, boardIds: [...draft.claimed].sort(), isHeavy: job.isHeavy || error instanceof TooHeavy });
      }
    }
  }
  return { writes: writeDrafts(result.drafts), bulk: bulkOf(result.drafts), result };
}

/** One round trip, and a second for lists whose order is not cached. The locks come first, and receipts last. */
async function readFor(
  draft: Draft,
  planners: PlannerCache,
  { jobs, isHeavy, waitedFor, busyBoards, onHeld }: Batch,
): Promise<void> {
  const { sql, tenant } = draft;
  // Of a job that is too heavy for this batch, only the board is wanted.
  const reads = jobs.flatMap((job) => (job.isHeavy && !isHeavy ? [] : job.reads));
  const named = jobs.flatMap(({ target, reads: { other } }) => (other ? [target, other] : target));
  const targets = (kind: Target['kind']): string[] => named.filter((each) => each.kind === kind).map(({ id }) => id);
  const [items, lists, boards] = [targets('item'), targets('list'), targets('board')];
  const created = reads.flatMap((each) => each.created ?? []);
  const otherLists = reads.flatMap((each) => each.lists ?? []);
  const likely = reads.map(({ at }) => at && planners.likelyIdAt(tenant, at.listId, at.position));
  const wanted: Wanted = {
    items: [...items, ...created, ...likely, ...reads.flatMap((each) => each.items ?? [])],
    lists: [...lists, ...created, ...otherLists],
    boards: [...boards, ...created],
    refs: reads.flatMap((each) => each.refs ?? []),
  };
  const [tried] = await Promise.all([
    tryLocks(sql, tenant, { boards, within: [...items, ...lists], except: busyBoards?.(tenant) ?? [] }, waitedFor),
    draft.load(wanted),
    draft.receipts.load(jobs.flatMap(({ receipt }) => receipt ?? [])),
  ]);
  for (const { id, isLocked } of tried) {
    if (isLocked) draft.locked.add(id);
    else onHeld?.();
  }

  const listIds = [...items.map((id) => draft.items.get(id)?.listId), ...lists, ...otherLists];
  const inUse = listIds.flatMap((id) => (id && draft.lists.get(id)) || []);
  await draft.itemOrder.before.open(
    inUse.filter((list) => draft.locked.has(list.boardId) && !list.erased).map(({ id }) => id),
  );
}
