import { PrismaPg } from '@prisma/adapter-pg';
import pg from 'pg';
import { PrismaClient } from './generated/prisma/client.js';
import type { Sql } from './sql.js';

/**
 * Timeouts keep a frozen process from holding locks. Every statement here is a look-up by key, so the planner
 * is told to use indexes even on a table without statistics, where it would guess otherwise.
 */
const SESSION = `
  SET timezone = 'UTC';
  SET datestyle = 'ISO';
  SET lock_timeout = '10s';
  SET statement_timeout = '15s';
  SET tcp_user_timeout = '10s';
  SET jit = off;
  SET enable_seqscan = off;
  SET enable_bitmapscan = off;
  SET enable_hashjoin = off;
  SET enable_mergejoin = off;
  SET max_parallel_workers_per_gather = 0;`;

const PREPARING_SESSION = `${SESSION}
  SET idle_in_transaction_session_timeout = '5s';
  SET plan_cache_mode = force_generic_plan;
  SELECT set_config(name, '20s', false) FROM pg_settings WHERE name = 'transaction_timeout'; -- from version 17`;

const READING_SESSION = `${SESSION}
  SET idle_in_transaction_session_timeout = '30s';
  SET default_transaction_isolation = 'repeatable read';
  SET default_transaction_read_only = on;`;

/** A process's connections. Writes and feeds have their own, so that slow reads cannot starve them. */
export class Database {
  /** Read-only, for snapshots. */
  readonly prisma: PrismaClient;
  /** For the write lane, and for upkeep. */
  readonly writes: pg.Pool;
  /** Single statements, for feeds and health checks. */
  readonly sql: Sql;
  readonly #pools: pg.Pool[];
  readonly #statementNames = new Map<string, string>();

  constructor(url: string) {
    const reads = openPool(url, 10, READING_SESSION);
    const feeds = openPool(url, 3, PREPARING_SESSION);
    this.writes = openPool(url, 2, PREPARING_SESSION);
    this.#pools = [reads, feeds, this.writes];
    this.prisma = new PrismaClient({ adapter: new PrismaPg(reads) });
    this.sql = this.prepared(feeds);
  }

  /** Statements are prepared once for each connection, so their texts must come from a fixed set. */
  prepared(connection: pg.Pool | pg.PoolClient): Sql {
    return async <Row>(text: string, values: unknown[]): Promise<Row[]> => {
      const name = this.#statementNames.get(text) ?? `inorder_${this.#statementNames.size}`;
      this.#statementNames.set(text, name);
      return (await connection.query<Row & pg.QueryResultRow>({ name, text, values })).rows;
    };
  }

  async close(): Promise<void> {
    await this.prisma.$disconnect();
    await Promise.all(this.#pools.map((pool) => pool.end()));
  }
}

function openPool(url: string, max: number, session: string): pg.Pool {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, BigInt);
  const pool = new pg.Pool({
    connectionString: url,
    application_name: 'inorder',
    max,
    types,
    pipeline: true,
    keepAlive: true,
    connectionTimeoutMillis: 5_000,
    idleTimeoutMillis: 60_000,
    query_timeout: 16_000,
    onConnect: (client) => {
      // A lost connection also fails the statement that uses it, and is reported there.
      client.on('error', () => {});
      return client.query(session);
    },
  });
  return pool.on('error', () => {});
}
