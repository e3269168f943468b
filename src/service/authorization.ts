// Applies the host's `authorize` to writes and to streams; a snapshot applies it to reads. The hook is the host's code
// and may be slow, so it is always asked before anything is queued or locked.
import type { Bindings } from '../bindings/bindings.js';
import { isBoundId } from '../changes/bound-id.js';
import { InorderError, notFound } from '../changes/errors.js';
import type { Database } from '../database/connections.js';
import type { Sql } from '../database/sql.js';
import { isBehind, readTableState } from '../database/table-state.js';
import { type Caller, maySee, readOnlyBoard } from '../requests/caller.js';
import { type Access, type BoardName, Permissions } from '../requests/permissions.js';
import type { CommandInput, Outcome, Submit, Write } from '../writes/command.js';
import { describeJob, type JobDescription } from '../writes/job.js';
import { findNamedBoards, type NamedBoard } from '../writes/store/named-boards.js';

/** The host's hook. It rejects only with an InorderError, and in good time. */
export type Authorize = (caller: Caller, board: BoardName) => Promise<Access | null>;

/** A write is tried again only if the thing that it names has moved to another board since the hook was asked. */
const MAX_TRIES = 3;

export class Authorization {
  constructor(
    private readonly authorize: Authorize,
    private readonly database: Database,
    private readonly bindings: Bindings,
  ) {}

  /** The hook is not asked about the host's own calls, nor about an event's answer, whose stream it has allowed. */
  appliesTo({ isHost, isAuthorized }: Caller): boolean {
    return !isHost && !isAuthorized;
  }

  permissionsOf(caller: Caller): Permissions {
    return caller.permissions ?? new Permissions((board) => this.authorize(caller, board));
  }

  /** Runs the write as a caller who has only the boards that the hook allows. */
  async submit<Input extends CommandInput, Answer>(
    given: Write<Input, Answer>,
    submit: Submit,
  ): Promise<Answer & Outcome> {
    const { caller, command } = given;
    // A new board's id must be the one that the hook was asked about.
    const write = { ...given, completedInput: command.complete?.(given.input, caller) };
    const job = describeJob(write);
    const permissions = this.permissionsOf(caller);
    let boards = await this.#boardsOf(job);
    for (let tries = 1; ; tries++) {
      const narrowed = await narrow(job, boards, permissions, command.complete !== undefined);
      try {
        return await submit({ ...write, caller: narrowed, signedIn: caller });
      } catch (error) {
        const mayHaveMoved =
          error instanceof InorderError && error.code === 'NOT_FOUND' && error.committedVersion === undefined;
        if (!mayHaveMoved || tries === MAX_TRIES) throw error;
        const before = boards;
        boards = await this.#boardsOf(job);
        if (boards.every(({ id }) => before.some((board) => board.id === id))) throw error;
      }
    }
  }

  /** Refuses with NOT_FOUND unless the board exists and the hook lets the caller read it. Gives the board's name. */
  async requireRead(caller: Caller, boardId: string): Promise<BoardName> {
    const board = await this.nameOf(caller, boardId);
    if (board && (await this.permissionsOf(caller).on(board))) return board;
    throw notFound('board', boardId);
  }

  /** Undefined for a board that does not exist. A bound id alone would not tell the hook whose board it is. */
  async nameOf(caller: Caller, id: string): Promise<BoardName | undefined> {
    if (!maySee(caller, id)) return undefined;
    let state = await readTableState(this.#sqlFor(caller), caller.tenant, [id]);
    if (isBoundId(id) && !state.things.get(id)?.boardId && isBehind(state, [id])) {
      await this.bindings.catchUp(caller, state, [id]);
      state = await readTableState(this.#sqlFor(caller), caller.tenant, [id]);
    }
    const found = state.things.get(id);
    return found?.boardId === id ? { id, binding: found.binding, key: found.key } : undefined;
  }

  /** A bound row may be new, or on another board by now, so its notes are taken in first. */
  async #boardsOf(job: JobDescription): Promise<NamedBoard[]> {
    const { caller, tenant, target, reads } = job;
    const sql = this.#sqlFor(caller);
    const boundIds = [target.id, reads.other?.id ?? target.id].filter((id) => isBoundId(id));
    const state = boundIds.length > 0 ? await readTableState(sql, tenant, boundIds) : undefined;
    if (state && isBehind(state, boundIds)) await this.bindings.catchUp(caller, state, boundIds);
    return (await findNamedBoards(sql, job)).filter(({ id }) => maySee(caller, id));
  }

  #sqlFor(caller: Caller): Sql {
    return this.database.sqlFor('read', caller);
  }
}

async function narrow(
  { caller, target }: JobDescription,
  boards: readonly NamedBoard[],
  permissions: Permissions,
  createsBoard: boolean,
): Promise<Caller> {
  const isNew = createsBoard && !boards.some(({ isTarget }) => isTarget);
  const all = isNew ? [...boards, { id: target.id, binding: null, key: null, isTarget: true }] : boards;
  const decisions = await Promise.all(all.map(async (board) => ({ ...board, access: await permissions.on(board) })));
  const own = decisions.find(({ isTarget }) => isTarget);
  if (createsBoard && own?.access !== 'write') throw new InorderError('FORBIDDEN', 'You may not create this board.');
  if (own?.access === 'read') throw readOnlyBoard(own.id);
  const idsWith = (...kinds: Access[]): Set<string> =>
    new Set(decisions.flatMap(({ id, access }) => (access && kinds.includes(access) ? id : [])));
  return { ...caller, boards: idsWith('read', 'write'), readOnlyBoards: idsWith('read') };
}
