import { createHash } from 'node:crypto';
import type { SkipReason } from '../../changes/events.js';
import { Overlay } from '../../collections/overlay.js';
import { boardIdOf } from '../../database/board-locks.js';
import { COLUMNS } from '../../database/rows.js';
import type { Sql } from '../../database/sql.js';

/** What a command acted on. The parent is kept so that a retry can still name something that has been erased. */
export interface Subject {
  id: string;
  parentId: string;
  /** For a board that a transfer changed. */
  version?: number;
  /** For something that an undo left alone. */
  reason?: SkipReason;
}

/** The trace of a command that had a mutationId, written in the command's own transaction. */
interface Receipt {
  tenant: string;
  mutationId: string;
  boardId: string;
  fingerprint: string;
  version: number;
  changed: boolean;
  subjects: Subject[];
  at: string;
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

export interface ReceiptKey {
  mutationId: string;
  fingerprint: string;
  /** A board, or something on it. */
  targetId: string;
}

const SELECT = `SELECT ${COLUMNS.receipt.join()} FROM inorder.receipt WHERE tenant = $1`;
const SELECT_RECEIPTS = `
  SELECT to_json(found) AS receipt
  FROM json_to_recordset($2::json) AS wanted("mutationId" text, fingerprint text, "targetId" uuid),
  LATERAL (
    (${SELECT} AND fingerprint = wanted.fingerprint OFFSET 0)
    UNION ALL
    (${SELECT} AND "mutationId" = wanted."mutationId"
       AND "boardId" = coalesce(${boardIdOf('$1', 'wanted."targetId"')}, wanted."targetId") OFFSET 0)
  ) AS found`;

/** One tenant's receipts within a batch: the stored ones, and those that the batch has added. */
export class Receipts {
  readonly added = new Overlay<Receipt>();
  readonly #stored: Receipt[] = [];

  constructor(
    private readonly sql: Sql,
    private readonly tenant: string,
  ) {}

  /** Only two can matter to a command: that of its own first try, and that of its mutationId on its own board. */
  async load(keys: readonly ReceiptKey[]): Promise<void> {
    if (keys.length === 0) return;
    const rows = await this.sql<{ receipt: Receipt }>(SELECT_RECEIPTS, [this.tenant, JSON.stringify(keys)]);
    for (const { receipt } of rows) this.#stored.push(receipt);
  }

  withId(mutationId: string | undefined): Receipt[] {
    if (mutationId === undefined) return [];
    return [...this.#stored, ...this.added.kept.values()].filter((receipt) => receipt.mutationId === mutationId);
  }
}
