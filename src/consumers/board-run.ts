import { inspect } from 'node:util';
import { type Claim, LEASE_MS, type Standing } from './checkpoints.js';
import type { ConsumedEvent } from './consumed-events.js';

export type Handler = (event: ConsumedEvent) => unknown;

/** Inorder's own handlers are also told when the board was made, which the event does not say. */
export type SourcedHandler = (event: ConsumedEvent, source: { boardCreatedAt: string }) => unknown;

/** Thrown by a handler that has been told when to come back. */
export class RetryAfter extends Error {
  constructor(
    message: string,
    readonly pauseMs: number,
  ) {
    super(message);
  }
}

const PAUSE_MS = { first: 500, longest: 180_000 };
const ERROR_CHARACTERS = 500;
/** No event is begun with less of the lease left than this, so that there is time to renew it. */
const LEASE_MARGIN_MS = 5_000;

/** One process's work on one leased board: it hands a page of events to the handler, one after another. */
export class BoardRun {
  readonly standing: Standing;
  /** When the standing was last stored, by `performance.now()`. */
  savedAt: number;
  /** Whether the run ended before it reached the version that the board had when it was claimed. */
  hasMore = false;
  #mustStop = false;

  /** `claimedAt` is when the claim was sent, which is no later than when its lease began. */
  constructor(
    readonly claim: Claim,
    readonly claimedAt: number,
  ) {
    const { tenant, boardId, lease, version } = claim;
    this.standing = { tenant, boardId, lease, version, state: 'working' };
    this.savedAt = claimedAt;
  }

  /** The running handler may finish, but no other is begun. */
  stop(): void {
    this.#mustStop = true;
  }

  /** Never rejects. Gives the handler's error, if it threw one. */
  async handle(events: readonly ConsumedEvent[], handler: SourcedHandler): Promise<{ error: unknown } | undefined> {
    const { standing, claim } = this;
    for (const event of events) {
      const { version } = event;
      // A process that has been frozen, or cut off from the database, must leave the board to its new holder.
      if (this.#mustStop || performance.now() - this.savedAt > LEASE_MS - LEASE_MARGIN_MS) break;
      try {
        await handler(event, { boardCreatedAt: claim.board?.createdAt ?? event.at });
      } catch (error) {
        const earlierFailures = standing.version === claim.version ? claim.failures : 0;
        Object.assign(standing, {
          state: 'failed',
          error: describe(error),
          pauseMs: pauseAfter(error, earlierFailures),
        });
        return { error };
      }
      standing.version = version;
    }
    standing.state = 'done';
    this.hasMore = standing.version < (claim.board?.version ?? 0);
    return undefined;
  }
}

/** The pause doubles with each failure. A random part spreads out the retries of boards that failed together. */
function pauseAfter(error: unknown, earlierFailures: number): number {
  const usual = Math.min(PAUSE_MS.first * 2 ** earlierFailures, PAUSE_MS.longest) * (1 + Math.random() / 4);
  return Math.ceil(error instanceof RetryAfter ? Math.max(usual, error.pauseMs) : usual);
}

/** The error as text that PostgreSQL can store: short, with no NUL and no lone surrogate. */
function describe(error: unknown): string {
  const text = error instanceof Error ? error.message : inspect(error);
  return text.slice(0, ERROR_CHARACTERS).replace(/[\0\p{Surrogate}]/gu, '\uFFFD');
}
