import type { InorderError } from '../changes/errors.js';
import type { MarkedBoard } from '../reads/board-marks.js';
import type { Snapshot } from '../reads/snapshot.js';
import type { Caller } from '../requests/caller.js';
import type { Command, CommandInput, Outcome } from '../writes/command.js';
import type { BoardService } from './board-service.js';

/** One request's reads and writes. */
export class Session {
  /** The version that the latest successful write left its board at. Any later error must carry it. */
  committedVersion: number | undefined;
  /** Whether reads first take in what has been committed to bound tables. A write has done that already. */
  waitsForTables = true;
  #snapshot: Snapshot | undefined;
  #isFinished = false;

  constructor(
    readonly service: BoardService,
    readonly caller: Caller,
    /** The memory that has been set aside for what is read. */
    private readonly roomBytes = Number.POSITIVE_INFINITY,
  ) {}

  /** True if the reads were stopped only because they need more room. */
  get isOutgrown(): boolean {
    return this.#snapshot?.budget.isOutgrown ?? false;
  }

  get bytesRead(): number {
    return this.#snapshot?.budget.bytesSpent ?? 0;
  }

  /** Set when the reads have outgrown the limits on an answer. */
  get refusal(): InorderError | undefined {
    return this.#snapshot?.budget.refusal;
  }

  /** The boards from whose live state all that was read follows, if that is so. */
  markedBoards(): MarkedBoard[] | undefined {
    return this.#snapshot?.markedBoards();
  }

  /** The snapshot that all reads share, opened when first needed. */
  readonly read = (): Snapshot => {
    this.#snapshot ??= this.service.snapshot(this.caller, this.waitsForTables);
    this.#snapshot.budget.roomBytes = this.roomBytes;
    // A read can outlive its request when a sibling fails, and must not take a connection then.
    if (this.#isFinished) this.#snapshot.close();
    return this.#snapshot;
  };

  /** Reads after this one see a new snapshot, which includes the write. */
  async write<Input extends CommandInput, Answer>(
    command: Command<Input, Answer>,
    input: unknown,
    options?: { wantsData: boolean },
  ): Promise<Answer & Outcome> {
    const dropSnapshot = (): void => {
      this.#snapshot?.close();
      this.#snapshot = undefined;
    };
    dropSnapshot();
    this.waitsForTables = false;
    // Again afterwards, in case a straggling read has opened one meanwhile.
    const outcome = await this.service.run(this.caller, command, input, options).finally(dropSnapshot);
    this.committedVersion = outcome.version;
    return outcome;
  }

  finish(): void {
    this.#isFinished = true;
    this.#snapshot?.close();
  }
}
