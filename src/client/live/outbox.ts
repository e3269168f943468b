import type { BoardState } from '../../changes/apply.js';
import type { InorderError } from '../../changes/errors.js';
import type { BoardEvent } from '../../changes/events.js';
import { isPassing } from '../backoff.js';
import { randomId } from '../random-id.js';
import { isAimedAt, isTransfer, otherBoardOf } from './other-boards.js';
import type { Answer, Reply, Sender } from './sender.js';
import { type Command, type CommandStorage, StoredCommands } from './stored-commands.js';
import { toInorderError } from './transport.js';

export type Predict = (board: BoardState) => BoardState;

export interface Entry extends Command {
  /** The board as the command would leave it. */
  predict: Predict;
  /** This board's version after the command. Known once the server has accepted it. */
  version?: number;
  /** The version that an undo of it names. It differs from `version` for a copy to another board. */
  eventVersion?: number;
  /** Its event has been seen, so it changed something. */
  hasEvent?: true;
  /** For an undo, the command that it takes back. */
  target?: Entry | undefined;
  /** What its `mutationId` begins with. */
  label?: string | undefined;
  isStored?: boolean;
  /** It comes from the storage, where another tab may be sending it too. */
  isAdopted?: true;
  resolve(answer: Answer): void;
  reject(error: InorderError): void;
}

interface OutboxHost {
  boardId: string;
  storage: CommandStorage | undefined;
  confirmed(): BoardState | undefined;
  adopt(command: Command): Pick<Entry, 'predict' | 'resolve' | 'reject'>;
  /** `isRemoval`: the commands are no longer those that the board was predicted from. */
  onChange(isRemoval: boolean): void;
}

/**
 * The commands that the confirmed board does not show yet. They go out one at a time, in order. One stays here
 * from the call until the confirmed board includes it, whichever of its response and its event comes first.
 */
export class Outbox {
  #accepted: Entry[] = [];
  #unsent: Entry[] = [];
  /** By mutationId: the undo that waits for that command's version. */
  readonly #undos = new Map<string, Entry>();
  #sending: Entry | undefined;
  #stored: StoredCommands | undefined;
  #isIdentifying = false;
  #lastAt = 0;

  constructor(
    private readonly sender: Sender,
    private readonly host: OutboxHost,
  ) {}

  get entries(): Entry[] {
    return [...this.#accepted, ...this.#unsent];
  }

  get size(): number {
    return this.#accepted.length + this.#unsent.length;
  }

  get unsent(): number {
    return this.#unsent.length;
  }

  get #confirmedVersion(): number {
    return this.host.confirmed()?.version ?? 0;
  }

