// Answers count against one budget from when they are made until they have been sent.
//
// Nobody knows an answer's size before making it. So each is first tried as a small one, which needs no turn. If it
// outgrows that, it is dropped, waits for room for the largest answer that is allowed, and is made again. While it
// waits it holds neither memory nor a connection. Once it is made, its transport counts its real size until it has left.
import type { InorderError } from '../changes/errors.js';
import { LIMITS } from '../requests/limits.js';
import { type Claimant, FairShare, type Release } from '../sharing/fair-share.js';

const MEGABYTE = 1024 * 1024;
const CAPACITY = 160 * MEGABYTE;
const RESERVE = 32 * MEGABYTE;
const CALLERS_SHARE = CAPACITY - 2 * RESERVE;
const SMALL_BYTES = 2 * MEGABYTE;
const TURN_WAIT_MS = 10_000;

/** An answer up to this size fits in the operating system's buffers, and is not worth counting. */
export const UNCOUNTED_BYTES = 64 * 1024;

/** One try at making an answer within some number of bytes. */
export type Attempt<Answer> = { isOutgrown: true } | { isOutgrown: false; answer: Answer; bytes: number };

export class AnswerMemory {
  readonly #share = new FairShare({ what: 'memory for unsent answers', capacity: CAPACITY, reserve: RESERVE });
  /** Subscribers share an event's buffer, so it counts once, until the last of them has sent it. */
  readonly #sharedBuffers = new Map<Buffer, { senders: number; release: Release }>();

  get heldBytes(): number {
    return this.#share.held;
  }

  get waiting(): number {
    return this.#share.waiting;
  }

  /** Gives a refusal for a caller who has left so much unread that even a small answer must not be added. */
  refusalFor(claimant: Claimant): InorderError | undefined {
    const held = this.#share.heldBy(claimant);
    const isOverShare = held > CALLERS_SHARE || (held > 0 && this.#share.held > CAPACITY);
    return isOverShare ? this.#share.refusalFor(claimant) : undefined;
  }

  /** Calls `attempt` without a pause, and once more if the answer has had to wait for room. Refuses with UNAVAILABLE. */
  async make<Answer>(claimant: Claimant, attempt: (roomBytes: number) => Promise<Attempt<Answer>>): Promise<Answer> {
    // The small attempt gets no variable of its own, so that a dropped answer can be freed during the wait below.
    const kept = await attempt(SMALL_BYTES).then((small) => this.#keepIfRoom(claimant, small));
    if (kept) return kept.answer;
    const release = await this.#share.take(claimant, TURN_WAIT_MS, LIMITS.answerBytes);
    try {
      const large = await attempt(Number.POSITIVE_INFINITY);
      if (large.isOutgrown) throw new Error('An answer has outgrown unlimited room');
      return large.answer;
    } finally {
      releaseOnceHandedOver(release);
    }
  }

  /** Like `make`, for an answer that exists already. */
  admit(claimant: Claimant, json: string): Promise<string> {
    return this.make(claimant, async () => ({ isOutgrown: false, answer: json, bytes: json.length }));
  }

  #keepIfRoom<Answer>(claimant: Claimant, small: Attempt<Answer>): { answer: Answer } | undefined {
    if (small.isOutgrown) return undefined;
    if (small.bytes <= UNCOUNTED_BYTES) return small;
    if (!this.#share.hasRoomFor(claimant, small.bytes)) return undefined;
    releaseOnceHandedOver(this.hold(claimant, small.bytes));
    return small;
  }

  /** Waits until the caller is within their share again. */
  async awaitRoom(claimant: Claimant): Promise<void> {
    const release = await this.#share.take(claimant, TURN_WAIT_MS, UNCOUNTED_BYTES);
    release();
  }

  /** Counts bytes that a transport has yet to send. */
  hold(claimant: Claimant, bytes: number): Release {
    return this.#share.charge(claimant, bytes);
  }

  /** Like `hold`, for a buffer that others may be sending too. Release it exactly once. */
  holdShared(claimant: Claimant, buffer: Buffer): Release {
    const entry = this.#sharedBuffers.get(buffer) ?? { senders: 0, release: this.hold(claimant, buffer.length) };
    this.#sharedBuffers.set(buffer, entry);
    entry.senders += 1;
    return () => {
      entry.senders -= 1;
      if (entry.senders > 0) return;
      this.#sharedBuffers.delete(buffer);
      entry.release();
    };
  }
}

/** A transport serialises an answer and counts it in the turn in which it gets it, or in the next if it is paced. */
function releaseOnceHandedOver(release: Release): void {
  setImmediate(() => setImmediate(release));
}
