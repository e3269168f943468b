import type { Caller } from '../../requests/caller.js';
import { LIMITS } from '../../requests/limits.js';
import { FairShare, type Release } from '../../sharing/fair-share.js';
import type { MakeRoom, RequestHead } from './exchange.js';

const UNCOUNTED_BYTES = 64 * 1024;
const TURN_WAIT_MS = 10_000;

/**
 * Shares the memory for large request bodies, each from when it is read until its answer is made. Answers have a
 * budget of their own, because a request that held part of one budget while it waited for more could wait for ever.
 */
export class BodyMemory {
  readonly #share = new FairShare({
    what: 'memory for request bodies',
    capacity: 6 * LIMITS.requestBytes,
    reserve: LIMITS.requestBytes,
  });

  async during<Result>(
    caller: Caller,
    request: RequestHead,
    work: (makeRoom: MakeRoom) => Promise<Result>,
  ): Promise<Result> {
    let taken: Promise<Release> | undefined;
    const makeRoom: MakeRoom = (bytesRead) => {
      if (taken || bytesRead <= UNCOUNTED_BYTES) return undefined;
      const declaredBytes = Number(request.headers['content-length'] ?? LIMITS.requestBytes);
      taken = this.#share.take(caller, TURN_WAIT_MS, Math.min(declaredBytes, LIMITS.requestBytes));
      return taken.then(() => {});
    };
    try {
      return await work(makeRoom);
    } finally {
      taken?.then((release) => release()).catch(() => {});
    }
  }
}
