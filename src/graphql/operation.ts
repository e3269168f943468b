import type { BoardService } from '../boards/board-service.js';
import type { Caller } from '../boards/caller.js';
import { AnswerBudget } from '../boards/limits.js';
import type { Snapshot } from '../boards/reads/snapshot.js';
import { Session } from '../boards/session.js';
import { InorderError } from '../changes/errors.js';
import type { Shape } from './shape.js';

/** The context of one query, one mutation, or one event of a subscription. */
export class Operation extends Session {
  /** For the answer itself, where aliases can repeat what was read only once. */
  readonly budget = new AnswerBudget();

  constructor(
    service: BoardService,
    caller: Caller,
    readonly widths: Shape['widths'],
  ) {
    super(service, caller);
  }

  /** When set, it replaces the whole answer. */
  override get refusal(): InorderError | undefined {
    const refusal = this.budget.refusal ?? super.refusal;
    if (!refusal || !this.hasWritten) return refusal;
    return new InorderError(refusal.code, `${refusal.message} The mutations run until then have taken effect.`);
  }

  /** Null while the database is away, so that an event can still be delivered. */
  ifReadable<Row>(find: (snapshot: Snapshot) => Promise<Row | null>): Promise<Row | null> {
    return find(this.read()).catch((error: unknown) => {
      const told = this.service.publicError(error);
      return told.code === 'UNAVAILABLE' ? null : Promise.reject(told);
    });
  }
}
