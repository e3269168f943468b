import type { Json } from '../../changes/events.js';
import { Backoff, isPassing, pause, type Timing } from '../backoff.js';
import { randomId } from '../random-id.js';
import { presenceSubscription, setPresenceMutation } from './operations.js';
import { hasData, onLoss, request, type Transport, toInorderError } from './transport.js';

/** Another session on the board: somebody else, or another tab of the same user. */
export interface Other<State = Json> {
  readonly id: string;
  readonly actor: string | null;
  readonly state: State;
}

interface PresenceData {
  boardPresence: { self: string; present: Other[]; left: string[] };
}

const THROTTLE_MS = 100;
const NOBODY: readonly Other[] = [];

/** This client's session on a board, and who else is there. */
export class Presence {
  others = NOBODY;
  readonly #sessionId = randomId();
  #state: Json = null;
  /** As the server has it; undefined while this session is not there. */
  #told: Json | undefined;
  #isTelling = false;

  constructor(
    private readonly transport: Transport,
    private readonly boardId: string,
    private readonly timing: Timing,
    private readonly host: { onChange(): void; onRefusal(failure: unknown): void },
  ) {}

  set(state: Json): void {
    if (JSON.stringify(state) === JSON.stringify(this.#state)) return;
    this.#state = state;
    void this.#tell();
  }

  /** Stays on the board, through outages, until `signal` aborts. */
  async attend(signal: AbortSignal): Promise<void> {
    const backoff = new Backoff(this.transport, this.timing);
    while (!signal.aborted) {
      const state = this.#state;
      const error = toInorderError(await this.#listen(signal, backoff));
      if (signal.aborted || error.code === 'NOT_FOUND') return;
      // A state that is refused must not keep the session away.
      if (!isPassing(error) && this.#state === state) this.#state = null;
      await backoff.pause(error, signal);
    }
  }

  /** Resolves with the reason why the subscription ended. */
  #listen(signal: AbortSignal, backoff: Backoff): Promise<unknown> {
    const state = this.#state;
    const sessions = new Map<string, Other>();
    return new Promise((resolve) => {
      let stops: (() => void)[] | undefined = [];
      const end = (failure?: unknown): void => {
        if (!stops) return;
        const ending = stops;
        stops = undefined;
        signal.removeEventListener('abort', end);
        for (const stop of ending) stop();
        this.#told = undefined;
        this.#show(NOBODY);
        resolve(failure);
      };
      const next = (result: unknown): void => {
        if (!stops || !hasData<PresenceData>(result)) return void end(result);
        const { self, present, left } = result.data.boardPresence;
        for (const { id, actor, state } of present) if (id !== self) sessions.set(id, { id, actor, state });
        for (const id of left) sessions.delete(id);
        backoff.reset();
        if (this.#told === undefined) this.#told = state;
        void this.#tell();
        this.#show([...sessions.values()]);
      };
      signal.addEventListener('abort', end);
      const subscription = presenceSubscription(this.transport, this.boardId, this.#sessionId, state);
      const started = [
        onLoss(this.transport.socket, end),
        this.transport.send(subscription, { next, error: end, complete: end }),
      ];
      if (stops) stops = started;
      else for (const stop of started) stop();
    });
  }

  #show(others: readonly Other[]): void {
    if (others.length === this.others.length && others.every((other, nth) => other === this.others[nth])) return;
    this.others = others;
    this.host.onChange();
  }

  /** One request at a time, so that an older state cannot overtake a newer. */
  async #tell(): Promise<void> {
    if (this.#isTelling) return;
    this.#isTelling = true;
    while (this.#told !== undefined && this.#told !== this.#state) {
      const state = this.#state;
      const sent = request(
        this.transport,
        setPresenceMutation(this.transport, this.boardId, this.#sessionId, state),
        this.timing.timeoutMs,
      );
      const [outcome] = await Promise.allSettled([sent, pause(THROTTLE_MS)]);
      if (outcome.status === 'rejected' && isPassing(toInorderError(outcome.reason)))
        await pause(this.timing.maxRetryMs / 5);
      else if (this.#told !== undefined) {
        this.#told = state;
        if (outcome.status === 'rejected') this.host.onRefusal(outcome.reason);
      }
    }
    this.#isTelling = false;
  }
}
