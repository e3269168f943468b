import { InorderError } from '../../changes/errors.js';
import type { BoardEvent } from '../../changes/events.js';
import { Backoff, isPassing, onOnline, type Timing } from '../backoff.js';
import { eventsSubscription } from './operations.js';
import { withoutPrefix } from './prefix.js';
import { type BoardSnapshot, type LoadOptions, readSnapshot } from './snapshot.js';
import { hasData, onLoss, type Transport, toInorderError } from './transport.js';

export type Status = 'loading' | 'live' | 'reconnecting' | 'failed';

export interface FollowerHost {
  /** The version reached, or undefined before the first load. */
  version(): number | undefined;
  onLoad(snapshot: BoardSnapshot): void;
  /** Each event once, in order. */
  onEvent(event: BoardEvent): void;
  onStatus(status: Status, error?: InorderError): void;
}

/** Longer than a socket waits before it tries. */
const HANGING_MS = 1_000;

/** Loads a board and follows its events, until `signal` aborts or the board turns out to be beyond reach. */
export class Follower {
  readonly #backoff: Backoff;

  constructor(
    private readonly transport: Transport,
    private readonly boardId: string,
    private readonly options: Timing & LoadOptions,
    private readonly host: FollowerHost,
    private readonly signal: AbortSignal,
  ) {
    this.#backoff = new Backoff(transport, options);
  }

  async run(): Promise<void> {
    let mustLoad = this.host.version() === undefined;
    while (!this.signal.aborted) {
      try {
        if (mustLoad) await this.#load();
        mustLoad = false;
        if (!this.signal.aborted) await this.#listenUntilReset();
        mustLoad = true;
        if (!this.signal.aborted) this.host.onStatus('reconnecting');
      } catch (failure) {
        if (this.signal.aborted) return;
        const error = toInorderError(failure);
        // A socket closed over a limit was closed for some other operation's sake.
        const isFinal =
          !isPassing(error) && error.code !== 'INTERNAL_SERVER_ERROR' && (mustLoad || error.code !== 'LIMIT_EXCEEDED');
        const waiting = this.host.version() === undefined ? 'loading' : 'reconnecting';
        // Locked out, it still goes on trying, in case the application comes by a better token.
        this.host.onStatus(isFinal || this.#backoff.isLockedOut(error) ? 'failed' : waiting, error);
        if (isFinal) return;
        await this.#backoff.pause(error, this.signal);
      }
    }
  }

  async #load(): Promise<void> {
    const snapshot = await readSnapshot(this.transport, this.boardId, this.options);
    if (!this.signal.aborted) this.host.onLoad(snapshot);
  }

  #listenUntilReset(): Promise<void> {
    const { transport, host, signal, options } = this;
    let unsubscribe = (): void => {};
    let timer: ReturnType<typeof setTimeout> | undefined;
    let generation = 0;
    let isConnecting = this.#backoff.failures > 0 && transport.socket !== undefined;
    let unansweredSince: number | undefined;
    const cleanUps = [() => unsubscribe(), () => clearTimeout(timer)];

    return new Promise<void>((resolve, reject) => {
      const end = (failure?: unknown): void => {
        generation = Number.NaN;
        if (failure === 'reset') resolve();
        else reject(failure);
      };
      const after = (delay: number, action: () => void): void => {
        clearTimeout(timer);
        timer = setTimeout(action, delay);
      };
      const giveUp = (): void => {
        end();
        transport.socket?.terminate();
      };
      const onConnected = (): void => {
        if (isConnecting) after(options.timeoutMs, giveUp);
        isConnecting = false;
      };
      const receive = (event: BoardEvent): void => {
        isConnecting = false;
        unansweredSince = undefined;
        after(options.heartbeatMs, subscribe);
        const version = host.version() ?? 0;
        if (event.kind === 'RESET') end('reset');
        else if (event.version > version + (event.kind === 'CHANGED' ? 1 : 0)) end();
        else if (event.kind === 'CAUGHT_UP') {
          this.#backoff.reset();
          host.onStatus('live');
        } else if (event.version > version) {
          // Anything older is a repeat, from a link that resubscribed by itself with its first variables.
          host.onEvent(event);
          if (event.changes[0]?.__typename === 'BoardDeleted')
            end(new InorderError('NOT_FOUND', 'The board has been deleted.'));
        }
      };
      // Subscribing again is also the heartbeat: over any kind of link, a live server answers with CAUGHT_UP.
      const subscribe = (): void => {
        const own = ++generation;
        unansweredSince = Date.now();
        const ifCurrent = (action: (value?: unknown) => void) => (value?: unknown) =>
          own === generation && action(value);
        const next = (result: unknown): void =>
          hasData<{ boardEvents: BoardEvent }>(result)
            ? receive(withoutPrefix(transport, result.data.boardEvents))
            : end(result);
        // During an outage, a socket that does not even open is given up sooner.
        after(options.timeoutMs / (isConnecting ? 2 : 1), giveUp);
        const previous = unsubscribe;
        const variables = { boardId: this.boardId, afterVersion: host.version() };
        unsubscribe = transport.send(
          { kind: 'subscription', query: eventsSubscription(transport), variables },
          { next: ifCurrent(next), error: ifCurrent(end), complete: ifCurrent(end) },
        );
        previous();
      };

      signal.addEventListener('abort', end);
      cleanUps.push(() => signal.removeEventListener('abort', end), onLoss(transport.socket, end));
      cleanUps.push(transport.socket?.on('connected', onConnected) ?? (() => {}));
      // A try that began without a network may hang, and a socket from the old one may be dead.
      cleanUps.push(
        onOnline(() => {
          this.#backoff.reset();
          // A try under way is not replaced, or a network that flaps would put off its deadline for ever.
          if (unansweredSince === undefined) subscribe();
          else if (Date.now() - unansweredSince > HANGING_MS) giveUp();
        }),
      );
      subscribe();
    }).finally(() => {
      for (const cleanUp of cleanUps) cleanUp();
    });
  }
}
