import { type Claimant, THE_PROCESS } from '../sharing/fair-share.js';
import type { Database } from './connections.js';
import type { Prisma } from './generated/prisma/client.js';
import type { Models } from './models.js';
import type { Sql } from './sql.js';
import { localSettings, type Transaction } from './transaction.js';

const BEGIN = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${localSettings(30)}`;
const SCAN_WAIT_MS = 10_000;

/** Puts right what made a snapshot useless, before a new one is taken. */
export type Remedy = () => Promise<void>;

/** A read-only REPEATABLE READ transaction that takes a connection at its first read and holds it until closed. */
export class ReadTransaction {
  #transaction: Promise<Transaction> | undefined;
  #prisma: Promise<Prisma.TransactionClient> | undefined;
  #onClose = (): void => {};
  #isClosed = false;
  /** Once something has been given out, the snapshot can no longer be replaced. */
  #isInUse = false;
  #vetting: Promise<void> | undefined;
  #isReplaced = false;

  constructor(
    private readonly database: Database,
    private readonly models: Models,
    private readonly claimant: Claimant = THE_PROCESS,
    private readonly use: 'read' | 'export' = 'read',
  ) {}

  readonly sql: Sql = async <Row>(text: string, values: unknown[]): Promise<Row[]> => {
    const isEarly = !this.#isReplaced;
    if (!isEarly) await this.#vetting;
    const rows = await this.#send<Row>(text, values);
    if (this.#vetting) await this.#vetting;
    this.#isInUse = true;
    return isEarly && this.#isReplaced ? this.#send<Row>(text, values) : rows;
  };

  /**
   * Holds back all results until `findRemedy` has looked at the snapshot, which it does at the end of this tick. If it
   * gives a remedy, the snapshot is dropped, and what has been sent is sent again in a new one.
   */
  vet(findRemedy: (sql: Sql) => Promise<Remedy | undefined>): void {
    if (this.#isInUse) return;
    this.#vetting = endOfTick().then(async () => {
      const remedy = await findRemedy((text, values) => this.#send(text, values));
      if (!remedy) return;
      this.#isReplaced = true;
      this.#end();
      await remedy();
    });
    // Each read reports the failure.
    this.#vetting.catch(() => {});
  }

  /** Like `sql`, for a statement that scans many rows. It waits for the claimant's turn. */
  readonly scan: Sql = <Row>(text: string, values: unknown[]): Promise<Row[]> =>
    this.database.scans.during(this.claimant, SCAN_WAIT_MS, () => this.sql<Row>(text, values));

  /** Prisma's models, in this same snapshot. */
  prisma(): Promise<Prisma.TransactionClient> {
    this.#prisma ??= this.#openOnceVetted().then((transaction) => {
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
    this.#end();
  }

  #end(): void {
    this.#transaction?.then((transaction) => transaction.commit()).catch(() => {});
    this.#transaction = undefined;
  }

  async #send<Row>(text: string, values: unknown[]): Promise<Row[]> {
    return (await this.#open()).sql<Row>(text, values);
  }

  async #openOnceVetted(): Promise<Transaction> {
    await endOfTick();
    await this.#vetting;
    this.#isInUse = true;
    return this.#open();
  }

  #open(): Promise<Transaction> {
    if (this.#isClosed) return Promise.reject(new Error('The snapshot is closed'));
    this.#transaction ??= this.database.begin(this.use, BEGIN, this.claimant);
    return this.#transaction;
  }
}

/** When a DataLoader sends its batch: after the running code and all the promises that it has settled. */
function endOfTick(): Promise<void> {
  return new Promise((resolve) => queueMicrotask(() => process.nextTick(resolve)));
}
