import type { ExecutionResult } from 'graphql';

export type Results = AsyncIterableIterator<ExecutionResult>;

/** Calls `onEnd` when the stream runs out or is stopped. If it has run out, what `onEnd` returns is sent last. */
export function withEnding(results: Results, onEnd: () => ExecutionResult | undefined): Results {
  const stream: Results = {
    async next() {
      const step = await results.next();
      const value = step.done && onEnd();
      return value ? { value } : step;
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
