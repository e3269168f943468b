import { tryLocks } from '../database/board-locks.js';
import type { Plan } from '../database/connections.js';
import type { Sql } from '../database/sql.js';
import { readTableState } from '../database/table-state.js';
import type { PlannerCache } from '../positions/planner-cache.js';
import { type Attempt, Draft, type Wanted } from './draft/draft.js';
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
}

export interface PlannedBatch {
  drafts: Draft[];
  /** In the order of the jobs. */
  outcomes: Attempt[];
  /** Whether another process's shared batch held one of the boards. */
  hasMetOtherBatch: boolean;
}

/**
 * All that a write does, over any function that runs one statement in a transaction. It tries the boards' locks,
 * reads what the jobs need, runs them one after another in memory, and gives the statements to commit.
 */
export async function planBatch(sql: Sql, planners: PlannerCache, batch: Batch): Promise<Plan<PlannedBatch>> {
  const byTenant = new Map<string, { draft: Draft; jobs: Job[] }>();
  const planned = batch.jobs.map((job) => {
    const group = byTenant.get(job.tenant) ?? { draft: new Draft(sql, job.tenant, planners, batch.isHeavy), jobs: [] };
    byTenant.set(job.tenant, group);
    group.jobs.push(job);
    return { job, draft: group.draft };
  });
  const groups = [...byTenant.values()];
  const meetings = await Promise.all(groups.map(({ draft, jobs }) => lockAndRead(draft, planners, { ...batch, jobs })));

  const outcomes: Attempt[] = [];
  for (const { job, draft } of planned) outcomes.push(await draft.attempt(() => job.plan(draft)));
  const drafts = groups.map(({ draft }) => draft);
  const result = { drafts, outcomes, hasMetOtherBatch: meetings.includes(true) };
  return { writes: writeDrafts(drafts), bulk: bulkOf(drafts), result };
}

/**
 * One round trip, and a second for lists whose order is not cached. The locks come first, and receipts last.
 * Returns whether another shared batch held one of the boards.
 */
async function lockAndRead(
  draft: Draft,
  planners: PlannerCache,
  { jobs, isHeavy, waitedFor, busyBoards }: Batch,
): Promise<boolean> {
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
  const boundIds = [...new Set(jobs.flatMap((job) => job.boundIds))];
  const [tried, tableState] = await Promise.all([
    tryLocks(sql, tenant, { boards, within: [...items, ...lists], except: busyBoards?.(tenant) ?? [] }, waitedFor),
    // Before the rows, so that these are no older than the finding that no notes are waiting.
    boundIds.length > 0 ? readTableState(sql, tenant, boundIds) : undefined,
    draft.load(wanted),
    draft.receipts.load(jobs.flatMap(({ receipt }) => receipt ?? [])),
  ]);
  draft.tableState = tableState;
  for (const { id, result } of tried) if (result === 'locked') draft.locked.add(id);

  const listIds = [...items.map((id) => draft.items.get(id)?.listId), ...lists, ...otherLists];
  const inUse = listIds.flatMap((id) => (id && draft.lists.get(id)) || []);
  await draft.itemOrder.before.open(
    inUse.filter((list) => draft.locked.has(list.boardId) && !list.erased).map(({ id }) => id),
  );
  return tried.some(({ result }) => result === 'row held');
}
