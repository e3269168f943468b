import { InorderError } from '../changes/errors.js';

export const LIMITS = {
  requestBytes: 8 * 1024 * 1024,
  requestObjects: 250_000,
  inputBytes: 8 * 1024 * 1024,
  textCharacters: 10_000,
  keyCharacters: 512,
  tenantCharacters: 128,
  actorCharacters: 512,
  dataBytes: 64 * 1024,
  dataDepth: 32,
  defaultPage: 100,
  page: 1_000,
  idPage: 10_000,
  cursorBytes: 32 * 1024 * 1024,
  bulkItems: 1_000,
  reorderedItems: 10_000,
  copiedItems: 100_000,
  importedItems: 1_000_000,
  importedLists: 10_000,
  undoEvents: 10_000,
  undoBytes: 32 * 1024 * 1024,
  listsPerBoard: 1_000,
  itemsPerList: 1_000_000,
  subscriptionsPerSocket: 100,
  queryTokens: 100_000,
  querySelections: 3_000,
  queryDepth: 20,
  queryCost: 100_000,
  searchedItems: 1_000_000,
  answerObjects: 100_000,
  answerBytes: 64 * 1024 * 1024,
  eventAnswerBytes: 16 * 1024 * 1024,
} as const;

export function describeLimit(limit: number, unit: string): string {
  return `the limit is ${limit.toLocaleString('en-US')} ${unit}`;
}

export function limitExceeded(what: string, limit: number, unit: string): InorderError {
  return new InorderError('LIMIT_EXCEEDED', `${what}: ${describeLimit(limit, unit)}.`);
}

/** Counts what goes into one answer, and refuses to go past the limits. */
export class AnswerBudget {
  #objects = 0;
  #bytes = 0;
  /** Set once the budget is spent. */
  refusal: InorderError | undefined;

  /** True if the answer is within the limits so far, but needs more memory than has been set aside for it. */
  isOutgrown = false;
  /** The memory that has been set aside for the answer. */
  roomBytes = Number.POSITIVE_INFINITY;

  constructor(private readonly maxBytes: number = LIMITS.answerBytes) {}

  get bytesSpent(): number {
    return this.#bytes;
  }

  get bytesLeft(): number {
    return Math.max(0, Math.min(this.maxBytes, this.roomBytes) - this.#bytes);
  }

  spend(objects: number, bytes = 0): void {
    this.#objects += objects;
    this.#bytes += bytes;
    if (this.#objects > LIMITS.answerObjects) {
      this.refusal ??= limitExceeded('The answer is too large', LIMITS.answerObjects, 'objects');
    } else if (this.#bytes > this.maxBytes) {
      this.refusal ??= limitExceeded('The answer is too large', this.maxBytes, 'bytes');
    } else if (this.#bytes > this.roomBytes && !this.refusal) {
      this.isOutgrown = true;
      this.refusal = new InorderError('UNAVAILABLE', 'The answer needs more memory than was set aside; try again.');
    }
    if (this.refusal) throw this.refusal;
  }
}
