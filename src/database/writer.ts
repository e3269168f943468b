// Serializable transactions that meet abort each other, even on unrelated rows, and retrying at once only
// repeats the meeting. So each passes a gate: shared at first, and exclusive after a conflict, when it runs
// alone. The gate is LOCK TABLE because that takes no snapshot; FOR UPDATE and advisory locks take theirs before
// they wait, and so wake up already out of date.
import { type Claimant, THE_PROCESS } from '../sharing/fair-share.js';
import { waitingFor } from './board-locks.js';
import type { Database, Plan } from './connections.js';
import { isConflict } from './errors.js';
import type { Sql } from './sql.js';
import { localSettings } from './transaction.js';

export type Isolation = 'serializable' | 'locks';

/** The boards that a transaction waits for before it starts, and for whom. */
export interface BoardWait extends Claimant {
  boardIds: readonly string[];
  /** After this long, it fails with a lock timeout. */
  waitMs: number;
  /** Heavy work relies on the boards' locks alone, since its predicate locks would abort everybody else. */
  isHeavy: boolean;
}

/** How a transaction passes the gate. With `none`, it runs at READ COMMITTED and relies on its boards' locks. */
type Gate = 'none' | 'shared' | 'alone';

/** One conflict foretells more, so the gate stays exclusive for this long. */
const CONTENTION_MS = 500;
/** Only a writer that ignores the gate can fail this many. One that has waited for its boards then relies on their locks. */
const GATED_ATTEMPTS = 3;
const MAX_ATTEMPTS = 5;
/** With its boards locked, a transaction can only be kept waiting by an id that another board is taking. */
const WAIT_BRIEFLY = "SET LOCAL lock_timeout = '50ms'";

/** PostgreSQL ends the transaction of a frozen process after this long, whether it is silent or does not read. */
const FROZEN_SECONDS = 5;
const SETTINGS = `${localSettings(FROZEN_SECONDS)}; SET LOCAL tcp_user_timeout = '${FROZEN_SECONDS}s'`;
const HEARTBEAT_MS = 500;

function beginning(gate: Gate, wait: BoardWait | undefined): string {
  const plain = `BEGIN ISOLATION LEVEL READ COMMITTED; ${SETTINGS}`;
  // In two statements, so that a refusal leaves a transaction open, and no pooler hands the session on.
  const gated = `BEGIN; SET LOCAL transaction_isolation = 'serializable'; ${SETTINGS}; SET LOCAL lock_timeout = 0;
    LOCK TABLE inorder.gate IN ${gate === 'alone' ? 'EXCLUSIVE' : 'ROW SHARE'} MODE`;
  if (!wait) return `${gate === 'none' ? plain : gated}; ${WAIT_BRIEFLY}`;

  // The snapshot must be taken after the wait, so a session lock bridges two transactions. All of it is one
  // message, which a pooler cannot split; if it fails half-way, the connection is dropped, and the lock with it.
  const locks = waitingFor(wait.tenant, wait.boardIds);
  const waiting = `${plain}; SET LOCAL lock_timeout = ${Math.ceil(wait.waitMs)}; ${locks.wait}`;
  if (gate === 'none') return `${waiting}; ${WAIT_BRIEFLY}`;
  return `${waiting}; ${locks.hold}; ROLLBACK; ${gated}; ${locks.take}; ${WAIT_BRIEFLY}`;
}

type Work<Result> = (sql: Sql) => Promise<Plan<Result>>;

/** Heavy work may compute for long between two statements, so it shows PostgreSQL that it has not frozen. */
function withHeartbeat<Result>(work: Work<Result>): Work<Result> {
  return async (sql) => {
    // A lost connection also fails the work's next statement, and is reported there.
    const heartbeat = setInterval(() => sql('SELECT', []).catch(() => {}), HEARTBEAT_MS);
    try {
      return await work(sql);
    } finally {
      clearInterval(heartbeat);
    }
  };
}

/** Runs transactions that write, and keeps conflicts from its callers. `work` may run more than once. */
export class Writer {
  #contendedUntil = 0;

  constructor(
    private readonly database: Database,
    private readonly isolation: Isolation,
    private readonly onRetry: () => void = () => {},
  ) {}

  /** Another process is writing to the same boards. Taking turns at the gate is then the cheapest way to wait. */
  expectContention(): void {
    this.#contendedUntil = performance.now() + CONTENTION_MS;
  }

  /** Without `wait`, it is the shared batch's, and waits for no board. */
  async transaction<Result>(work: Work<Result>, wait?: BoardWait): Promise<Result> {
    const use = wait ? 'boardQueue' : 'sharedBatch';
    const attempts = wait ? MAX_ATTEMPTS : GATED_ATTEMPTS;
    const guarded = wait?.isHeavy ? withHeartbeat(work) : work;
    for (let attempt = 1; ; attempt++) {
      const gate = this.#gateFor(attempt, wait);
      try {
        return await this.database.transact(use, beginning(gate, wait), guarded, wait ?? THE_PROCESS);
      } catch (error) {
        if (!isConflict(error) || attempt === attempts) throw error;
        if (gate !== 'none') this.expectContention();
        this.onRetry();
      }
    }
  }

  #gateFor(attempt: number, wait: BoardWait | undefined): Gate {
    if (this.isolation === 'locks' || wait?.isHeavy || attempt > GATED_ATTEMPTS) return 'none';
    return attempt > 1 || performance.now() < this.#contendedUntil ? 'alone' : 'shared';
  }
}
