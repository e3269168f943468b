import type { ExecutionResult } from 'graphql';
import { type Caller, expired, onExpiry } from '../requests/caller.js';
import { toGraphQLError } from './errors.js';

/** A subscription's results, each as JSON. Subscribers share these buffers, so send them without a copy. */
export type Results = AsyncIterableIterator<Buffer>;

export function serialised(result: ExecutionResult): Buffer {
  return Buffer.from(JSON.stringify(result));
}

/** Calls `onEnd` when the stream runs out or is stopped. If it has run out, what `onEnd` returns is sent last. */
export function withEnding(results: Results, onEnd: () => ExecutionResult | undefined): Results {
  const stream: Results = {
    async next() {
      const step = await results.next();
      const last = step.done && onEnd();
      return last ? { value: serialised(last) } : step;
    },
    async return() {
      onEnd();
      await results.return?.();
      return { done: true, value: undefined };
    },
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}

/** Ends a stream, with an error, when its token expires. A socket is closed as a whole instead. */
export function untilExpiry(caller: Caller, results: Results): Results {
  const farewell: ExecutionResult[] = [];
  const cancel = onExpiry(caller, () => {
    farewell.push({ errors: [toGraphQLError(expired())] });
    results.return?.();
  });
  return withEnding(results, () => {
    cancel();
    return farewell.pop();
  });
}
