// A host's connection has the host's driver, type parsers and settings, and none may be changed. So only text
// crosses it: every parameter is sent as text, and every result comes back as one JSON text.

import { InorderError } from '../../changes/errors.js';
import { elementAt } from '../../collections/element-at.js';
import { noteOwnFailure } from '../../database/errors.js';
import { type Dialect, RouteTo } from '../../database/routing.js';
import type { Sql, Statement } from '../../database/sql.js';

const PARAMETER = /\$(\d+)/g;

interface PrismaTransaction {
  $queryRawUnsafe(text: string, ...values: unknown[]): Promise<unknown>;
}

interface PgClient {
  query(text: string, values: unknown[]): Promise<{ rows: unknown[] }>;
}

interface KnexTransaction {
  raw(text: string, values: string[]): PromiseLike<{ rows: unknown[] }>;
}

interface PostgresJsTransaction {
  unsafe(text: string, values: string[]): PromiseLike<unknown>;
}

type RunStatement = (text: string, values: unknown[]) => Promise<unknown[]>;

/** An open transaction of Prisma, `pg`, Knex or postgres.js, or a function that runs one statement in a transaction. */
export type HostTransaction = PrismaTransaction | PgClient | KnexTransaction | PostgresJsTransaction | RunStatement;

/** A driver's errors pass through untouched, for the host to judge. */
export class HostConnection {
  #last: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly transaction: HostTransaction,
    private readonly dialect: Dialect,
  ) {}

  readonly sql: Sql = async <Row>(text: string, values: unknown[]): Promise<Row[]> => {
    const rows = await this.run({
      text: `SELECT coalesce(json_agg(found), '[]')::text AS json FROM (${text}) AS found`,
      values,
    });
    const json: unknown = Array.isArray(rows) ? rows[0]?.json : undefined;
    if (typeof json === 'string') return JSON.parse(json);
    throw new InorderError('BAD_USER_INPUT', 'transaction: the function must resolve to an array of rows.');
  };

  /** Statements go one at a time, and none after one that failed. */
  run({ text, values }: Statement): Promise<unknown> {
    // Every value must be a string, so an empty one stands for a route to no tenant in particular.
    const asParameter = (parameter: string, number: string): string =>
      values[Number(number) - 1] instanceof RouteTo ? `(nullif(${parameter}::text, ''))` : `(${parameter}::text)`;
    const texts = this.dialect.values(values).map((value) => asText(value ?? ''));
    const sent = this.#last.then(() => this.#send(text.replace(PARAMETER, asParameter), texts));
    this.#last = sent;
    return sent;
  }

  async #send(text: string, values: string[]): Promise<unknown> {
    try {
      return await sendThrough(this.transaction, text, values);
    } catch (error) {
      noteOwnFailure(error);
      throw error;
    }
  }
}

/** The handles of Knex and postgres.js are functions too, so a plain function is the last thing to look for. */
async function sendThrough(transaction: HostTransaction, text: string, values: string[]): Promise<unknown> {
  const canHaveMethods = typeof transaction === 'function' || (typeof transaction === 'object' && transaction !== null);
  if (canHaveMethods) {
    if ('$queryRawUnsafe' in transaction) return transaction.$queryRawUnsafe(text, ...values);
    if ('query' in transaction && typeof transaction.query === 'function') {
      return (await transaction.query(text, values)).rows;
    }
    if ('unsafe' in transaction) return transaction.unsafe(text, values);
    if ('raw' in transaction) return sendThroughKnex(transaction, text, values);
    if (typeof transaction === 'function') return transaction(text, values);
  }
  throw new InorderError(
    'BAD_USER_INPUT',
    'transaction: give a transaction of Prisma, pg, Knex or postgres.js, or a function that runs one statement.',
  );
}

/** Knex takes a `?` and a value for each use of a parameter, and needs any other `?` escaped. */
async function sendThroughKnex(transaction: KnexTransaction, text: string, values: string[]): Promise<unknown[]> {
  const valuesByUse = [...text.matchAll(PARAMETER)].map(([, number]) => elementAt(values, Number(number) - 1));
  const knexText = text.replaceAll('?', '\\?').replace(PARAMETER, '?');
  return (await transaction.raw(knexText, valuesByUse)).rows;
}

/** Arrays hold only ids and numbers, which need no quoting. */
function asText(value: unknown): string {
  return Array.isArray(value) ? `{${value.join()}}` : String(value);
}
