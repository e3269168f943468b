import type { Logger } from 'pino';
import { z } from 'zod';
import type { Bindings } from '../bindings/bindings.js';
import { InorderError, notFound } from '../changes/errors.js';
import type { BoardEvent, Json } from '../changes/events.js';
import type { Database } from '../database/connections.js';
import { isConflict, isOutage, NoConnection } from '../database/errors.js';
import { Models } from '../database/models.js';
import { ReadTransaction } from '../database/read-transaction.js';
import type { Board } from '../database/rows.js';
import type { Feeds } from '../live/feeds.js';
import type { PresenceEvent } from '../live/presence/frame.js';
import type { Rooms, SessionKey } from '../live/presence/rooms.js';
import { exportBoard, type TakeExport } from '../reads/export.js';
import { Snapshot } from '../reads/snapshot.js';
import { type Caller, maySee } from '../requests/caller.js';
import { id, jsonOf, key, optional, parseInput, version } from '../requests/inputs.js';
import { FairShare } from '../sharing/fair-share.js';
import { type Command, type CommandInput, checkInput, type Outcome, type Submit } from '../writes/command.js';
import { Activity } from './activity.js';
import { AnswerMemory } from './answer-memory.js';
import { Authorization, type Authorize } from './authorization.js';
import { RememberedAnswers } from './remembered/remembered-answers.js';
import { StreamPermits } from './stream-permits.js';
import { type Listener, type Stream, Streams } from './streams.js';

type Maybe<Value> = Promise<Value> | Value;

const OUTAGE_LOG_INTERVAL_MS = 10_000;
const TURN_WAIT_MS = 10_000;
const IMPORTS_AT_ONCE = 2;
const PRESENCE_STATE_BYTES = 2 * 1024;

const watchArgs = z.object({ boardId: id, afterVersion: optional(version) });
const presenceArgs = z.object({
  boardId: id,
  sessionId: key.min(1, 'cannot be empty'),
  state: jsonOf(PRESENCE_STATE_BYTES).optional(),
});

/** Everything that a transport can do, always on behalf of a caller: write, read, watch and be present. */
export class BoardService {
  readonly answers = new AnswerMemory();
  readonly activity = new Activity();
  readonly remembered: RememberedAnswers;
  readonly streams = new Streams();
  readonly #authorization: Authorization | undefined;
  readonly #permits: StreamPermits | undefined;
  readonly #models = new Models();
  /** A file takes some twenty times its size in memory while it is read and stored. */
  readonly #imports = new FairShare({ what: 'imports', capacity: IMPORTS_AT_ONCE });
  #outageLoggedAt = Number.NEGATIVE_INFINITY;

  constructor(
    private readonly database: Database,
    private readonly submit: Submit,
    private readonly feeds: Feeds,
    private readonly rooms: Rooms,
    private readonly log: Logger,
    private readonly bindings: Bindings,
    authorize?: Authorize,
  ) {
    this.remembered = new RememberedAnswers(database);
    this.#authorization = authorize && new Authorization(authorize, database, bindings);
    this.#permits = this.#authorization && new StreamPermits(this.#authorization);
  }

  /** The caller for one request, in which the host's `authorize` is then asked only once for each board. */
  forRequest(caller: Caller): Caller {
    const permissions = this.#authorizationOf(caller)?.permissionsOf(caller);
    return permissions && permissions !== caller.permissions ? { ...caller, permissions } : caller;
  }

