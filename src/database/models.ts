import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { type Prisma, PrismaClient } from './generated/prisma/client.js';
import { originalParser } from './own-client.js';
import type { Transaction } from './transaction.js';

/**
 * Prisma's models, inside a transaction that is already open. Prisma has no connection of its own: its adapter
 * is given a pool that lends it the caller's, and its own BEGIN and COMMIT go nowhere.
 */
export class Models {
  #client: PrismaClient | undefined;
  #lent: Transaction | undefined;
  /** Prisma's request for a connection does not say whose it is, so transactions start one at a time. None waits for I/O. */
  #turn: Promise<unknown> = Promise.resolve();

  /** The client works until `closed` resolves. */
  within(transaction: Transaction, closed: Promise<void>): Promise<Prisma.TransactionClient> {
    const start = (): Promise<Prisma.TransactionClient> =>
      new Promise((resolve, reject) => {
        this.#lent = transaction;
        const hold = (client: Prisma.TransactionClient): Promise<void> => {
          resolve(client);
          return closed;
        };
        this.#client ??= new PrismaClient({ adapter: new PrismaPg(this.#lender()) });
        this.#client.$transaction(hold, { maxWait: 10_000, timeout: 30_000 }).catch(reject);
      });
    const started = this.#turn.then(start);
    this.#turn = started.catch(() => {});
    return started;
  }

  #lender(): pg.Pool {
    const connect = async (): Promise<object> => {
      const transaction = this.#lent;
      const query = async (config: pg.QueryConfig): Promise<unknown> =>
        /^(BEGIN|COMMIT|ROLLBACK)$/.test(config.text)
          ? { rowCount: 0 }
          : transaction?.query(withoutGlobalParsers(config));
      return { query, on() {}, removeListener() {}, release() {} };
    };
    return Object.assign(new pg.Pool(), { connect });
  }
}

/** Prisma brings parsers of its own for some types. For the rest it takes those of `pg.types`, which the host may have changed. */
function withoutGlobalParsers(config: pg.QueryConfig): pg.QueryConfig {
  const getTypeParser = (oid: number): unknown => {
    const chosen: unknown = config.types?.getTypeParser(oid, 'text');
    const isPrismasOwn = chosen !== undefined && chosen !== pg.types.getTypeParser(oid, 'text');
    return isPrismasOwn ? chosen : originalParser(oid);
  };
  return { ...config, types: { getTypeParser } };
}
