import { createHash, randomUUID } from 'node:crypto';
import {
  createSourceEventStream,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  GraphQLError,
  getOperationAST,
  visit,
} from 'graphql';
import type { BoardService } from '../boards/board-service.js';
import type { Caller } from '../boards/caller.js';
import { requireAffordable } from './cost.js';
import { Documents } from './documents.js';
import { presentError, toGraphQLError } from './errors.js';
import { Operation } from './operation.js';
import type { Results } from './results.js';
import { schema } from './schema/index.js';

type Request = Pick<ExecutionArgs, 'document' | 'operationName' | 'variableValues'>;

/** Runs operations, in the same way for every transport. Failures come back as results, never as exceptions. */
export class Engine {
  readonly documents = new Documents();
  /** By event, then by selection. An entry lives as long as some feed or watcher holds the event. */
  readonly #answers = new WeakMap<object, Map<string, Promise<ExecutionResult>>>();

  constructor(private readonly service: BoardService) {}

  async execute(caller: Caller, request: Request): Promise<ExecutionResult> {
    return this.#refuseCostly(request) ?? this.#run(caller, request);
  }

  /** Each event is executed once for all the subscribers that select the same of it. */
  async subscribe(
    caller: Caller,
    { document, operationName, variableValues }: Request,
  ): Promise<Results | ExecutionResult> {
    const request = { document, operationName, variableValues };
    const contextValue = new Operation(this.service, caller, this.documents.shapeOf(document).widths);
    const refusal = this.#refuseCostly(request);
    if (refusal) return refusal;
    // graphql-js throws, instead of reporting, when the subscription's only field is skipped.
    const stream = await createSourceEventStream({ ...request, schema, contextValue }).catch(() => ({
      errors: [new GraphQLError('A subscription must select boardEvents.')],
    }));
    if (!(Symbol.asyncIterator in stream)) return this.#present(stream);
    const events = stream[Symbol.asyncIterator]();
    const selection = selectionKey(request);
    const results: Results = {
      next: () =>
        events.next().then(
          async ({ done, value }) =>
            done ? { done, value } : { value: await this.#answer(caller, request, selection, value) },
          (error: unknown) => ({ value: this.#failure(error) }),
        ),
      async return() {
        await events.return?.();
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => results,
    };
    return results;
  }

  #refuseCostly({ document, operationName, variableValues }: Request): ExecutionResult | undefined {
    const operation = getOperationAST(document, operationName);
    const selected = this.documents.shapeOf(document).operations.get(operation?.name?.value ?? '');
    try {
      if (operation && selected) requireAffordable(operation, selected, variableValues);
      return undefined;
    } catch (error) {
      return this.#failure(error);
    }
  }

  async #run(
    caller: Caller,
    { document, operationName, variableValues }: Request,
    rootValue?: object,
  ): Promise<ExecutionResult> {
    const operation = new Operation(this.service, caller, this.documents.shapeOf(document).widths);
    try {
      const result = await execute({
        schema,
        document,
        operationName,
        variableValues,
        rootValue,
        contextValue: operation,
      });
      return operation.refusal ? { data: null, ...this.#failure(operation.refusal) } : this.#present(result);
    } catch (error) {
      return this.#failure(error);
    } finally {
      operation.finish();
    }
  }

  #answer(caller: Caller, request: Request, selection: string, event: unknown): Promise<ExecutionResult> {
    if (typeof event !== 'object' || event === null || !('boardId' in event)) throw new TypeError('Not a board event');
    const answers = this.#answers.get(event) ?? new Map<string, Promise<ExecutionResult>>();
    let answer = answers.get(selection);
    if (!answer) {
      // Others will get this answer too, so it may show only what all of them may see.
      answer = this.#run({ ...caller, boards: new Set([String(event.boardId)]) }, request, event);
      this.#answers.set(event, answers.set(selection, answer));
    }
    return answer;
  }

  #failure(error: unknown): ExecutionResult {
    return { errors: [toGraphQLError(this.service.publicError(error))] };
  }

  #present(result: ExecutionResult): ExecutionResult {
    return result.errors
      ? { ...result, errors: result.errors.map((error) => presentError(this.service, error)) }
      : result;
  }
}

/** Equal for requests that answer an event alike. The arguments of `boardEvents` choose the events, not the answers. */
function selectionKey({ document, operationName, variableValues }: Request): string {
  // A document too long to be kept shares with nobody.
  const parts: unknown[] = [document.loc?.source.body ?? randomUUID(), operationName];
  visit(document, {
    VariableDefinition: () => false,
    Field: (field) => (field.name.value === 'boardEvents' ? { ...field, arguments: [] } : undefined),
    Variable({ name }) {
      // Below the root, every argument is a scalar: an object can only be meant for some other operation.
      const value = variableValues?.[name.value];
      parts.push(typeof value === 'object' ? null : [value, typeof value]);
    },
  });
  return createHash('sha256').update(JSON.stringify(parts)).digest('base64');
}
