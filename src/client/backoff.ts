import type { InorderError } from '../changes/errors.js';
import type { Transport } from './transport.js';

export interface Timing {
  /** How long to wait for an answer before trying again. */
  timeoutMs: number;
  /** After this long without an event, the subscription is checked for life. */
  heartbeatMs: number;
  /** The longest pause between tries. */
  maxRetryMs: number;
}

export const DEFAULT_TIMING: Timing = { timeoutMs: 10_000, heartbeatMs: 15_000, maxRetryMs: 5_000 };

const TOKEN_TRIES = 3;

export function isPassing({ code }: InorderError): boolean {
  return code === 'UNAVAILABLE' || code === 'RATE_LIMITED' || code === 'UNAUTHENTICATED';
}

/** Paces the tries at one thing: pauses double, with jitter, so that clients do not all come back at once. */
export class Backoff {
  failures = 0;
  #tokenRefusals = 0;

  constructor(
    private readonly transport: Transport,
    private readonly timing: Timing,
  ) {}

  /** Whether `error` refuses a token that has already had its chances to be renewed. */
  isLockedOut(error: InorderError): boolean {
    return error.code === 'UNAUTHENTICATED' && this.#tokenRefusals >= TOKEN_TRIES - 1;
  }

  reset(): void {
    this.failures = 0;
    this.#tokenRefusals = 0;
  }

  async pause(error: InorderError, signal?: AbortSignal): Promise<void> {
    if (error.code === 'UNAUTHENTICATED') {
      this.#tokenRefusals += 1;
      // If the refresh fails, so does the next try, and that is what gets reported.
      await Promise.allSettled([(async () => this.transport.refreshToken?.())()]);
    }
    const delay = Math.min(100 * 2 ** this.failures++, this.timing.maxRetryMs) * (0.5 + Math.random() / 2);
    await new Promise<void>((resolve) => {
      const end = (): void => {
        clearTimeout(timer);
        signal?.removeEventListener('abort', end);
        resolve();
      };
      const timer = setTimeout(end, signal?.aborted ? 0 : delay);
      signal?.addEventListener('abort', end);
    });
  }
}
