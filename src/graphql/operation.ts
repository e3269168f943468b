import type { BoardService } from '../boards/board-service.js';
import type { Caller } from '../boards/caller.js';
import { AnswerBudget } from '../boards/limits.js';
import type { Snapshot } from '../boards/reads/snapshot.js';
import type { Command, CommandInput, Outcome } from '../boards/writes/command.js';
import { InorderError } from '../changes/errors.js';
import type { Shape } from './shape.js';

/** The context of one query, one mutation, or one event of a subscription. */
export class Operation {
  readonly budget = new AnswerBudget();
  #snapshot: Snapshot | undefined;
  #hasWritten = false;
  #isFinished = false;

  constructor(
    readonly service: BoardService,
    readonly caller: Caller,
    readonly widths: Shape['widths'],
  ) {}

  /** Set when the answer has outgrown a limit. It then replaces the whole answer. */
  get refusal(): InorderError | undefined {
    const refusal = this.budget.refusal ?? this.#snapshot?.budget.refusal;
    if (!refusal || !this.#hasWritten) return refusal;
    return new InorderError(refusal.code, `${refusal.message} The mutations run until then have taken effect.`);
  }

  /** The snapshot that all reads share, opened when first needed. */
  readonly read = (): Snapshot => {
    this.#snapshot ??= this.service.snapshot(this.caller);
    // A resolver can outlive its operation when a sibling fails, and must not take a connection then.
    if (this.#isFinished) this.#snapshot.close();
    return this.#snapshot;
  };

  /** Null while the database is away, so that an event can still be delivered. */
  ifReadable<Row>(find: (snapshot: Snapshot) => Promise<Row | null>): Promise<Row | null> {
    return find(this.read()).catch((error: unknown) => {
      const told = this.service.publicError(error);
      return told.code === 'UNAVAILABLE' ? null : Promise.reject(told);
    });
  }

  /** Reads after this one see a new snapshot, which includes the write. */
  write<Input extends CommandInput, Answer>(
    command: Command<Input, Answer>,
    input: unknown,
  ): Promise<Answer & Outcome> {
    this.#snapshot?.close();
    this.#snapshot = undefined;
    this.#hasWritten = true;
    return this.service.run(this.caller, command, input);
  }

  finish(): void {
    this.#isFinished = true;
    this.#snapshot?.close();
  }
}
