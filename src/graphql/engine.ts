import {
  createSourceEventStream,
  type ExecutionArgs,
  type ExecutionResult,
  execute,
  GraphQLError,
  getOperationAST,
} from 'graphql';
import type { BoardEvent } from '../changes/events.js';
import { PresenceEvent } from '../live/presence/frame.js';
import type { Caller } from '../requests/caller.js';
import { AnswerBudget, LIMITS } from '../requests/limits.js';
import { type Activity, codesIn } from '../service/activity.js';
import type { Attempt } from '../service/answer-memory.js';
import type { BoardService } from '../service/board-service.js';
import type { Made } from '../service/remembered/remembered-answers.js';
import { Pacer } from '../sharing/pacer.js';
import { markFailed, type Span, traced } from '../sharing/tracing.js';
import { CompiledQueries, RUNS_BEFORE_COMPILING } from './compiled.js';
import { requireAffordable } from './cost.js';
import { Documents } from './documents.js';
import { isCallersError, presentError, toGraphQLError } from './errors.js';
import { spellNumericIds } from './numeric-ids.js';
import { MutationRecord, Operation } from './operation.js';
import { PresenceAnswers } from './presence-answers.js';
import { readAhead } from './read-ahead.js';
import { RepeatableQueries } from './repeatable.js';
import { type Results, serialised } from './results.js';
import { schema } from './schema/index.js';
import { selectionOf } from './selection.js';
import { variablesOf } from './shape.js';
import { type Request, SharedAnswers } from './shared-answers.js';

/** A result, or the JSON text of one that has no errors. */
type Answer = ExecutionResult | string;

function markErrors(span: Span, result: Answer): Answer {
  const [code] = typeof result === 'string' ? [] : codesIn(result);
  if (code) markFailed(span, code);
  return result;
}

/** graphql-js hands a subscription's events over untyped. */
function isChangedEvent(event: unknown): event is BoardEvent & { kind: 'CHANGED' } {
  return typeof event === 'object' && event !== null && 'kind' in event && event.kind === 'CHANGED';
}

/** Runs operations, in the same way for every transport. Failures come back as results, never as exceptions. */
export class Engine {
  readonly documents = new Documents();
  readonly #pacer = new Pacer();
  readonly #answers = new SharedAnswers(this.#pacer);
  readonly #presenceAnswers = new PresenceAnswers();
  readonly #repeatable = new RepeatableQueries();

  /** Null in a plain engine, which does not read ahead, compile or remember. Tests compare the usual engine with it. */
  readonly #queries: CompiledQueries | null;

  constructor(
    private readonly service: BoardService,
    { isPlain = false, runsBeforeCompiling = RUNS_BEFORE_COMPILING } = {},
  ) {
    this.#queries = isPlain ? null : new CompiledQueries(runsBeforeCompiling);
  }

  get activity(): Activity {
    return this.service.activity;
  }

  async execute(caller: Caller, request: Request): Promise<ExecutionResult> {
    const answer = await this.answer(caller, request);
    return typeof answer === 'string' ? JSON.parse(answer) : answer;
  }

  /** Like `execute`, for a transport that can send JSON text as it is. */
  answer(caller: Caller, request: Request): Promise<Answer> {
    const isMutation = getOperationAST(request.document, request.operationName)?.operation === 'mutation';
    return isMutation
      ? traced('inorder.mutation', this.#mutate, caller, request)
      : traced('inorder.query', this.#query, caller, request);
  }

  readonly #mutate = (caller: Caller, request: Request, span?: Span): Promise<Answer> => {
    const result = this.#execute(caller, request, true);
    return span ? result.then(markErrors.bind(undefined, span)) : result;
  };

  readonly #query = async (caller: Caller, request: Request, span?: Span): Promise<Answer> => {
    const startedAt = performance.now();
    const result = await this.#execute(caller, request, false);
    this.activity.finished('read', startedAt);
    return span ? markErrors(span, result) : result;
  };

