import type { ExecutionResult } from 'graphql';
import { z } from 'zod';
import type { Bindings } from '../../bindings/bindings.js';
import type { BoardDocument } from '../../changes/document.js';
import { InorderError } from '../../changes/errors.js';
import { COMMANDS } from '../../commands/index.js';
import { toGraphQLError } from '../../graphql/errors.js';
import { wholeDocument } from '../../reads/export.js';
import { type Caller, expired, hasExpired } from '../../requests/caller.js';
import type { BoardService } from '../../service/board-service.js';
import { traced } from '../../sharing/tracing.js';
import { type Command, type CommandInput, checkInput } from '../../writes/command.js';
import { withKeyedBoards } from '../access/board-names.js';
import { type ExecuteParts, type ExecuteRequest, execute } from './execute.js';
import { callerFrom, type Identity } from './identity.js';
import { type MutationInput, type MutationName, type Outcome, outcomeOf, type RunOptions } from './mutations.js';

type Methods = { [Name in MutationName]: (input: MutationInput<Name>, options?: RunOptions) => Promise<Outcome<Name>> };

/** One method for each mutation that writes. A refusal rejects with an InorderError. */
export interface Boards extends Methods {
  /** One snapshot of a board, bins included, whole in memory. */
  exportBoard(input: { id: string }): Promise<BoardDocument>;
  /** Any GraphQL operation, with the usual limits. A subscription gives an async iterable. */
  execute(request: ExecuteRequest): Promise<ExecutionResult | AsyncIterable<ExecutionResult>>;
}

interface Parts extends ExecuteParts {
  bindings: Bindings;
  service: BoardService;
  publicError(error: unknown): InorderError;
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
  const { activity } = parts.service;
  /** An error of the host's own driver is not Inorder's refusal. */
  const countAndThrow = (error: unknown): never => {
    if (error instanceof InorderError) activity.emit('refusal', error.code);
    throw error;
  };
  const methodFor = (command: Command<CommandInput, object>) => {
    const spanName = `inorder.${command.name}`;
    const call = async (input: unknown, { transaction }: RunOptions = {}): Promise<Outcome> => {
      const startedAt = performance.now();
      const caller = await currentCaller(transaction !== undefined);
      const write = { caller, command, input: await checkInput(caller, command, input), wantsData: true };
      try {
        // In its own transaction, the host must get its driver's errors, which tell it whether to try again.
        if (transaction !== undefined) return outcomeOf((await writes.runIn(transaction, write)).written);
        return await writes.submit(write).then(outcomeOf, refuse);
      } finally {
        activity.finished('write', startedAt);
      }
    };
    return (input: unknown, options?: RunOptions): Promise<Outcome> =>
      traced(spanName, call, input, options).catch(countAndThrow);
  };
  const exportBoard = async (input: unknown): Promise<BoardDocument> =>
    parts.service.export(await currentCaller(), input, wholeDocument).catch(refuse);
  const all = Object.entries(COMMANDS).map(([name, command]) => [name, methodFor(command)]);
  return {
    ...methods.parse(Object.fromEntries(all)),
    exportBoard: (input) => traced('inorder.exportBoard', exportBoard, input, undefined).catch(countAndThrow),
    execute: (request) =>
      currentCaller()
        .then(
          (caller) => execute(caller, request, parts),
          (error: unknown) => ({ errors: [toGraphQLError(publicError(error))] }),
        )
        .then(activity.answered),
  };
}
