import { EventEmitter } from 'node:events';
import type { QueryResultRow } from 'pg';
import { type Claimant, FairShare, THE_PROCESS } from '../sharing/fair-share.js';
import { DESCRIBE_SESSION, type Endpoint } from './endpoint.js';
import { NoConnection } from './errors.js';
import { Pool } from './pool.js';
import { CITUS, type Dialect, PLAIN } from './routing.js';
import type { Sql, Statement } from './sql.js';
import { localSettings, Transaction } from './transaction.js';

/** What a connection is wanted for. Each use has its own share, so that none can starve another. */
type Use = 'sharedBatch' | 'boardQueue' | 'read' | 'export' | 'check';

/** What a transaction decided: the statements to commit, and what to return once they are. */
export interface Plan<Result> {
  writes: Statement[];
  /** More, too many to hold at once. */
  bulk?: Iterable<Statement> | undefined;
  /** Nothing was read, and the writes fail by themselves if they are out of date. They travel with BEGIN. */
  checksItself?: true;
  result: Result;
}

const CONNECTION_WAIT_MS = 10_000;
/** One for each tenant, so a tenant's searches keep at most one of PostgreSQL's cores busy. */
const SCANS_AT_ONCE = 2;
const SLOW_STATEMENT_MS = 30 * 60_000;
const BEGIN_ONE = `BEGIN ISOLATION LEVEL READ COMMITTED; ${localSettings(5)}`;
const BEGIN_SNAPSHOT = `BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY; ${localSettings(5)}`;

/** A process's connections. It emits `use` whenever one is taken. */
export class Database extends EventEmitter<{ use: [] }> {
  readonly dialect: Dialect;
  readonly shares: Record<Use, FairShare>;
  /** Turns to run a statement that scans many rows. They share PostgreSQL's processor time. */
  readonly scans = new FairShare({ what: 'large searches and old cursors', capacity: SCANS_AT_ONCE });
  readonly #forSharedBatch: Pool;
  readonly #others: Pool;
  readonly #names = new Map<string, string>();
  readonly #waitMs: number;

  constructor(endpoint: Endpoint) {
    super();
    this.dialect = endpoint.isDistributed ? CITUS : PLAIN;
    // On Citus, each tenant has a shared batch of its own.
    const forSharedBatches = endpoint.isDistributed ? Math.ceil(endpoint.connectionLimit / 4) : 1;
    const others = endpoint.connectionLimit - forSharedBatches;
    const forBoardQueues = Math.max(1, Math.floor(others * 0.4));
    // An export keeps its connection for as long as its reader takes, so exports never get the last one.
    // Where there is room, at least two may run, so that one tenant cannot stop the exports of all others.
    const forExports = Math.min(others - 1, Math.max(2, Math.floor(others / 3)));
    const connections = (capacity: number): FairShare => new FairShare({ what: 'database connections', capacity });
    this.shares = {
      sharedBatch: connections(forSharedBatches),
      boardQueue: connections(forBoardQueues),
      read: connections(Math.max(1, others - forBoardQueues - 1)),
      export: new FairShare({ what: 'exports', capacity: forExports }),
      check: connections(Math.min(3, others - 1)),
    };
    // Work that queues behind a connection that is being opened waits as long as that may take.
    this.#waitMs = Math.max(CONNECTION_WAIT_MS, endpoint.connectTimeoutMs ?? 0);
    this.#forSharedBatch = new Pool(endpoint, forSharedBatches);
    this.#others = new Pool(endpoint, others);
  }

  /** For the process's own small statements. */
  readonly sql: Sql = this.sqlFor('check', THE_PROCESS);