  async #execute(caller: Caller, request: Request, isMutation: boolean): Promise<Answer> {
    const refusal = this.prepare(request);
    if (refusal) return refusal;
    const overShare = this.service.answers.refusalFor(caller);
    if (!overShare) return this.#runOrRecall(caller, request);
    // A mutation does not wait, since one that was sent later could overtake it.
    if (isMutation) return { data: null, ...this.#failure(overShare) };
    return this.service.answers.awaitRoom(caller).then(
      () => this.#runOrRecall(caller, request),
      (error: unknown) => ({ data: null, ...this.#failure(error) }),
    );
  }

  async subscribe(
    caller: Caller,
    { document, operationName, variableValues }: Request,
  ): Promise<Results | ExecutionResult> {
    const given = { document, operationName, variableValues };
    const refusal = this.prepare(given);
    if (refusal) return refusal;
    const { request, key: selection } = selectionOf(given);
    const contextValue = this.#operation(
      caller,
      request,
      new AnswerBudget(LIMITS.eventAnswerBytes),
      new MutationRecord(),
    );
    // graphql-js throws, instead of reporting, when the subscription's only field is skipped.
    const stream = await createSourceEventStream({ ...request, schema, contextValue }).catch(() => ({
      errors: [new GraphQLError('A subscription must select boardEvents or boardPresence.')],
    }));
    if (!(Symbol.asyncIterator in stream)) return this.#present(stream, contextValue);
    const events = stream[Symbol.asyncIterator]();
    let isLive = false;
    const answer = async (event: unknown): Promise<Buffer> => {
      if (!(event instanceof PresenceEvent)) {
        const json = await this.#answerEvent(caller, request, selection, event);
        // Events before CAUGHT_UP are replayed, and their age says nothing of the server.
        if (!isChangedEvent(event)) isLive = true;
        else if (isLive) this.activity.delivered(event.at);
        return json;
      }
      const { json, isFailure } = await this.#presenceAnswers.to(event, selection, (shown) =>
        this.#run({ ...caller, isAuthorized: true, boards: new Set() }, request, shown),
      );
      // A failed answer ends the stream, since later presence events would build on the one that is missing.
      if (isFailure) await events.return?.();
      return json;
    };
    const results: Results = {
      next: () =>
        events.next().then(
          async ({ done, value }) => (done ? { done, value } : { value: await answer(value) }),
          (error: unknown) => ({ value: serialised(this.activity.answered(this.#failure(error))) }),
        ),
      async return() {
        await events.return?.();
        return { done: true, value: undefined };
      },
      [Symbol.asyncIterator]: () => results,
    };
    return results;
  }

  /** Readies the variables, and gives a refusal if the request is too costly. */
  prepare({ document, operationName, variableValues }: Request): ExecutionResult | undefined {
    const operation = getOperationAST(document, operationName);
    const selected = this.documents.shapeOf(document).operations.get(operation?.name?.value ?? '');
    try {
      if (operation && variableValues) spellNumericIds(operation, variableValues);
      if (operation && selected) requireAffordable(operation, selected, variableValues);
      return undefined;
    } catch (error) {
      return this.#failure(error);
    }
  }

  #operation(caller: Caller, { document }: Request, budget: AnswerBudget, mutations: MutationRecord): Operation {
    return new Operation(this.service, caller, this.documents.shapeOf(document), budget, this.#pacer, mutations);
  }

  /** Gives a repeatable query's remembered answer if it still holds. Anything else is run. */
  #runOrRecall(given: Caller, request: Request): Promise<Answer> {
    const key = this.#queries && this.#repeatable.keyOf(request);
    if (!key) return this.#run(given, request);
    const caller = this.service.forRequest(given);
    const make = async (): Promise<Made<Answer>> => {
      let reader: Operation | undefined;
      const result = await this.#run(caller, request, undefined, (operation) => {
        reader = operation;
      });
      // A null at the root may only mean that this caller may not see the thing, so such an answer is not kept.
      const isWhole = !result.errors && result.data && !Object.values(result.data).includes(null);
      const boards = isWhole && reader?.markedBoards();
      if (!boards) return { answer: result };
      const json = JSON.stringify(result);
      return { answer: json, keep: { remembered: { json }, boards } };
    };
    return this.service.remembered
      .answer(caller, key, make, ({ json }) => this.service.answers.admit(caller, json))
      .catch((error: unknown) => ({ data: null, ...this.#failure(error) }));
  }

  /** Makes an answer within the caller's share of memory. `onRead` is given each operation that has run to its end. */
  async #run(
    given: Caller,
    request: Request,
    event?: object,
    onRead?: (operation: Operation) => void,
  ): Promise<ExecutionResult> {
    const caller = this.service.forRequest(given);
    const mutations = new MutationRecord();
    const attempt = async (roomBytes: number, mayCompile = true): Promise<Attempt<ExecutionResult>> => {
      const budget = new AnswerBudget(event ? LIMITS.eventAnswerBytes : LIMITS.answerBytes);
      budget.roomBytes = roomBytes;
      const operation = this.#operation(caller, request, budget, mutations);
      operation.waitsForTables = !event && mutations.commits.size === 0;
      const answer = await this.#resolve(operation, request, event, mayCompile);
      if (operation.isOutgrown) return { isOutgrown: true };
      onRead?.(operation);
      return answer ? { isOutgrown: false, answer, bytes: budget.bytesSpent } : attempt(roomBytes, false);
    };
    try {
      return await this.service.answers.make(caller, attempt);
    } catch (error) {
      return { data: null, ...this.#failure(mutations.namingCommits(this.service.publicError(error))) };
    }
  }

  /** Gives undefined if the answer of a compiled operation must be made again in the plain way. */
  async #resolve(
    operation: Operation,
    request: Request,
    event: object | undefined,
    mayCompile: boolean,
  ): Promise<ExecutionResult | undefined> {
    try {
      const { document, operationName, variableValues } = request;
      const args = { schema, document, operationName, variableValues, rootValue: event, contextValue: operation };
      const compiled = this.#start(args, operation, mayCompile);
      // There is no pause before `execute`, so mutations that arrive together are queued in their order.
      const result = operation.mutations.withFirstAnswers(await (compiled ?? execute(args)));
      const { refusal } = operation;
      if (refusal) return { data: null, ...this.#failure(operation.mutations.namingCommits(refusal)) };
      // A query that met a fault is not run again, which would double the wait for a database that is in trouble.
      const mustRunAgain = compiled && result.errors?.every(isCallersError);
      return mustRunAgain ? undefined : this.#present(result, operation);
    } catch (error) {
      return this.#failure(operation.mutations.namingCommits(this.service.publicError(error)));
    } finally {
      operation.finish();
    }
  }

  /** Reads ahead for a query, and runs a query or a mutation if it has been compiled. */
  #start(args: ExecutionArgs, operation: Operation, mayCompile: boolean): Promise<ExecutionResult> | undefined {
    const definition = getOperationAST(args.document, args.operationName);
    if (!definition || definition.operation === 'subscription' || !this.#queries) return undefined;
    if (definition.operation === 'query') {
      const roots = operation.shape.operations.get(definition.name?.value ?? '') ?? [];
      readAhead(operation, roots, variablesOf(definition, args.variableValues));
    }
    return mayCompile ? this.#queries.execute(args, definition) : undefined;
  }

  #answerEvent(caller: Caller, request: Request, selection: string, event: unknown): Promise<Buffer> {
    if (typeof event !== 'object' || event === null || !('boardId' in event)) throw new TypeError('Not a board event');
    // Others will get this answer too, so it may show only what all of them may see.
    return this.#answers.to(event, selection, (shown) =>
      this.#run({ ...caller, isAuthorized: true, boards: new Set([String(event.boardId)]) }, request, shown),
    );
  }

  #failure(error: unknown): ExecutionResult {
    return { errors: [toGraphQLError(this.service.publicError(error))] };
  }

  /** An error in the answer of a committed mutation names that commit. A refused mutation has no commit to name. */
  #present(result: ExecutionResult, { commits }: Operation): ExecutionResult {
    const errors = result.errors?.map((error) => presentError(this.service, error, commits.get(error.path?.[0])));
    return errors ? { ...result, errors } : result;
  }
}