  async run<Input extends CommandInput, Answer>(
    caller: Caller,
    command: Command<Input, Answer>,
    input: unknown,
    { wantsData = true } = {},
  ): Promise<Answer & Outcome> {
    const startedAt = performance.now();
    const write = { caller, command, input: await checkInput(caller, command, input), wantsData };
    try {
      return await (this.#authorizationOf(caller)?.submit(write, this.submit) ?? this.submit(write));
    } finally {
      this.activity.finished('write', startedAt);
    }
  }

  snapshot(caller: Caller, waitsForTables: boolean): Snapshot {
    const transaction = new ReadTransaction(this.database, this.#models, caller);
    return this.#snapshotOn(transaction, caller, waitsForTables);
  }

  /** A binding's board by its key. One that has no rows yet is made, empty. */
  async boundBoard(snapshot: Snapshot, binding: string, boardKey: string): Promise<Board | null> {
    const keyed = this.bindings.keyedBoard(snapshot.caller, binding, boardKey);
    snapshot.freshness?.wantKeyed(keyed);
    const board = await keyed;
    return board && snapshot.board(board.id);
  }

  export<Result>(caller: Caller, input: unknown, take: TakeExport<Result>): Promise<Result> {
    const transaction = new ReadTransaction(this.database, this.#models, caller, 'export');
    return exportBoard(this.#snapshotOn(transaction, caller, true), input, take);
  }

  importing<Result>(caller: Caller, work: () => Promise<Result>): Promise<Result> {
    return this.#imports.during(caller, TURN_WAIT_MS, work);
  }

  watch(caller: Caller, args: unknown): Maybe<Stream<BoardEvent>> {
    const { boardId, afterVersion } = parseInput(watchArgs, args);
    return this.#openStream({ caller, boardId }, () =>
      this.feeds.watch({ tenant: caller.tenant, boardId }, afterVersion),
    );
  }

  attend(caller: Caller, args: unknown): Maybe<Stream<PresenceEvent>> {
    const [session, state] = checkPresence(caller, args);
    return this.#openStream({ caller, boardId: session.boardId }, () => this.rooms.attend(session, state));
  }

  async setPresence(caller: Caller, input: unknown): Promise<void> {
    const [session, state] = checkPresence(caller, input);
    if (!maySee(caller, session.boardId)) throw notFound('board', session.boardId);
    const authorization = this.#authorizationOf(caller);
    if (authorization) await authorization.requireRead(caller, session.boardId);
    this.rooms.set(session, state);
  }

  /** What a caller may be told of an error. One that is not theirs to see is logged instead. */
  publicError(error: unknown): InorderError {
    if (error instanceof InorderError) return error;
    if (error instanceof NoConnection && error.cause instanceof InorderError) return error.cause;
    // A standby cancels a read that is in the way of its recovery, with the code of a conflict.
    if (isOutage(error) || isConflict(error)) {
      if (performance.now() - this.#outageLoggedAt > OUTAGE_LOG_INTERVAL_MS) {
        this.#outageLoggedAt = performance.now();
        this.log.warn({ err: error }, 'PostgreSQL is not available');
      }
      return new InorderError('UNAVAILABLE', 'The database is not available; try again.');
    }
    this.log.error({ err: error }, 'Unexpected error');
    return new InorderError('INTERNAL_SERVER_ERROR', 'Unexpected error.');
  }

  close(): void {
    this.#permits?.close();
  }

  #authorizationOf(caller: Caller): Authorization | undefined {
    return this.#authorization?.appliesTo(caller) ? this.#authorization : undefined;
  }

  #snapshotOn(transaction: ReadTransaction, caller: Caller, waitsForTables: boolean): Snapshot {
    const catchUp = waitsForTables ? this.bindings.catchUp : undefined;
    return new Snapshot(transaction, caller, catchUp, this.#authorizationOf(caller)?.permissionsOf(caller));
  }

  #openStream<Event>(listener: Listener, start: () => AsyncIterator<Event>): Maybe<Stream<Event>> {
    const open = (): Stream<Event> => this.streams.open(listener, start);
    return this.#permits && this.#authorizationOf(listener.caller) ? this.#permits.open(listener, open) : open();
  }
}

function checkPresence(caller: Caller, args: unknown): [SessionKey, Json] {
  const { boardId, sessionId, state = null } = parseInput(presenceArgs, args);
  return [{ tenant: caller.tenant, boardId, actor: caller.actor, sessionId }, state];
}
