import { GraphQLError, printSchema } from 'graphql';
import { toGraphQLError } from '../../graphql/errors.js';
import { schema } from '../../graphql/schema/index.js';
import { type Caller, expired, hasExpired } from '../../requests/caller.js';
import type { BoardService } from '../../service/board-service.js';
import type { Admission } from '../access/admission.js';
import { type InFlight, shuttingDown } from '../in-flight.js';
import { type ExecuteParts, execute } from './execute.js';
import type { AdmittedRequest, Gateway, PlainResult } from './gateway.js';

interface Parts extends ExecuteParts {
  admission: Admission;
  requests: InFlight;
  service: BoardService;
}

export function createGateway(parts: Parts): Gateway {
  const { admission, service, stopping } = parts;
  return {
    typeDefinitions: () => printSchema(schema),
    async admit(identify) {
      try {
        if (stopping.aborted) throw shuttingDown();
        const { measure, run } = requestOf(await admission.admitThrough(identify), parts);
        const { answered } = service.activity;
        return {
          measure: (operation) => answered(measure(operation)),
          run: (operation) => run(operation).then(answered),
        };
      } catch (error) {
        const refusal = service.activity.answered({ errors: [toGraphQLError(service.publicError(error))] });
        return { measure: () => refusal, run: async () => refusal };
      }
    },
  };
}

function requestOf(signedIn: Caller, parts: Parts): AdmittedRequest {
  const { engine, requests, service, stopping } = parts;
  const caller = service.forRequest(signedIn);
  return {
    measure({ document, variables }) {
      try {
        return engine.prepare({ document: engine.documents.parse(document), variableValues: variables }) ?? {};
      } catch (error) {
        if (error instanceof GraphQLError) return { errors: [error] };
        throw error;
      }
    },
    async run(operation) {
      // The host's own mutations may have taken any time since the request was admitted.
      if (stopping.aborted) return { errors: [toGraphQLError(shuttingDown())] };
      if (hasExpired(caller)) return { errors: [toGraphQLError(expired())] };
      const answer = await execute(caller, operation, parts).finally(requests.begin());
      return Symbol.asyncIterator in answer ? tellingOfStop(answer[Symbol.asyncIterator](), stopping) : answer;
    },
  };
}

/** A client does not come back to a stream that simply completes, so one that `stop()` ends says why. */
function tellingOfStop(results: AsyncIterator<PlainResult>, stopping: AbortSignal): AsyncIterator<PlainResult> {
  let hasEnded = false;
  const end = async (): Promise<IteratorReturnResult<undefined>> => {
    hasEnded = true;
    await results.return?.();
    return { done: true, value: undefined };
  };
  return {
    async next() {
      const step = stopping.aborted ? undefined : await results.next();
      if (step && !step.done) return step;
      if (hasEnded || !stopping.aborted) return end();
      await end();
      return { value: { errors: [toGraphQLError(shuttingDown())] } };
    },
    return: end,
  };
}
