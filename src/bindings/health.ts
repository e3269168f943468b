import type { Logger } from 'pino';
import type { BoundBoard } from './keys.js';
import type { Progress } from './take-in/take-in.js';

/** A table may hold a million rows that cannot be items, so only so many are logged in a minute. */
const LOGGED_A_MINUTE = 20;

export interface BindingFigures {
  /** Why its boards answer UNAVAILABLE. */
  fault: string | null;
  notesTaken: number;
  /** Rows that could not become items, or lack a field. */
  rowsReported: number;
}

/** What this process has seen of each binding, for the log and the metrics. */
export class BindingHealth {
  readonly figures = new Map<string, BindingFigures>();
  #minute = 0;
  #loggedThisMinute = 0;

  constructor(private readonly log: Pick<Logger, 'info' | 'warn' | 'error'>) {}

  noteFault(binding: string, fault: string | null): void {
    const figures = this.#figuresOf(binding);
    if (figures.fault === fault) return;
    figures.fault = fault;
    if (fault) this.log.error({ binding, cause: fault }, 'A binding is broken, and its boards answer UNAVAILABLE');
    else this.log.info({ binding }, 'A binding works again');
  }

  noteProgress({ binding, tenant }: BoundBoard, { notesTaken, problems }: Progress): void {
    const figures = this.#figuresOf(binding);
    figures.notesTaken += notesTaken;
    figures.rowsReported += problems.length;
    const minute = Math.floor(performance.now() / 60_000);
    if (minute !== this.#minute) [this.#minute, this.#loggedThisMinute] = [minute, 0];
    for (const [key, problem] of problems.slice(0, Math.max(0, LOGGED_A_MINUTE - this.#loggedThisMinute))) {
      this.#loggedThisMinute += 1;
      this.log.warn({ binding, tenant, key: key.slice(0, 100), cause: problem }, 'A row cannot be shown as it is');
    }
  }

  #figuresOf(binding: string): BindingFigures {
    const figures = this.figures.get(binding) ?? { fault: null, notesTaken: 0, rowsReported: 0 };
    this.figures.set(binding, figures);
    return figures;
  }
}
