import { type ErrorCode, HTTP_STATUS, InorderError } from '../../changes/errors.js';
import type { Prefixed } from './prefix.js';

export interface GraphQLRequest {
  kind: 'query' | 'mutation' | 'subscription';
  query: string;
  variables: Record<string, unknown>;
}

export interface Sink {
  /** A GraphQL result: `{ data, errors }`. */
  next(result: unknown): void;
  error(error: unknown): void;
  complete(): void;
}

/** The part of a graphql-ws client that a live board needs. */
export interface Socket {
  on(event: 'closed' | 'connected', listener: (event: unknown) => void): () => void;
  terminate(): void;
}

export interface TransportOptions extends Prefixed {
  /** The graphql-ws client that carries subscriptions. Given this, a live board can drop a socket that died silently. */
  socket?: Socket;
  /** Called when the server refuses the token, before the next try. */
  refreshToken?(): unknown;
}

/** How a live board reaches the server. */
export interface Transport extends TransportOptions {
  /** Equal for transports that lead to the same server as the same user: hooks share a board by it. */
  key?: object | string;
  /** Sends an operation past any cache, and returns the function that cancels it. */
  send(operation: GraphQLRequest, sink: Sink): () => void;
}

/** A transport for an application with no GraphQL client: everything goes over one graphql-ws socket. */
export function socketTransport(
  socket: Socket & { subscribe(payload: Omit<GraphQLRequest, 'kind'>, sink: Sink): () => void },
  options: TransportOptions = {},
): Transport {
  return {
    socket,
    key: socket,
    ...options,
    send({ query, variables }, sink) {
      // Told at once, the live board does the retrying, and can see a refused token.
      const stops = [onLoss(socket, sink.error), socket.subscribe({ query, variables }, sink)];
      return () => {
        for (const stop of stops) stop();
      };
    },
  };
}

/** A normal closure is no loss: graphql-ws closes a socket that is idle, and opens another by itself if need be. */
export function onLoss(socket: Socket | undefined, listener: (event: unknown) => void): () => void {
  return socket?.on('closed', (event) => property(event, 'code') !== 1000 && listener(event)) ?? (() => {});
}

function property(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? Reflect.get(value, name) : undefined;
}

/** The server is trusted to answer in the shape that the operation asked for. */
export function hasData<Data>(result: unknown): result is { data: Data } {
  return Boolean(property(result, 'data')) && !firstError(result);
}

function firstError(failure: unknown): unknown {
  const errors = Array.isArray(failure) ? failure : property(failure, 'errors');
  return Array.isArray(errors) ? errors[0] : undefined;
}

function isErrorCode(code: unknown): code is ErrorCode {
  return typeof code === 'string' && Object.hasOwn(HTTP_STATUS, code);
}

/** Makes one kind of error out of a result with errors, an HTTP failure, a socket's close event, or anything else. */
export function toInorderError(failure: unknown): InorderError {
  if (failure instanceof InorderError) return failure;
  const error = firstError(failure);
  if (error) {
    const [code, version, committed] = ['code', 'version', 'committedVersion'].map((name) =>
      property(property(error, 'extensions'), name),
    );
    const message = String(property(error, 'message'));
    return new InorderError(
      isErrorCode(code) ? code : 'INTERNAL_SERVER_ERROR',
      message,
      typeof version === 'number' ? version : undefined,
      typeof committed === 'number' ? committed : undefined,
    );
  }
  const status = Number(property(failure, 'statusCode'));
  if (status === 401 || property(failure, 'code') === 4403)
    return new InorderError('UNAUTHENTICATED', String(property(failure, 'reason') || 'The token was refused.'));
  if (status === 403) return new InorderError('FORBIDDEN', 'The request was forbidden.');
  if (status === 413 || property(failure, 'code') === 1009)
    return new InorderError('LIMIT_EXCEEDED', 'The request is too large.');
  return new InorderError('UNAVAILABLE', 'The server cannot be reached.');
}

/** One try at a query or a mutation. Rejects only with an InorderError. */
export function request<Data>(transport: Transport, operation: GraphQLRequest, timeoutMs: number): Promise<Data> {
  let cancel = (): void => {};
  let timer: ReturnType<typeof setTimeout> | undefined;
  return new Promise<Data>((resolve, reject) => {
    const fail = (failure?: unknown): void => reject(toInorderError(failure));
    timer = setTimeout(fail, timeoutMs);
    const next = (result: unknown): void => (hasData<Data>(result) ? resolve(result.data) : fail(result));
    cancel = transport.send(operation, { next, error: fail, complete: fail });
  }).finally(() => {
    clearTimeout(timer);
    cancel();
  });
}
