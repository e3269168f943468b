import type { BoardState } from '../changes/apply.js';
import type { InorderError } from '../changes/errors.js';
import type { BoardEvent } from '../changes/events.js';
import { Backoff, isPassing, type Timing } from './backoff.js';
import { type Operation, request, type Transport, toInorderError } from './transport.js';

interface Outgoing {
  mutationId: string;
  operation: Operation;
  /** The board as the command would leave it. */
  predict(board: BoardState): BoardState;
}

interface Entry extends Outgoing {
  /** Known once the server has accepted it. */
  version?: number;
  resolve(version: number): void;
  reject(error: InorderError): void;
}

interface OutboxHost {
  isWatched(): boolean;
  onChange(): void;
}

/** While nobody is watching the board, a command is not retried for ever. */
const UNWATCHED_TRIES = 6;

/**
 * The commands that the confirmed board does not show yet. They go out one at a time, in order. One stays here
 * from the call until the confirmed board includes it, whichever of its response and its event comes first.
 */
export class Outbox {
  #entries: Entry[] = [];
  #sending: Entry | undefined;

  constructor(
    private readonly transport: Transport,
    private readonly timing: Timing,
    private readonly host: OutboxHost,
  ) {}

  get unsent(): number {
    return this.#entries.filter(({ version }) => version === undefined).length;
  }

  add(outgoing: Outgoing): Promise<number> {
    return new Promise((resolve, reject) => {
      this.#entries.push({ ...outgoing, resolve, reject });
      this.#sendNext();
      this.host.onChange();
    });
  }

  note({ mutationId, version }: BoardEvent): void {
    const entry = this.#entries.find((each) => each.mutationId === mutationId);
    if (entry) this.#accept(entry, version);
  }

  /** Drops the commands that `confirmed` includes, and replays the rest on top of it. */
  replayOn(confirmed: BoardState): BoardState {
    this.#entries = this.#entries.filter(({ version }) => version === undefined || version > confirmed.version);
    return this.#entries.reduce((board, { predict }) => predict(board), confirmed);
  }

  #accept(entry: Entry, version: number): void {
    entry.version = version;
    entry.resolve(version);
    this.#sendNext(entry);
  }

  #sendNext(finished?: Entry): void {
    if (this.#sending !== finished) return;
    this.#sending = this.#entries.find(({ version }) => version === undefined);
    if (this.#sending) this.#send(this.#sending);
  }

  async #send(entry: Entry): Promise<void> {
    const backoff = new Backoff(this.transport, this.timing);
    while (entry.version === undefined) {
      try {
        const { result } = await request<{ result: { version: number } }>(
          this.transport,
          entry.operation,
          this.timing.timeoutMs,
        );
        if (entry.version === undefined) this.#accept(entry, result.version);
      } catch (failure) {
        const error = toInorderError(failure);
        const isAbandoned = backoff.failures >= UNWATCHED_TRIES && !this.host.isWatched();
        if (entry.version !== undefined) break;
        if (isPassing(error) && !backoff.isLockedOut(error) && !isAbandoned) {
          await backoff.pause(error);
        } else {
          this.#entries = this.#entries.filter((each) => each !== entry);
          entry.reject(error);
          this.#sendNext(entry);
          break;
        }
      }
    }
    this.host.onChange();
  }
}
