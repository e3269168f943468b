import { createHash } from 'node:crypto';
import type pg from 'pg';
import { writeTogether } from '../sharing/write-together.js';
import { isLockTimeout, isOutage } from './errors.js';
import { type Dialect, GENERIC_PLANS } from './routing.js';
import type { Sql, Statement } from './sql.js';

/**
 * Sent with each BEGIN, since behind a pooler the session is shared with the user's own application. Timeouts
 * keep a frozen process from holding locks. Every statement is a look-up by key, so the planner is told to use
 * indexes even on a table without statistics, where it would guess otherwise.
 */
export function localSettings(idleSeconds: number): string {
  return `
    SET LOCAL idle_in_transaction_session_timeout = '${idleSeconds}s';
    ${GENERIC_PLANS};
    SET LOCAL statement_timeout = '15s';
    SET LOCAL timezone = 'UTC';
    SET LOCAL datestyle = 'ISO';
    SET LOCAL jit = off;
    SET LOCAL enable_seqscan = off;
    SET LOCAL enable_bitmapscan = off;
    SET LOCAL enable_hashjoin = off;
    SET LOCAL enable_mergejoin = off;
    SET LOCAL max_parallel_workers_per_gather = 0`;
}

interface Connection {
  client: pg.Client;
  /** The names of prepared statements by their text; null behind a pooler, where they would be left in a session. */
  names: Map<string, string> | null;
  dialect: Dialect;
  release(isBroken: boolean): void;
}

/** One transaction on one connection. Statements are pipelined: those sent in one tick, BEGIN too, share a round trip. */
export class Transaction {
  readonly begun: Promise<unknown>;
  #isOpen = true;
  #hasFailedToBegin = false;

  constructor(
    private readonly connection: Connection,
    begin: string,
  ) {
    this.begun = Promise.all(connection.dialect.begin(begin).map((text) => this.query({ text })));
    this.begun.catch(() => {
      this.#hasFailedToBegin = true;
    });
  }

  /** Statements are prepared once for each connection, so their texts must come from a fixed set. */
  readonly sql: Sql = async <Row>(text: string, values: unknown[]): Promise<Row[]> =>
    (await this.query<Row & pg.QueryResultRow>({ name: this.#nameOf(text), text, values })).rows;

  query<Row extends pg.QueryResultRow>(config: pg.QueryConfig): Promise<pg.QueryResult<Row>> {
    if (!this.#isOpen) return Promise.reject(new Error('The transaction has ended'));
    const { client } = this.connection;
    writeTogether(client.connection.stream);
    // When BEGIN has failed, so does all that follows, and BEGIN's error is the cause.
    const begun = this.begun;
    const values = config.values && this.connection.dialect.values(config.values);
    return client.query<Row>({ ...config, values }).catch(async (error: unknown) => {
      await begun;
      throw error;
    });
  }

  /** After a failed statement, COMMIT rolls back, and the statement's own error is the one thrown. */
  async commit(writes: readonly Statement[] = []): Promise<void> {
    const statements = this.connection.dialect.statements(writes);
    await Promise.all([...statements.map(({ text, values }) => this.sql(text, values)), this.#end('COMMIT')]);
  }

  /** A connection that may be in doubt is dropped, which also ends its transaction and frees all its locks. */
  async abort(cause: unknown, isInDoubt = this.#isInDoubt(cause)): Promise<void> {
    if (!this.#isOpen) return;
    if (!isInDoubt) return this.#end('ROLLBACK').catch(() => {});
    this.#isOpen = false;
    this.connection.release(true);
  }

  async #end(text: 'COMMIT' | 'ROLLBACK'): Promise<void> {
    const ended = this.query({ text });
    this.#isOpen = false;
    try {
      await ended;
    } catch (error) {
      this.connection.release(this.#isInDoubt(error));
      throw error;
    }
    this.connection.release(false);
  }

  #isInDoubt(error: unknown): boolean {
    return (this.#hasFailedToBegin || isOutage(error)) && !isLockTimeout(error);
  }

  /** By hash, so that one name can never stand for two statements. */
  #nameOf(text: string): string | undefined {
    const { names } = this.connection;
    if (names && !names.has(text)) names.set(text, `inorder_${createHash('sha1').update(text).digest('hex')}`);
    return names?.get(text);
  }
}
