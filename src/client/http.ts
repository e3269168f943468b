import { readEventStream } from './event-stream.js';
import type { GraphQLRequest, Transport, TransportOptions } from './live/transport.js';

/** What `new Headers()` takes. Node's types have no global name for it. */
type GivenHeaders = NonNullable<ConstructorParameters<typeof Headers>[0]>;

export interface HttpTransportOptions extends TransportOptions {
  /** In place of the global one: to send cookies to another origin, say, or to call a handler with no network. */
  fetch?: typeof fetch;
  /** Called for each request, so that each has the current token. */
  headers?(): GivenHeaders | Promise<GivenHeaders>;
  /** Hooks share a board if their transports have the same key, which is the URL by default. */
  key?: object | string;
}

/** A transport that needs nothing but `fetch`. Subscriptions go over server-sent events. */
export function httpTransport(url: string, options: HttpTransportOptions = {}): Transport {
  const { fetch: _fetch, headers: _headers, ...shared } = options;
  return {
    key: url,
    ...shared,
    send(operation, sink) {
      const cancelling = new AbortController();
      const { signal } = cancelling;
      const onResult = (result: unknown): void => {
        if (!signal.aborted) sink.next(result);
      };
      post(url, operation, options, signal)
        .then((response) => readResults(response, onResult))
        .then(
          () => signal.aborted || sink.complete(),
          (error: unknown) => signal.aborted || sink.error(error),
        );
      return () => cancelling.abort();
    },
  };
}

async function post(
  url: string,
  { kind, query, variables }: GraphQLRequest,
  { fetch: send = fetch, headers: given }: HttpTransportOptions,
  signal: AbortSignal,
): Promise<Response> {
  const headers = new Headers(await given?.());
  headers.set('content-type', 'application/json');
  headers.set(
    'accept',
    kind === 'subscription' ? 'text/event-stream' : 'application/graphql-response+json, application/json',
  );
  return send(url, { method: 'POST', headers, body: JSON.stringify({ query, variables }), signal });
}

/** A refusal with an HTTP error status still has a GraphQL result as its body, unless it comes from a proxy. */
async function readResults(response: Response, onResult: (result: unknown) => void): Promise<void> {
  const isStream = response.headers.get('content-type')?.startsWith('text/event-stream');
  if (isStream && response.body) return readEventStream(response.body, onResult);
  const body: unknown = await response.json().catch(() => undefined);
  const isResult = typeof body === 'object' && body !== null && ('data' in body || 'errors' in body);
  if (isResult) return onResult(body);
  const { status } = response;
  throw Object.assign(new Error(`The server answered ${status}, with no GraphQL result.`), { statusCode: status });
}
