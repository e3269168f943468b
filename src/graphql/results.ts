import type { ExecutionResult } from 'graphql';

/** A subscription's results, each as JSON. Subscribers share these buffers, so send them without a copy. */
export type Results = AsyncIterableIterator<Buffer>;

export function serialised(result: ExecutionResult): Buffer {
  return Buffer.from(JSON.stringify(result));
}

/** Calls `onEnd` when the stream runs out or is stopped. */
export function withEnding(results: Results, onEnd: () => void): Results {
  const stream: Results = {
    async next() {
      const step = await results.next();
      if (step.done) onEnd();
      return step;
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
