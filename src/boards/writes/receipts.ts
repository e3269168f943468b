import { createHash } from 'node:crypto';
import { COLUMNS } from '../../database/rows.js';
import type { Sql } from '../../database/sql.js';

/** What a command acted on. The parent is kept so that a retry can still name something that has been erased. */
export interface Subject {
  id: string;
  parentId: string;
}

/** The trace of a command that had a mutationId, written in the command's own transaction. */
export interface Receipt {
  tenant: string;
  mutationId: string;
  boardId: string;
  fingerprint: string;
  version: bigint;
  changed: boolean;
  subjects: Subject[];
  at: Date;
}

/** The same for the same input, in whatever order its keys came. Fingerprints are stored, so this must not change. */
export function fingerprintOf(commandName: string, input: unknown): string {
  const canonical = JSON.stringify([commandName, input], (_, value: unknown) =>
    typeof value === 'object' && value !== null && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
  return createHash('sha256').update(canonical).digest('base64url').slice(0, 22);
}

/** One tenant's receipts within a batch: the stored ones, and those that the batch has added. */
export class Receipts {
  readonly added: Receipt[] = [];
  #stored: Receipt[] = [];

  constructor(
    private readonly sql: Sql,
    private readonly tenant: string,
  ) {}

  async load(mutationIds: readonly string[]): Promise<void> {
    if (mutationIds.length === 0) return;
    // OFFSET 0 keeps the look-up by key, as LIMIT does in selectByIds.
    this.#stored = await this.sql<Receipt>(
      `SELECT found.* FROM (SELECT DISTINCT unnest($2::text[])) AS wanted(id),
       LATERAL (
         SELECT ${COLUMNS.receipt.join()} FROM inorder.receipt WHERE tenant = $1 AND "mutationId" = wanted.id OFFSET 0
       ) AS found`,
      [this.tenant, mutationIds],
    );
  }

  /** At most one for each board. */
  withId(mutationId: string | undefined): Receipt[] {
    return this.#stored.concat(this.added).filter((receipt) => receipt.mutationId === mutationId);
  }
}
