import type { IncomingHttpHeaders } from 'node:http';
import { type ExecutionArgs, type ExecutionResult, GraphQLError } from 'graphql';
import { CloseCode, makeServer, type SubscribePayload } from 'graphql-ws';
import type { WebSocket } from 'ws';
import { z } from 'zod';
import { InorderError } from '../../changes/errors.js';
import type { Engine } from '../../graphql/engine.js';
import { toGraphQLError } from '../../graphql/errors.js';
import { type Results, withEnding } from '../../graphql/results.js';
import { schema } from '../../graphql/schema/index.js';
import { type Caller, hasExpired, onExpiry } from '../../requests/caller.js';
import { mayBeRounded, parseJson } from '../../requests/exact-json.js';
import { LIMITS, limitExceeded } from '../../requests/limits.js';
import type { Activity } from '../../service/activity.js';
import type { AnswerMemory } from '../../service/answer-memory.js';
import type { FairShare } from '../../sharing/fair-share.js';
import type { Admission } from '../access/admission.js';
import type { InFlight } from '../in-flight.js';
import type { Outlet } from './outlet.js';

/** The graphql-ws client retries after this code, 1001 and 4403, but not after 1008, 1011, 4401 or 4500. */
const TRY_AGAIN_LATER = 1013;
/** All that a close frame has room for; ws throws on more. */
const REASON_BYTES = 123;

export interface ProtocolParts {
  admission: Admission;
  engine: Engine;
  requests: InFlight;
  answers: AnswerMemory;
  activity: Activity;
}

interface Peer {
  socket: WebSocket;
  outlet: Outlet;
  /** A socket takes one place in this when it signs in. */
  places: FairShare;
  /** The upgrade request's. */
  headers: IncomingHttpHeaders;
  onMessage(handle: (message: string) => Promise<void>): unknown;
}

const withVariables = z.object({ payload: z.object({ variables: z.record(z.string(), z.unknown()).nullish() }) });

/** Speaks graphql-ws on one socket. Call the function returned when the socket has closed. */
export function openProtocol(
  { socket, outlet, places, headers, onMessage }: Peer,
  { admission, engine, requests, activity }: ProtocolParts,
): (code: number, reason: string) => Promise<void> {
  /** The message in hand. graphql-ws parses it itself, and calls `onSubscribe` before it awaits anything. */
  let message = '';
  let identified: Caller | undefined;
  let cancelExpiry = (): void => {};
  const subscriptions = new Set<Results>();

  const caller = (): Caller => {
    if (identified) return identified;
    throw new Error('An operation came before the connection was acknowledged');
  };

  const closeAsExpired = (): void => socket.close(CloseCode.Forbidden, 'The token has expired');

  const prepare = (id: string, payload: SubscribePayload): ExecutionArgs | readonly GraphQLError[] => {
    admission.count(caller());
    const { query, operationName } = payload;
    const { variables } = mayBeRounded(message) ? withVariables.parse(parseJson(message)).payload : payload;
    const document = engine.documents.parse(query);
    const errors = engine.documents.validate(document);
    return errors.length > 0
      ? errors
      : { schema, document, operationName, variableValues: variables, contextValue: id };
  };

  // Counted here, not by graphql-ws, which loses track of a subscription whose id is reused while it starts.
  const subscribe = async (args: ExecutionArgs): Promise<AsyncIterableIterator<never> | ExecutionResult> => {
    const results = await engine.subscribe(caller(), args);
    if (!('next' in results)) return results;
    if (subscriptions.size >= LIMITS.subscriptionsPerSocket || socket.readyState !== socket.OPEN) {
      await results.return?.();
      return {
        errors: [
          toGraphQLError(
            limitExceeded('Too many subscriptions', LIMITS.subscriptionsPerSocket, 'subscriptions a socket'),
          ),
        ],
      };
    }
    const tracked: Results = withEnding(results, () => void subscriptions.delete(tracked));
    subscriptions.add(tracked);
    const id = String(args.contextValue);
    const send = async (json: Buffer): Promise<void> => {
      // At expiry the socket closes as a whole, so that its client signs in again and resumes every subscription.
      if (hasExpired(caller())) closeAsExpired();
      else await outlet.sendResult(id, json);
    };
    return sentBy(send, tracked);
  };

  const server = makeServer({
    connectionInitWaitTimeout: 10_000,
    async onConnect({ connectionParams }) {
      try {
        identified = await admission.signIn({ headers, connectionParams: connectionParams ?? {} });
        if (!places.hasRoomFor(identified, 1)) throw places.refusalFor(identified);
      } catch (error) {
        if (error instanceof InorderError) {
          activity.emit('refusal', error.code);
          socket.close(error.code === 'UNAVAILABLE' ? TRY_AGAIN_LATER : CloseCode.Forbidden, asReason(error.message));
        }
        return false;
      }
      if (socket.readyState === socket.OPEN) {
        outlet.owner = identified;
        socket.once('close', places.charge(identified, 1));
        cancelExpiry = onExpiry(identified, closeAsExpired);
      }
      return true;
    },
    // Errors are returned: one that is thrown would close the socket, with all its other subscriptions.
    onSubscribe(_context, id, payload) {
      try {
        return prepare(id, payload);
      } catch (error) {
        if (error instanceof InorderError) return [toGraphQLError(error)];
        if (error instanceof GraphQLError) return [error];
        throw error;
      }
    },
    execute: (args) => engine.execute(caller(), args).finally(requests.begin()),
    subscribe,
    onNext: (_context, _id, _payload, _args, result) => void activity.answered(result),
    onError: (_context, _id, _payload, errors) => void activity.answered({ errors }),
    onClose() {
      cancelExpiry();
      for (const results of subscriptions) results.return?.();
    },
  });

  return server.opened(
    {
      protocol: socket.protocol,
      send: (data) => outlet.send(data),
      close: (code, reason) => socket.close(code, reason),
      onMessage: (handle) =>
        onMessage((text) => {
          message = text;
          const handled = handle(text);
          message = '';
          return handled;
        }),
    },
    undefined,
  );
}

/** Sends the results itself, since graphql-ws would serialise each anew, and leaves it only the stream's end. */
function sentBy(send: (json: Buffer) => Promise<void>, results: Results): AsyncIterableIterator<never> {
  const end = { done: true, value: undefined } as const;
  const stream: AsyncIterableIterator<never> = {
    async next() {
      for await (const json of results) await send(json);
      return end;
    },
    async return() {
      await results.return?.();
      return end;
    },
    [Symbol.asyncIterator]: () => stream,
  };
  return stream;
}

/** Cuts between characters, since a reason must be valid UTF-8. */
function asReason(message: string): string {
  return message.slice(0, new TextEncoder().encodeInto(message, new Uint8Array(REASON_BYTES)).read);
}
