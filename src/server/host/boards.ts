import { type DocumentNode, type ExecutionResult, GraphQLError, getOperationAST, print } from 'graphql';
import { z } from 'zod';
import type { Bindings } from '../../bindings/bindings.js';
import type { BoardDocument } from '../../changes/document.js';
import type { InorderError } from '../../changes/errors.js';
import { COMMANDS } from '../../commands/index.js';
import type { Engine } from '../../graphql/engine.js';
import { toGraphQLError } from '../../graphql/errors.js';
import type { Results } from '../../graphql/results.js';
import { wholeDocument } from '../../reads/export.js';
import { type Caller, expired, hasExpired } from '../../requests/caller.js';
import type { BoardService } from '../../service/board-service.js';
import { type Command, type CommandInput, checkInput } from '../../writes/command.js';
import { withKeyedBoards } from '../access/board-names.js';
import { callerFrom, type Identity } from './identity.js';
import { type MutationInput, type MutationName, type Outcome, outcomeOf, type RunOptions } from './mutations.js';

type Methods = { [Name in MutationName]: (input: MutationInput<Name>, options?: RunOptions) => Promise<Outcome<Name>> };

interface ExecuteRequest {
  document: DocumentNode | string;
  variables?: Record<string, unknown> | undefined;
  operationName?: string | undefined;
}

/** One method for each mutation that writes. A refusal rejects with an InorderError. */
export interface Boards extends Methods {
  /** One snapshot of a board, bins included, whole in memory. */
  exportBoard(input: { id: string }): Promise<BoardDocument>;
  /** Any GraphQL operation, with the usual limits. A subscription gives an async iterable. */
  execute(request: ExecuteRequest): Promise<ExecutionResult | AsyncIterable<ExecutionResult>>;
}

interface Parts {
  bindings: Bindings;
  service: BoardService;
  engine: Engine;
  publicError(error: unknown): InorderError;
  /** Subscriptions end when this is aborted. */
  stopping: AbortSignal;
}

/** TypeScript cannot follow a name from one table to the other. */
const methods = z.custom<Methods>((given) => Object.keys(COMMANDS).every((name) => name in Object(given)));

/** The host's own calls, for one identity. */
export function boardsFor(identity: Identity, parts: Parts): Boards {
  const { bindings, publicError } = parts;
  const { writes } = bindings;
  const given: Caller = { ...callerFrom(identity), isHost: true };
  const refuse = (error: unknown): Promise<never> => Promise.reject(publicError(error));
  // A host's transaction may hold a pooler's last connection, so it does not wait for a definition that is known.
  const knownFirst = {
    definitionOf: async (name: string) => bindings.lastKnownDefinition(name) ?? bindings.definitionOf(name),
  };
  /** Boards that are named by key are found anew for each call, since their table may be bound later. */
  const currentCaller = async (isInTransaction = false): Promise<Caller> => {
    if (hasExpired(given)) throw expired();
    return withKeyedBoards(given, isInTransaction ? knownFirst : bindings).catch(refuse);
  };
  const methodFor =
    (command: Command<CommandInput, object>) =>
    async (input: unknown, { transaction }: RunOptions = {}): Promise<Outcome> => {
      const caller = await currentCaller(transaction !== undefined);
      const write = { caller, command, input: await checkInput(caller, command, input), wantsData: true };
      // In its own transaction, the host must get its driver's errors, which tell it whether to try again.
      if (transaction !== undefined) return outcomeOf((await writes.runIn(transaction, write)).written);
      return writes.submit(write).then(outcomeOf, refuse);
    };
  const all = Object.entries(COMMANDS).map(([name, command]) => [name, methodFor(command)]);
  return {
    ...methods.parse(Object.fromEntries(all)),
    async exportBoard(input) {
      return parts.service.export(await currentCaller(), input, wholeDocument).catch(refuse);
    },
    execute: (request) =>
      currentCaller().then(
        (caller) => execute(caller, request, parts),
        (error: unknown) => ({ errors: [toGraphQLError(publicError(error))] }),
      ),
  };
}

async function execute(
  caller: Caller,
  { document: given, variables, operationName }: ExecuteRequest,
  { engine, stopping }: Parts,
): ReturnType<Boards['execute']> {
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
