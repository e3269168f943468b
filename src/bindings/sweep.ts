// Takes in the notes of boards that nobody is reading, so that they do not pile up.
import { InorderError } from '../changes/errors.js';
import { isConflict, isOutage } from '../database/errors.js';
import type { Sql } from '../database/sql.js';
import { isRereadNote, readBindings } from '../database/table-state.js';
import { BrokenBinding } from '../requests/binding-errors.js';
import type { BindingHealth } from './health.js';
import { rereadNote } from './install/note-function.js';
import { noticeCatalogChanges } from './install/signature.js';
import type { BoundBoard } from './keys.js';
import type { Intake } from './take-in/intake.js';
import { latestSeq, nextPending } from './take-in/notes.js';

/** Enough to keep both this process and PostgreSQL busy, and few enough to leave room in each batch. */
const BOARDS_AT_ONCE = 4;
const BOARDS_A_PAGE = 200;
const NOTES_A_PIECE = 20_000;

/** Calls `takeIn` for each board that has notes, a few at a time. */
export async function forEachPending(
  sql: Sql,
  takeIn: (board: BoundBoard & { firstSeq: number }) => Promise<void>,
): Promise<void> {
  let page = await nextPending(sql, undefined, BOARDS_A_PAGE);
  while (page.length > 0) {
    const boards = page.values();
    const work = async (): Promise<void> => {
      for (const board of boards) await takeIn(board);
    };
    await Promise.all(Array.from({ length: BOARDS_AT_ONCE }, work));
    page = page.length < BOARDS_A_PAGE ? [] : await nextPending(sql, page.at(-1), BOARDS_A_PAGE);
  }
}

export type SweepResult = 'no bindings' | 'no notes' | 'notes';

/** One pass over all bindings. A board that fails is left for the next, and the first surprise is thrown at the end. */
export async function sweep(
  sql: Sql,
  intake: Intake,
  health: BindingHealth,
  stopping: AbortSignal,
): Promise<SweepResult> {
  let bindings = await readBindings(sql);
  for (const name of health.figures.keys())
    if (!bindings.some((each) => each.name === name)) health.figures.delete(name);
  if (bindings.length === 0) return 'no bindings';
  await noticeCatalogChanges(sql);
  bindings = await readBindings(sql);

  const faults = new Map(bindings.map(({ name, fault }) => [name, fault]));
  let surprise: unknown;
  const noteFault = (error: unknown): void => {
    if (error instanceof BrokenBinding) faults.set(error.binding, error.fault);
    else if (!(error instanceof InorderError) && !isOutage(error) && !isConflict(error)) surprise ??= error;
  };
  for (const { name, mustReread, fault } of bindings)
    if (mustReread && !fault) await intake.reread(name).catch(noteFault);

  let result: SweepResult = 'no notes';
  const upTo = await latestSeq(sql);
  await forEachPending(sql, async (board) => {
    stopping.throwIfAborted();
    result = 'notes';
    if (faults.get(board.binding) === null && !intake.isBusyWith(board))
      await intake.catchUp({ ...board, upTo }).catch(noteFault);
  });
  for (const [name, fault] of faults) {
    health.noteFault(name, fault);
    if (fault && (await collapseNotes(sql, name))) result = 'notes';
  }
  if (surprise) throw surprise;
  return result;
}

/** A broken binding cannot take in its notes, so one that says "look at the whole table" replaces them. Returns whether there were any. */
async function collapseNotes(sql: Sql, binding: string): Promise<boolean> {
  for (let hasFound = false; ; hasFound = true) {
    const replaced = await sql(
      `WITH doomed AS MATERIALIZED (
         SELECT ctid, ${isRereadNote('$1')} AS "isReread" FROM inorder.note WHERE binding = $1
         LIMIT ${NOTES_A_PIECE} FOR UPDATE SKIP LOCKED
       ), gone AS (
         DELETE FROM inorder.note WHERE ctid = ANY (ARRAY(SELECT ctid FROM doomed))
           AND (SELECT count(*) > 1 OR NOT bool_and("isReread") FROM doomed) RETURNING 1
       )
       ${rereadNote('$1', 'WHERE EXISTS (SELECT FROM gone) RETURNING (SELECT count(*) FROM gone)')}`,
      [binding],
    );
    if (replaced.length === 0) return hasFound;
  }
}
