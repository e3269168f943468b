// Stands in front of every caller's write. One that concerns a bound board gets the table's rules, and first sees all
// that was committed to the table before it began. For any other write, this costs one look at its ids.

import type { Sql } from '../database/sql.js';
import { readTableState } from '../database/table-state.js';
import type { HostWrite } from '../live/host-commits.js';
import { BehindTable } from '../requests/binding-errors.js';
import type { Caller } from '../requests/caller.js';
import type { CommandInput, Outcome, Write } from '../writes/command.js';
import { boundIdsOf } from '../writes/job.js';
import type { HostTransaction } from '../writes/schedule/host-transaction.js';
import type { Writes } from '../writes/writes.js';
import type { BindingHealth } from './health.js';
import { boundBoard } from './keys.js';
import { tableRules } from './table-rules.js';
import { Intake } from './take-in/intake.js';
import type { PendingBoard } from './take-in/notes.js';

/** Each further try follows a change of the very rows that the write moves. */
const MAX_TRIES = 6;

const FIRST_TRY = tableRules({ isHostsTransaction: false, hasCaughtUp: false });
const LATER_TRY = tableRules({ isHostsTransaction: false, hasCaughtUp: true });
const IN_HOSTS_TRANSACTION = tableRules({ isHostsTransaction: true, hasCaughtUp: true });

export class BoundWrites {
  constructor(
    private readonly writes: Writes,
    private readonly sql: Sql,
    private readonly intake: Intake,
    private readonly health: BindingHealth,
  ) {}

  /** The first try asks about notes in the same round trip as its reads, and usually finds none. */
  async submit<Input extends CommandInput, Answer>(write: Write<Input, Answer>): Promise<Answer & Outcome> {
    try {
      return await this.writes.submit({ ...write, tableRules: FIRST_TRY });
    } catch (error) {
      if (!(error instanceof BehindTable)) throw error;
      for (const board of await findPendingFor(write, this.sql, this.intake)) await this.intake.catchUp(board);
      return untilInStep(write.caller, this.intake, () => this.writes.submit({ ...write, tableRules: LATER_TRY }));
    }
  }

  /** Notes are taken in inside the host's transaction, since only that sees those of its own rows. */
  runIn<Input extends CommandInput, Answer>(
    transaction: HostTransaction,
    write: Write<Input, Answer>,
  ): Promise<{ written: Answer & Outcome; hosted: HostWrite }> {
    return this.writes.runIn(transaction, write, async ({ sql, lock, submit }) => {
      const intake = new Intake({ sql, slowSql: sql, submit }, this.health);
      const pending = await findPendingFor(write, sql, intake);
      await lock(pending.flatMap(({ boardId, otherBoardIds }) => [boardId, ...otherBoardIds]));
      for (const board of pending) await intake.catchUp(board);
      return untilInStep(write.caller, intake, () => submit({ ...write, tableRules: IN_HOSTS_TRANSACTION }));
    });
  }
}

async function findPendingFor<Input extends CommandInput>(
  { caller, command, input }: Write<Input, unknown>,
  sql: Sql,
  intake: Intake,
): Promise<PendingBoard[]> {
  const ids = boundIdsOf(command.target(input), command.reads?.(input) ?? {});
  return ids.length > 0 ? intake.findPending(caller, await readTableState(sql, caller.tenant, ids), ids) : [];
}

/** A move changes a row only if the row is where Inorder saw it. If it is not, the row is taken in and the move planned again. */
async function untilInStep<Result>(
  { tenant }: Caller,
  intake: Intake,
  attempt: () => Promise<Result>,
): Promise<Result> {
  for (let tries = 1; ; tries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof BehindTable && error.differing) || tries === MAX_TRIES) throw error;
      const { binding, boardKey, rowKeys } = error.differing;
      await intake.catchUp({ ...boundBoard(tenant, binding, boardKey), upTo: Number.MIN_SAFE_INTEGER, rowKeys });
    }
  }
}
