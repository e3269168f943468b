// Serializable transactions that meet abort each other, even on unrelated rows, and retrying at once only
// repeats the meeting. So each passes a gate: shared at first, and exclusive after a conflict, when it runs
// alone. The gate is LOCK TABLE because that takes no snapshot; FOR UPDATE and advisory locks take theirs before
// they wait, and so wake up already out of date.
import { waitingFor } from './board-locks.js';
import type { Database, Plan } from './connections.js';
import { isConflict } from './errors.js';
import type { Sql } from './sql.js';
import { localSettings } from './transaction.js';

export type Isolation = 'serializable' | 'locks';

/** The boards that a transaction waits for before it starts. */
export interface BoardWait {
  tenant: string;
  boardIds: readonly string[];
  /** After this long, it fails with a lock timeout. */
  waitMs: number;
  /** Heavy work relies on the boards' locks alone, since its predicate locks would abort everybody else. */
  isHeavy: boolean;
}

type Level = 'plain' | 'shared' | 'alone';

/** One conflict foretells more, so the gate stays exclusive for this long. */
const CONTENTION_MS = 500;
/** Only a writer that ignores the gate can fail this many. One that has its turn then relies on its locks. */
const GATED_ATTEMPTS = 3;
const MAX_ATTEMPTS = 5;
/** With its boards locked, a transaction can only be kept waiting by an id that another board is taking. */
const BRIEFLY = "SET LOCAL lock_timeout = '50ms'";

function settings(idleSeconds: number): string {
  return `${localSettings(idleSeconds)}; SET LOCAL tcp_user_timeout = '10s'`;
}

function beginning(level: Level, turn: BoardWait | undefined): string {
  const plain = `BEGIN ISOLATION LEVEL READ COMMITTED; ${settings(turn?.isHeavy ? 30 : 5)}`;
  // In two statements, so that a refusal leaves a transaction open, and no pooler hands the session on.
  const gated = `BEGIN; SET LOCAL transaction_isolation = 'serializable'; ${settings(5)}; SET LOCAL lock_timeout = 0;
    LOCK TABLE inorder.gate IN ${level === 'alone' ? 'EXCLUSIVE' : 'ROW SHARE'} MODE`;
  if (!turn) return `${level === 'plain' ? plain : gated}; ${BRIEFLY}`;

  // The snapshot must be taken after the wait, so a session lock bridges two transactions. All of it is one
  // message, which a pooler cannot split; if it fails half-way, the connection is dropped, and the lock with it.
  const { wait, hold, take } = waitingFor(turn.tenant, turn.boardIds);
  const waiting = `${plain}; SET LOCAL lock_timeout = ${Math.ceil(turn.waitMs)}; ${wait}`;
  return level === 'plain' ? `${waiting}; ${BRIEFLY}` : `${waiting}; ${hold}; ROLLBACK; ${gated}; ${take}; ${BRIEFLY}`;
}

/** The holder is most likely another lane, and waiting for that at the gate is cheaper than going aside. */
function tryAgainAlone(): never {
  throw Object.assign(new Error('Another transaction holds a board'), { code: '40001' });
}

type Work<Result> = (sql: Sql, onHeld: (() => void) | undefined) => Promise<Plan<Result>>;

/** Runs transactions that write, and keeps conflicts from its callers. `work` may run more than once. */
export class Writer {
  #contendedUntil = 0;

  constructor(
    private readonly database: Database,
    private readonly isolation: Isolation,
    private readonly onRetry: () => void = () => {},
  ) {}

  /** Without a `turn`, it is the lane's, and waits for no board. */
  async transaction<Result>(work: Work<Result>, turn?: BoardWait): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      const isGated = this.isolation === 'serializable' && !turn?.isHeavy && attempt <= GATED_ATTEMPTS;
      const gate = attempt > 1 || performance.now() < this.#contendedUntil ? 'alone' : 'shared';
      const level = isGated ? gate : 'plain';
      const onHeld = level === 'shared' && !turn ? tryAgainAlone : undefined;
      try {
        return await this.database.transact(turn ? 'aside' : 'lane', beginning(level, turn), (sql) =>
          work(sql, onHeld),
        );
      } catch (error) {
        if (!isConflict(error) || attempt === (turn ? MAX_ATTEMPTS : GATED_ATTEMPTS)) throw error;
        if (isGated) this.#contendedUntil = performance.now() + CONTENTION_MS;
        this.onRetry();
      }
    }
  }
}
