import { type DocumentNode, type ExecutionResult, GraphQLError, getOperationAST, print } from 'graphql';
import type { Engine } from '../../graphql/engine.js';
import type { Results } from '../../graphql/results.js';
import type { Caller } from '../../requests/caller.js';

export interface ExecuteRequest {
  document: DocumentNode | string;
  variables?: Record<string, unknown> | undefined;
  operationName?: string | undefined;
}

export interface ExecuteParts {
  engine: Engine;
  /** Subscriptions end when this is aborted. */
  stopping: AbortSignal;
}

/** Runs an operation for code in this process, which wants objects and not JSON text. */
export async function execute(
  caller: Caller,
  { document: given, variables, operationName }: ExecuteRequest,
  { engine, stopping }: ExecuteParts,
): Promise<ExecutionResult | AsyncIterable<ExecutionResult>> {
  try {
    const document = engine.documents.parse(typeof given === 'string' ? given : print(given));
    const errors = engine.documents.validate(document);
    if (errors.length > 0) return { errors };
    const request = { document, operationName, variableValues: variables };
    if (getOperationAST(document, operationName)?.operation !== 'subscription') {
      const result = await engine.execute(caller, request);
      // graphql-js makes objects without a prototype, and a compiled query makes ordinary ones.
      return result.data ? { ...result, data: structuredClone(result.data) } : result;
    }
    const results = await engine.subscribe(caller, request);
    return 'next' in results ? parsed(results, stopping) : results;
  } catch (error) {
    if (error instanceof GraphQLError) return { errors: [error] };
    throw error;
  }
}

/** Not a generator, whose `return()` would wait for the next event. */
function parsed(results: Results, stopping: AbortSignal): AsyncIterableIterator<ExecutionResult> {
  const end = async (): Promise<IteratorReturnResult<undefined>> => {
    stopping.removeEventListener('abort', end);
    await results.return?.();
    return { done: true, value: undefined };
  };
  stopping.addEventListener('abort', end);
  const stream: AsyncIterableIterator<ExecutionResult> = {
    next: () => results.next().then((step) => (step.done ? end() : { value: JSON.parse(String(step.value)) })),
    return: end,
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}
