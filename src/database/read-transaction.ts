import { type Claimant, THE_PROCESS } from '../sharing/fair-share.js';
import type { Database } from './connections.js';
import type { Prisma } from './generated/prisma/client.js';
import type { Models } from './models.js';
import type { Sql } from './sql.js';
import { localSettings, type Transaction } from './transaction.js';

const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${localSettings(30)}`;
const SCAN_WAIT_MS = 10_000;

/** A read-only REPEATABLE READ transaction that takes a connection at its first read and holds it until closed. */
export class ReadTransaction {
  #transaction: Promise<Transaction> | undefined;
  #prisma: Promise<Prisma.TransactionClient> | undefined;
  #onClose = (): void => {};
  #isClosed = false;

  constructor(
    private readonly database: Database,
    private readonly models: Models,
    private readonly claimant: Claimant = THE_PROCESS,
    private readonly use: 'read' | 'export' = 'read',
  ) {}

  readonly sql: Sql = async <Row>(text: string, values: unknown[]): Promise<Row[]> =>
    (await this.#open()).sql<Row>(text, values);

  /** Like `sql`, for a statement that scans many rows. It waits for the claimant's turn. */
  readonly scan: Sql = <Row>(text: string, values: unknown[]): Promise<Row[]> =>
    this.database.scans.during(this.claimant, SCAN_WAIT_MS, () => this.sql<Row>(text, values));

  /** Prisma's models, in this same snapshot. */
  prisma(): Promise<Prisma.TransactionClient> {
    this.#prisma ??= this.#open().then((transaction) => {
      const closed = new Promise<void>((resolve) => {
        if (this.#isClosed) resolve();
        else this.#onClose = resolve;
      });
      return this.models.within(transaction, closed);
    });
    return this.#prisma;
  }

  close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#onClose();
    this.#transaction?.then((transaction) => transaction.commit()).catch(() => {});
  }

  #open(): Promise<Transaction> {
    if (this.#isClosed) return Promise.reject(new Error('The snapshot is closed'));
    this.#transaction ??= this.database.begin(this.use, BEGIN, this.claimant);
    return this.#transaction;
  }
}
