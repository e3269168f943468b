// What `withInorder` needs of an instance. A bundler may give the two their own copies of Inorder and of graphql-js,
// so the key is a registered symbol, and only text and plain values pass through.
import type { Authenticate } from '../access/host-hooks.js';

export const GATEWAY: unique symbol = Symbol.for('inorder.gateway');

export interface Gateway {
  /** Inorder's schema, in the schema language. */
  typeDefinitions(): string;
  /** Signs one request in and counts it. If that fails, the request answers every operation with the reason. */
  admit(identify: () => ReturnType<Authenticate>): Promise<AdmittedRequest>;
}

/** However many operations it runs, `authorize` is asked once for each board. Failures are results, not exceptions. */
export interface AdmittedRequest {
  /** Measures an operation against the limits, without running it. */
  measure(operation: TextOperation): PlainResult;
  /** A subscription that has started gives a stream, and anything else gives a result. */
  run(operation: TextOperation): Promise<PlainResult | AsyncIterator<PlainResult>>;
}

export interface TextOperation {
  document: string;
  variables: Record<string, unknown>;
}

export interface PlainResult {
  data?: Record<string, unknown> | null;
  errors?: readonly PlainError[];
}

export interface PlainError {
  message: string;
  path?: readonly (string | number)[] | undefined;
  extensions?: Record<string, unknown>;
}
