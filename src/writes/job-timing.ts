import { activeContext, type Span, spanIn, startSpan, within } from '../sharing/tracing.js';
import type { JobOutcome } from './job.js';

/** Where one job's time goes: for the metrics, and for its request's trace if there is one. */
export class JobTiming {
  readonly #context = activeContext();
  /** The wait or the transaction that the job is in. */
  #span: Span | undefined;
  #blockedAt: number | undefined;
  #plannedAt: number | undefined;

  /** Runs a batch in a trace of its own, which links to the requests that it carries. */
  static traceBatch<Result>(timings: readonly JobTiming[], run: () => Promise<Result>): Promise<Result> {
    const links = timings.flatMap((timing) => linkTo(spanIn(timing.#context)));
    const attributes = { 'inorder.batch.size': timings.length };
    const batch = startSpan('inorder.batch', activeContext(), { root: true, links, attributes });
    if (!batch) return run();
    for (const timing of timings) {
      timing.#span?.end();
      timing.#span =
        spanIn(timing.#context) && startSpan('inorder.transaction', timing.#context, { links: linkTo(batch) });
    }
    return within(batch, run);
  }

  /** Work in the background belongs to no request, and gets no spans of its own. */
  waiting(): void {
    this.#span?.end();
    this.#span = spanIn(this.#context) && startSpan('inorder.wait', this.#context);
  }

  /** A transaction has ended with this outcome for the job. */
  attempted({ kind }: JobOutcome): void {
    if (kind === 'done' || kind === 'refused' || kind === 'failed') return;
    this.waiting();
    if (kind === 'tooHeavy') return;
    this.#blockedAt ??= performance.now();
    this.#plannedAt = undefined;
  }

  planning(): void {
    if (this.#blockedAt !== undefined) this.#plannedAt = performance.now();
  }

  /** Returns the seconds for which locks held the job up, if they did. */
  finish(): number | undefined {
    this.#span?.end();
    this.#span = undefined;
    if (this.#blockedAt === undefined) return undefined;
    return ((this.#plannedAt ?? performance.now()) - this.#blockedAt) / 1000;
  }
}

function linkTo(span: Span | undefined): { context: object }[] {
  return span ? [{ context: span.spanContext() }] : [];
}
