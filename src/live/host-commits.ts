import { setTimeout as sleep } from 'node:timers/promises';
import { elementAt } from '../collections/element-at.js';
import type { Sql } from '../database/sql.js';
import type { BoardKey, TenantEvent } from './event-log.js';

/** What a command did in a host's transaction, whose end is not yet known. */
export interface HostWrite {
  transactionId: string;
  events: TenantEvent[];
}

type Status = 'in progress' | 'committed' | 'aborted';

const POLL_MS = 15;

/**
 * Finds out when hosts' transactions end, by asking PostgreSQL, which works through a pooler and with any driver.
 * Only their boards are then announced, not their events: the host may have rolled some back to a savepoint.
 */
export class HostCommits {
  readonly #open = new Map<string, BoardKey[]>();
  #polling: Promise<void> | undefined;
  #isClosed = false;

  constructor(
    private readonly sql: Sql,
    private readonly announce: (boards: BoardKey[]) => Promise<void>,
  ) {}

  expect({ transactionId, events }: HostWrite): void {
    if (events.length === 0 || this.#isClosed) return;
    const boards = this.#open.get(transactionId) ?? [];
    for (const { tenant, event } of events) boards.push({ tenant, boardId: event.boardId });
    this.#open.set(transactionId, boards);
    this.#polling ??= this.#poll();
  }

  /** What has become of one write so far. */
  async statusOf({ transactionId, events: [first] }: HostWrite): Promise<Status> {
    const rows = await this.sql<{ status: Status }>('SELECT pg_xact_status($1::xid8) AS status', [transactionId]);
    const { status } = elementAt(rows, 0);
    if (status !== 'committed' || !first) return status;
    const { boardId, version, at } = first.event;
    const stored = await this.sql(
      'SELECT FROM inorder.event WHERE tenant = $1 AND "boardId" = $2 AND version = $3 AND at = $4',
      [first.tenant, boardId, version, at],
    );
    return stored.length > 0 ? status : 'aborted';
  }

  /** Looks once more. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#polling;
  }

  async #poll(): Promise<void> {
    do {
      await sleep(POLL_MS);
      // After a failure, the feeds' own checks will find whatever was committed.
      await this.#announceEnded().catch(() => this.#open.clear());
    } while (this.#open.size > 0 && !this.#isClosed);
    this.#polling = undefined;
  }

  async #announceEnded(): Promise<void> {
    const rows = await this.sql<{ id: string; status: Status | null }>(
      'SELECT id, pg_xact_status(id::xid8) AS status FROM unnest($1::text[]) AS id',
      [[...this.#open.keys()]],
    );
    const boards = rows.flatMap(({ id, status }) => (status === 'committed' && this.#open.get(id)) || []);
    for (const { id, status } of rows) if (status !== 'in progress') this.#open.delete(id);
    if (boards.length > 0) await this.announce(boards);
  }
}
