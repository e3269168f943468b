import type { InorderError } from '../../changes/errors.js';
import type { Skipped } from '../../changes/events.js';
import { Backoff, isPassing, type Timing } from '../backoff.js';
import { callerQuery, eventQuery, mutation, versionQuery } from './operations.js';
import type { Command } from './stored-commands.js';
import { type GraphQLRequest, request, type Transport, toInorderError } from './transport.js';

export interface Answer {
  /** The board's, after the command. */
  version: number;
  /** What an undo left alone. */
  skipped: Skipped[];
}

/** The server's answer. Its version is that of the board that changed, which may be another. */
export interface Reply extends Answer {
  /** The server has said that the version is this board's, as it does for a transfer. */
  isOwnVersion: boolean;
}

interface Side {
  boardId: string;
  version: number;
}

/** While nobody is watching the board, a request is not retried for ever. */
const UNWATCHED_TRIES = 6;

/** The outbox's requests. Each is retried until the server answers, and rejects only with an InorderError. */
export class Sender {
  constructor(
    private readonly transport: Transport,
    private readonly boardId: string,
    private readonly timing: Timing,
    private readonly isWatched: () => boolean,
  ) {}

  async caller(): Promise<string> {
    return (await this.#persist<{ caller: string }>(callerQuery(this.transport))).caller;
  }

  /** This board's version on the server; nothing if the board is gone. */
  async currentVersion(): Promise<number | undefined> {
    return (await this.#persist<{ board: { version: number } | null }>(versionQuery(this.transport, this.boardId)))
      .board?.version;
  }

  /** Whether the event `version` is that command's own. One that changed nothing answers with somebody else's. */
  async isEventOf(mutationId: string, boardId: string, version: number): Promise<boolean> {
    type Data = { board: { events: { mutationId: string | null }[] } | null };
    return (
      (await this.#persist<Data>(eventQuery(this.transport, boardId, version))).board?.events[0]?.mutationId ===
      mutationId
    );
  }

  /** Stops trying once `isWanted` is false. With `caller`, the server refuses anybody else. */
  async send(
    { name, input, mutationId }: Command,
    caller: string | undefined,
    isWanted: () => boolean,
  ): Promise<Reply> {
    type Result = Partial<Answer> & { from?: Side; to?: Side };
    try {
      const { result } = await this.#persist<{ result: Result }>(
        mutation(this.transport, name, { ...input, mutationId }, caller),
        isWanted,
      );
      const side = [result.to, result.from].find((each) => each?.boardId === this.boardId.toLowerCase());
      return {
        version: side?.version ?? result.version ?? 0,
        skipped: result.skipped ?? [],
        isOwnVersion: side !== undefined,
      };
    } catch (failure) {
      const { committedVersion } = toInorderError(failure);
      if (committedVersion === undefined) throw failure;
      return { version: committedVersion, skipped: [], isOwnVersion: false };
    }
  }

  async #persist<Data>(operation: GraphQLRequest, isWanted = (): boolean => true): Promise<Data> {
    const backoff = new Backoff(this.transport, this.timing);
    for (;;) {
      let error: InorderError;
      try {
        return await request<Data>(this.transport, operation, this.timing.timeoutMs);
      } catch (failure) {
        error = toInorderError(failure);
      }
      const isAbandoned = backoff.failures >= UNWATCHED_TRIES && !this.isWatched();
      if (!isPassing(error) || error.committedVersion !== undefined || backoff.isLockedOut(error) || isAbandoned)
        throw error;
      if (isWanted()) await backoff.pause(error);
      if (!isWanted()) throw error;
    }
  }
}