  add(given: Omit<Entry, 'mutationId' | 'at'>): Entry {
    this.#lastAt = Math.max(Date.now(), this.#lastAt + 0.001);
    const mutationId = given.label ? `${given.label}:${randomId()}` : randomId();
    const entry: Entry = { ...given, mutationId, at: this.#lastAt };
    this.#unsent.push(entry);
    if (entry.of && entry.input.version === undefined) this.#undos.set(entry.of, entry);
    entry.isStored = this.#stored?.save(entry);
    this.start();
    return entry;
  }

  /** Takes back the latest command, if it cannot have reached the server. */
  cancel(entry: Entry): boolean {
    if (entry !== this.#unsent.at(-1) || entry === this.#sending) return false;
    if (entry.isStored && !this.#stored?.read(entry)) return false;
    this.#stored?.remove(entry);
    this.#unsent.pop();
    entry.resolve({ version: this.#confirmedVersion, skipped: [] });
    return true;
  }

  /** With a storage, nothing goes out until the server has said who this is, and that user's stored commands go first. */
  start(): void {
    if (this.host.storage && !this.#stored) void this.#identify(this.host.storage);
    else if (!this.#sending) void this.#sendFirst();
  }

  note({ mutationId, version }: BoardEvent): void {
    const isIt = (entry: Entry): boolean => entry.mutationId === mutationId;
    const entry = this.#accepted.find(isIt) ?? this.#unsent.find(isIt);
    if (!entry) return;
    entry.hasEvent = true;
    entry.eventVersion = version;
    this.#accept(entry, version, version);
    // Only an undo's own answer tells what it skipped.
    if (entry.name !== 'undo' || entry.isAdopted) entry.resolve({ version, skipped: [] });
  }

  /** Takes out the commands that the board of this version includes. */
  settle(version: number): Entry[] {
    const count = this.#accepted.findLastIndex((entry) => (entry.version ?? 0) <= version) + 1;
    return this.#accepted.splice(0, count);
  }

  async #identify(storage: CommandStorage): Promise<void> {
    if (this.#isIdentifying) return;
    this.#isIdentifying = true;
    try {
      const stored = new StoredCommands(storage, await this.sender.caller(), this.host.boardId);
      const adopted = stored
        .load()
        .map((command): Entry => ({ ...command, ...this.host.adopt(command), isStored: true, isAdopted: true }));
      for (const entry of this.#unsent) entry.isStored = stored.save(entry);
      for (const entry of adopted) if (entry.of) this.#undos.set(entry.of, entry);
      this.#unsent = [...adopted, ...this.#unsent];
      this.#stored = stored;
      this.start();
    } catch (failure) {
      for (const entry of this.#unsent.splice(0)) entry.reject(toInorderError(failure));
    }
    this.#isIdentifying = false;
    this.host.onChange(true);
  }

  async #sendFirst(): Promise<void> {
    const [entry] = this.#unsent;
    this.#sending = entry;
    if (!entry) return;
    try {
      // The tab that took it from the storage may know the version that an undo was waiting for.
      const stored = entry.isStored ? this.#stored?.read(entry) : entry;
      if (entry.of) entry.input.version ??= stored?.input.version;
      const isDone = entry.isAdopted && !stored;
      const hasWork = !isDone && (entry.of === undefined || (await this.#hasEventToUndo(entry)));
      const isWanted = (): boolean => entry.version === undefined || entry.name === 'undo';
      const reply = hasWork ? await this.sender.send(entry, this.#stored?.caller, isWanted) : undefined;
      const version = reply ? await this.#ownVersionAfter(entry, reply) : this.#confirmedVersion;
      const eventVersion = otherBoardOf(entry, this.host.boardId) ? reply?.version : version;
      this.#accept(entry, version, reply && eventVersion);
      entry.resolve({ version, skipped: reply?.skipped ?? [] });
      this.host.onChange(false);
    } catch (failure) {
      if (entry.version === undefined) this.#refuse(entry, toInorderError(failure));
      else entry.resolve({ version: entry.version, skipped: [] });
    }
  }

  /** This board's version after a command. If the command may have changed another board, the server is asked. */
  async #ownVersionAfter(entry: Entry, reply: Reply): Promise<number> {
    const { boardId } = this.host;
    if (entry.version !== undefined) return entry.version;
    const isOwn = isTransfer(entry.name) ? reply.isOwnVersion : isAimedAt(entry, boardId, this.host.confirmed());
    if (isOwn) return reply.version;
    try {
      const current = (await this.sender.currentVersion()) ?? this.#confirmedVersion;
      const couldBeOwn = reply.version < current && !otherBoardOf(entry, boardId);
      const isOwnEvent = couldBeOwn && (await this.sender.isEventOf(entry.mutationId, boardId, reply.version));
      return isOwnEvent ? reply.version : current;
    } catch {
      // The command has been applied, so a failure to read the board is no refusal of it.
      return this.#confirmedVersion;
    }
  }

  async #hasEventToUndo({ of = '', input, target }: Entry): Promise<boolean> {
    if (target?.hasEvent) input.version = target.eventVersion;
    if (typeof input.version !== 'number') return false;
    return target?.hasEvent ?? this.sender.isEventOf(of, String(input.boardId), input.version);
  }

  /** `eventVersion` is missing for a command that did not have to be sent. */
  #accept(entry: Entry, version: number, eventVersion: number | undefined): void {
    if (entry.version !== undefined) return;
    entry.version = version;
    entry.eventVersion = eventVersion ?? version;
    this.#unsent.splice(this.#unsent.indexOf(entry), 1);
    this.#accepted.push(entry);
    const undo = this.#undos.get(entry.mutationId);
    this.#undos.delete(entry.mutationId);
    if (undo && eventVersion !== undefined) {
      undo.input.version ??= eventVersion;
      if (undo.isStored && this.#stored?.read(undo)) this.#stored.save(undo);
    }
    this.#stored?.remove(entry);
    if (this.#sending === entry) void this.#sendFirst();
  }

  #refuse(entry: Entry, error: InorderError): void {
    // Another user may have signed in. These commands then wait in the storage for their own.
    const isLockedOut = this.#stored !== undefined && error.code === 'UNAUTHENTICATED';
    if (!isPassing(error)) this.#stored?.remove(entry);
    for (const each of this.#unsent.splice(0, isLockedOut ? this.#unsent.length : 1)) each.reject(error);
    this.#sending = undefined;
    if (isLockedOut) this.#stored = undefined;
    else this.start();
    this.host.onChange(true);
  }
}