  /** For looking whether there is work to do. It does not count as a use, or two such loops would wake each other. */
  readonly quietSql: Sql = async <Row>(text: string, values: unknown[]): Promise<Row[]> =>
    runAlone<Row>(await this.#begin('check', BEGIN_ONE, THE_PROCESS), text, values);

  /** For a statement that passes over a whole table of the user's. */
  readonly slowSql: Sql = (text, values) => this.#runSlowly(BEGIN_ONE, text, values);

  /** Like `slowSql`, but it only reads, and the functions that it calls see the same moment as it does. */
  readonly slowSnapshotSql: Sql = (text, values) => this.#runSlowly(BEGIN_SNAPSHOT, text, values);

  async #runSlowly<Row>(begin: string, text: string, values: unknown[]): Promise<Row[]> {
    const transaction = await this.begin('export', `${begin}; SET LOCAL statement_timeout = ${SLOW_STATEMENT_MS}`);
    // The connection's own limit on a query counts from when it is queued, so COMMIT cannot travel with this one.
    const query = { text, values, query_timeout: SLOW_STATEMENT_MS + 1_000 };
    try {
      const { rows } = await transaction.query<Row & QueryResultRow>(query);
      await transaction.commit();
      return rows;
    } catch (error) {
      await transaction.abort(error);
      throw error;
    }
  }

  /** Runs each statement in a transaction of its own and one round trip, on the claimant's share. */
  sqlFor(use: Use, claimant: Claimant): Sql {
    return async <Row>(text: string, values: unknown[]): Promise<Row[]> =>
      runAlone<Row>(await this.begin(use, BEGIN_ONE, claimant), text, values);
  }

  /** Resolves once `begin` is on its way, so that the first statements can travel with it. */
  begin(use: Use, begin: string, claimant: Claimant = THE_PROCESS): Promise<Transaction> {
    this.emit('use');
    return this.#begin(use, begin, claimant);
  }

  async #begin(use: Use, begin: string, claimant: Claimant): Promise<Transaction> {
    const share = this.shares[use];
    const giveBack = await share.takeWithin(claimant, this.#waitMs);
    if (!giveBack)
      throw new NoConnection('No connection to PostgreSQL came free', { cause: share.refusalFor(claimant) });
    const pool = use === 'sharedBatch' ? this.#forSharedBatch : this.#others;
    const session = await pool.take(this.#waitMs).catch((error: unknown) => {
      giveBack();
      throw error;
    });
    const release = (isBroken: boolean): void => {
      // A connection to a standby is never kept: the next may lead to the primary.
      pool.giveBack(session, { mayKeep: !isBroken && !session.isReadOnly });
      giveBack();
    };
    const names = session.isPooled ? null : this.#names;
    return new Transaction({ client: session.client, names, dialect: this.dialect, release }, begin);
  }

  /** One attempt. BEGIN travels with the first read, and COMMIT with the writes. */
  async transact<Result>(
    use: Use,
    begin: string,
    work: (sql: Sql) => Promise<Plan<Result>>,
    claimant: Claimant = THE_PROCESS,
  ): Promise<Result> {
    const transaction = await this.begin(use, begin, claimant);
    try {
      const { writes, bulk, checksItself, result } = await work(transaction.sql);
      if (!checksItself) await transaction.begun;
      for (const statements of bulk ? [this.dialect.statements(writes), bulk] : [])
        for (const { text, values } of statements) await transaction.sql(text, values);
      await transaction.commit(bulk ? [] : writes);
      return result;
    } catch (error) {
      await transaction.abort(error);
      throw error;
    }
  }

  /** False on a standby, and on a database that has been made read-only. */
  async isWritable(): Promise<boolean> {
    const transaction = await this.begin('check', 'BEGIN ISOLATION LEVEL READ COMMITTED');
    const rows = await transaction.sql<{ isReadOnly: boolean }>(DESCRIBE_SESSION, []).catch(() => []);
    const isWritable = rows[0]?.isReadOnly === false;
    await transaction.abort(null, !isWritable);
    return isWritable;
  }

  async close(): Promise<void> {
    await Promise.all([this.#forSharedBatch.close(), this.#others.close()]);
  }
}

async function runAlone<Row>(transaction: Transaction, text: string, values: unknown[]): Promise<Row[]> {
  const [rows] = await Promise.all([transaction.sql<Row>(text, values), transaction.commit()]);
  return rows;
}
