import { type ExecutionArgs, GraphQLError, getOperationAST } from 'graphql';
import { CloseCode, makeServer, type Server, type SubscribePayload } from 'graphql-ws';
import type { WebSocket } from 'ws';
import { type Caller, onExpiry } from '../boards/caller.js';
import { LIMITS, limitExceeded } from '../boards/limits.js';
import { InorderError } from '../changes/errors.js';
import type { Engine } from '../graphql/engine.js';
import { toGraphQLError } from '../graphql/errors.js';
import { schema } from '../graphql/schema/index.js';
import type { Admission } from './admission.js';
import type { InFlight } from './in-flight.js';

/** The graphql-ws client retries after this code, 1001 and 4403, but not after 1008, 1011, 4401 or 4500. */
const TRY_AGAIN_LATER = 1013;

export interface ProtocolParts {
  admission: Admission;
  engine: Engine;
  requests: InFlight;
}

/** The graphql-ws protocol for one socket. `header` is the upgrade request's Authorization, if it had one. */
export function protocolFor(
  socket: WebSocket,
  header: string | undefined,
  { admission, engine, requests }: ProtocolParts,
): Server {
  let identified: Caller | undefined;
  let cancelExpiry = (): void => {};
  const subscriptions = new Set<string>();

  const caller = (): Caller => {
    if (identified) return identified;
    throw new Error('An operation came before the connection was acknowledged');
  };

  const prepare = (
    id: string,
    { query, operationName, variables }: SubscribePayload,
    open: object,
  ): ExecutionArgs | readonly GraphQLError[] => {
    admission.count(caller());
    const document = engine.documents.parse(query);
    const errors = engine.documents.validate(document);
    if (errors.length > 0) return errors;
    if (getOperationAST(document, operationName)?.operation === 'subscription') {
      for (const each of subscriptions) if (!(each in open)) subscriptions.delete(each);
      if (subscriptions.size >= LIMITS.subscriptionsPerSocket) {
        throw limitExceeded('Too many subscriptions', LIMITS.subscriptionsPerSocket, 'subscriptions a socket');
      }
      subscriptions.add(id);
    }
    return { schema, document, operationName, variableValues: variables };
  };

  return makeServer({
    connectionInitWaitTimeout: 10_000,
    async onConnect({ connectionParams }) {
      try {
        identified = await admission.identify(
          connectionParams?.authorization ?? connectionParams?.Authorization ?? header,
        );
      } catch (error) {
        if (error instanceof InorderError && error.code === 'UNAVAILABLE') socket.close(TRY_AGAIN_LATER, error.message);
        return false;
      }
      if (socket.readyState === socket.OPEN) {
        cancelExpiry = onExpiry(identified, () => socket.close(CloseCode.Forbidden, 'The token has expired'));
      }
      return true;
    },
    // Errors are returned: one that is thrown would close the socket, with all its other subscriptions.
    onSubscribe(context, id, payload) {
      try {
        return prepare(id, payload, context.subscriptions);
      } catch (error) {
        if (error instanceof InorderError) return [toGraphQLError(error)];
        if (error instanceof GraphQLError) return [error];
        throw error;
      }
    },
    execute: (args) => engine.execute(caller(), args).finally(requests.begin()),
    subscribe: (args) => engine.subscribe(caller(), args),
    onClose: () => cancelExpiry(),
  });
}
