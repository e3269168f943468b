// Spans for OpenTelemetry. Every copy of `@opentelemetry/api` 1.x finds the host's SDK under one global symbol, and so
// does this module. Nothing is imported, so it works alike in a bundle and where the package is not installed.
// Span names and attributes come from Inorder's own fixed words, never from a caller.

import { InorderError } from '../changes/errors.js';

export interface Span {
  spanContext(): object;
  setAttribute(name: string, value: string): unknown;
  setStatus(status: { code: number }): unknown;
  end(): void;
}

interface TraceContext {
  getValue(key: symbol): Span | undefined;
  setValue(key: symbol, span: Span): TraceContext;
}

interface SpanOptions {
  attributes?: Record<string, number>;
  links?: { context: object }[];
  root?: boolean;
}

interface Sdk {
  trace?: { getTracer(name: string): { startSpan(name: string, options: SpanOptions, parent: TraceContext): Span } };
  context?: { active(): TraceContext; with<Result>(context: TraceContext, work: () => Result): Result };
}

const SDK: unique symbol = Symbol.for('opentelemetry.js.api.1');
const SPAN = Symbol.for('OpenTelemetry Context Key SPAN');
const STATUS_ERROR = 2;
const globals: typeof globalThis & { [SDK]?: Sdk } = globalThis;

/** Undefined unless an SDK has been registered. */
export function activeContext(): TraceContext | undefined {
  const sdk = globals[SDK];
  return sdk?.trace && sdk.context?.active();
}

export function spanIn(context: TraceContext | undefined): Span | undefined {
  return context?.getValue(SPAN);
}

/** Starts nothing without a parent context, which is so whenever there is no SDK. */
export function startSpan(name: string, parent: TraceContext | undefined, options?: SpanOptions): Span | undefined {
  return parent && globals[SDK]?.trace?.getTracer('inorder').startSpan(name, options ?? {}, parent);
}

/** Runs `work` with `span` as the active one, and then ends it. */
export async function within<Result>(span: Span, work: () => Promise<Result>): Promise<Result> {
  const manager = globals[SDK]?.context;
  try {
    return await (manager ? manager.with(manager.active().setValue(SPAN, span), work) : work());
  } catch (error) {
    markFailed(span, error instanceof InorderError ? error.code : 'INTERNAL_SERVER_ERROR');
    throw error;
  } finally {
    span.end();
  }
}

/** Calls `work` in a span of its own. Without an SDK it only calls it, and the arguments save making a closure. */
export function traced<First, Second, Result>(
  name: string,
  work: (first: First, second: Second, span?: Span) => Promise<Result>,
  first: First,
  second: Second,
): Promise<Result> {
  const span = startSpan(name, activeContext());
  return span ? within(span, work.bind(undefined, first, second, span)) : work(first, second);
}

/** Only the code is kept, since an error's message may quote a user's text. */
export function markFailed(span: Span, code: string): void {
  span.setAttribute('error.type', code);
  span.setStatus({ code: STATUS_ERROR });
}
