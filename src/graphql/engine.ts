import { createHash } from 'node:crypto';
import {
  createSourceEventStream,
  type DocumentNode,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  type GraphQLError,
  parse,
  validate,
  visit,
} from 'graphql';
import { LRUCache } from 'lru-cache';
import type { BoardService } from '../boards/board-service.js';
import type { Caller } from '../boards/caller.js';
import { presentError, toGraphQLError } from './errors.js';
import { Operation } from './operation.js';
import { schema } from './schema/index.js';

export type Request = Pick<ExecutionArgs, 'document' | 'operationName' | 'variableValues'>;

/** In characters of source; a parsed document takes about a hundred times as much. */
const DOCUMENT_CACHE = { maxSize: 300_000, maxEntrySize: 30_000 };

/** Parses, validates and runs operations, in the same way for every transport. */
export class Engine {
  readonly #documents = new LRUCache<string, DocumentNode>(DOCUMENT_CACHE);
  readonly #valid = new WeakSet<DocumentNode>();
  /** By event, then by selection. An entry lives as long as some feed or watcher holds the event. */
  readonly #answers = new WeakMap<object, Map<string, Promise<ExecutionResult>>>();

  constructor(private readonly service: BoardService) {}

  parse(source: string): DocumentNode {
    let document = this.#documents.get(source);
    if (!document) {
      document = parse(source);
      this.#documents.set(source, document, { size: source.length });
    }
    return document;
  }

  validate(document: DocumentNode): readonly GraphQLError[] {
    const errors = this.#valid.has(document) ? [] : validate(schema, document);
    if (errors.length === 0) this.#valid.add(document);
    return errors;
  }

  async execute(
    caller: Caller,
    { document, operationName, variableValues }: Request,
    rootValue?: object,
  ): Promise<ExecutionResult> {
    const operation = new Operation(this.service, caller);
    try {
      return this.#present(
        await execute({ schema, document, operationName, variableValues, rootValue, contextValue: operation }),
      );
    } finally {
      operation.finish();
    }
  }

  /** Each event is executed once for all the subscribers that select the same of it. */
  async subscribe(
    caller: Caller,
    { document, operationName, variableValues }: Request,
  ): Promise<AsyncIterableIterator<ExecutionResult> | ExecutionResult> {
    const request = { document, operationName, variableValues };
    const stream = await createSourceEventStream({
      ...request,
      schema,
      contextValue: new Operation(this.service, caller),
    });
    if (!(Symbol.asyncIterator in stream)) return this.#present(stream);
    const events = stream[Symbol.asyncIterator]();
    const selection = selectionKey(request);
    const results: AsyncIterableIterator<ExecutionResult> = {
      next: () =>
        events.next().then(
          async ({ done, value }) =>
            done ? { done, value } : { value: await this.#answer(caller, request, selection, value) },
          (error: unknown) => ({ value: { errors: [toGraphQLError(this.service.publicError(error))] } }),
        ),
      async return() {
        await events.return?.();
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => results,
    };
    return results;
  }

  #answer(caller: Caller, request: Request, selection: string, event: unknown): Promise<ExecutionResult> {
    if (typeof event !== 'object' || event === null || !('boardId' in event)) throw new TypeError('Not a board event');
    const answers = this.#answers.get(event) ?? new Map<string, Promise<ExecutionResult>>();
    let answer = answers.get(selection);
    if (!answer) {
      // Others will get this answer too, so it may show only what all of them may see.
      answer = this.execute({ ...caller, boards: new Set([String(event.boardId)]) }, request, event);
      this.#answers.set(event, answers.set(selection, answer));
    }
    return answer;
  }

  #present(result: ExecutionResult): ExecutionResult {
    return result.errors
      ? { ...result, errors: result.errors.map((error) => presentError(this.service, error)) }
      : result;
  }
}

/** Equal for requests that answer an event alike. The arguments of `boardEvents` choose the events, not the answers. */
function selectionKey({ document, operationName, variableValues }: Request): string {
  const used: unknown[] = [];
  visit(document, {
    VariableDefinition: () => false,
    Field: (field) => (field.name.value === 'boardEvents' ? { ...field, arguments: [] } : undefined),
    Variable({ name }) {
      used.push({ [name.value]: variableValues?.[name.value] });
    },
  });
  return createHash('sha256')
    .update(JSON.stringify([document.loc?.source.body, operationName, used]))
    .digest('base64');
}
