import { setImmediate as nextTurn } from 'node:timers/promises';

/** Rough costs, in microseconds of this process and PostgreSQL together. */
export const COST = {
  byteRead: 0.02,
  roundTrip: 4_000,
  entryRead: 1,
  rowWritten: 30,
  /** A whole row, whose content is not known and may be large. */
  rowCopiedOrErased: 120,
  statement: 500,
  largeRowRead: 500,
  unbounded: Number.POSITIVE_INFINITY,
};

const LIGHT_LIMIT = 30_000;
const TURN_MS = 10;

/** Stops a command that needs more than others can be asked to wait for. It must run again, as heavy work. */
export class TooHeavy extends Error {}

/** Keeps one command from delaying others: light work is stopped when it grows, and heavy work takes breaks. */
export class Effort {
  #spent = 0;
  #restedAt = performance.now();

  constructor(private readonly isHeavy: boolean) {}

  startCommand(): void {
    this.#spent = 0;
  }

  /** For the rest of the running command. */
  waiveLimit(): void {
    this.#spent = Number.NEGATIVE_INFINITY;
  }

  spend(cost: number): void {
    this.#spent += cost;
    if (!this.isHeavy && this.#spent > LIGHT_LIMIT) throw new TooHeavy();
  }

  /** A promise, when it is time to let the process do something else. */
  rest(): Promise<void> | undefined {
    if (!this.isHeavy || performance.now() - this.#restedAt < TURN_MS) return undefined;
    return nextTurn().then(() => {
      this.#restedAt = performance.now();
    });
  }
}
