// Serializable transactions that meet abort each other, even on unrelated rows, and retrying at once only
// repeats the meeting. So each passes a gate: shared at first, and exclusive after a conflict, when it runs
// alone and must commit. The gate is LOCK TABLE because that takes no snapshot; FOR UPDATE and advisory locks
// take theirs before they wait, and so wake up already out of date.
import type { Database } from './connections.js';
import { isConflict, isOutage } from './errors.js';
import type { Sql, Statement } from './sql.js';
import { writeTogether } from './write-together.js';

/** What a transaction decided: the statements to commit, and what to return once they are. */
export interface Plan<Result> {
  writes: Statement[];
  result: Result;
}

type Work<Result> = (sql: Sql) => Promise<Plan<Result>>;

const BEGIN = {
  shared: 'BEGIN ISOLATION LEVEL SERIALIZABLE; LOCK TABLE inorder.gate IN ROW SHARE MODE',
  alone: 'BEGIN ISOLATION LEVEL SERIALIZABLE; LOCK TABLE inorder.gate IN EXCLUSIVE MODE',
  // Upkeep deletes rows that no command reads, so it needs no predicate locks and causes no conflicts.
  upkeep: 'BEGIN ISOLATION LEVEL READ COMMITTED; LOCK TABLE inorder.gate IN ROW SHARE MODE',
};

/** One conflict foretells more, so the gate stays exclusive for this long. */
const CONTENTION_MS = 500;
/** Alone, only a writer that ignores the gate can cause a conflict. */
const MAX_ATTEMPTS = 5;

/** Runs SERIALIZABLE transactions, and keeps conflicts from its callers. `work` may run more than once. */
export class Writer {
  #contendedUntil = 0;

  constructor(
    private readonly database: Database,
    private readonly onRetry: () => void = () => {},
  ) {}

  async transaction<Result>(work: Work<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      const isAlone = attempt > 1 || performance.now() < this.#contendedUntil;
      try {
        return await transact(this.database, isAlone ? 'alone' : 'shared', work);
      } catch (error) {
        if (!isConflict(error) || attempt === MAX_ATTEMPTS) throw error;
        this.#contendedUntil = performance.now() + CONTENTION_MS;
        this.onRetry();
      }
    }
  }
}

/** One attempt. BEGIN travels with the first read, and COMMIT with the writes. */
export async function transact<Result>(
  database: Database,
  mode: keyof typeof BEGIN,
  work: Work<Result>,
): Promise<Result> {
  const client = await database.writes.connect();
  const sql = database.prepared(client);
  try {
    writeTogether(client.connection.stream);
    const [, { writes, result }] = await Promise.all([client.query(BEGIN[mode]), work(sql)]);
    writeTogether(client.connection.stream);
    // After a failed write, COMMIT rolls back, and the write's own error is the one thrown.
    await Promise.all([...writes.map(({ text, values }) => sql(text, values)), client.query('COMMIT')]);
    client.release();
    return result;
  } catch (error) {
    const isUsable = !isOutage(error) && (await client.query('ROLLBACK').catch(() => null)) !== null;
    client.release(!isUsable);
    throw error;
  }
}
