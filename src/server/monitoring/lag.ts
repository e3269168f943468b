import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { type ConsumerLag, readConsumerLags } from '../../consumers/standing.js';
import type { Database } from '../../database/connections.js';

/** How far behind each binding and consumer is. It is a fact of the database, not of one process. */
export interface Lag {
  bindings: { name: string; notes: number }[];
  consumers: ConsumerLag[];
}

/** If the database has not answered within this time, a scrape gives the last figures. */
const PATIENCE_MS = 2_000;
/**
 * Another process may clear a backlog while this one is idle, so a backlog is read again after this long. The time is
 * long enough for an idle database to sleep in between.
 */
const BACKLOG_RECHECK_MS = 15 * 60_000;

/** Each binding's count stops at its own limit, so that one large backlog cannot hide another's. */
const SELECT_PENDING_NOTES = `
  SELECT name, (SELECT count(*)::int FROM (SELECT FROM inorder.note WHERE note.binding = name LIMIT 100000) AS counted) AS notes
  FROM inorder.binding ORDER BY name`;

/** Reads the lag for a scrape, but leaves an idle database alone. */
export class LagReader {
  #lag: Lag = { bindings: [], consumers: [] };
  #mayHaveChanged = true;
  #readAt = 0;
  #reading: Promise<void> | undefined;

  constructor(
    private readonly database: Database,
    /** Whether something, such as a running consumer, keeps the database awake anyway. */
    private readonly isAwake: () => boolean,
  ) {
    database.on('use', () => {
      this.#mayHaveChanged = true;
    });
  }

  async current(): Promise<Lag> {
    const isBacklogOld = isBehind(this.#lag) && performance.now() - this.#readAt > BACKLOG_RECHECK_MS;
    if (!this.#reading && (this.#mayHaveChanged || isBacklogOld || this.isAwake())) {
      this.#reading = this.#read().finally(() => {
        this.#reading = undefined;
      });
    }
    if (this.#reading) await Promise.race([this.#reading, sleep(PATIENCE_MS, undefined, { ref: false })]);
    return this.#lag;
  }

  async #read(): Promise<void> {
    this.#mayHaveChanged = false;
    this.#readAt = performance.now();
    const sql = this.database.quietSql;
    try {
      const bindings = await sql<Lag['bindings'][number]>(SELECT_PENDING_NOTES, []);
      const lag: Lag = { bindings, consumers: await readConsumerLags(sql) };
      // A backlog that is moving is followed until it has gone or stands still.
      if (isBehind(lag) && !isDeepStrictEqual(backlogs(lag), backlogs(this.#lag))) this.#mayHaveChanged = true;
      this.#lag = lag;
    } catch {
      this.#mayHaveChanged = true;
    }
  }
}

function backlogs({ bindings, consumers }: Lag): number[] {
  return [...bindings.map(({ notes }) => notes), ...consumers.map(({ events }) => events)];
}

function isBehind(lag: Lag): boolean {
  return backlogs(lag).some((backlog) => backlog > 0);
}
