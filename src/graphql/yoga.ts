import type { IncomingHttpHeaders } from 'node:http';
import type { ExecutionResult } from 'graphql';
import { createYoga, type GraphQLParams, type Plugin } from 'graphql-yoga';
import { z } from 'zod';
import type { Caller } from '../requests/caller.js';
import { mayBeRounded, parseJson } from '../requests/exact-json.js';
import type { Engine } from './engine.js';
import type { Results } from './results.js';
import { schema } from './schema/index.js';

interface ServerContext {
  caller: Caller;
  /** A POST's body, already read and parsed. */
  body: unknown;
  /** Called when the answer turns out to be a stream. `end` is for when the response closes, even if Yoga never read from it. */
  onStream(end: () => unknown): void;
  /** Called with a query's or mutation's answer, just before it is sent. */
  onAnswer(json: string): void;
}

interface GraphQLRequest {
  method: string | undefined;
  /** The address's query string. */
  query: string;
  headers: IncomingHttpHeaders;
}

/** An answer to send whole, or a subscription whose client accepts server-sent events. */
type GraphQLAnswer = { status: number; headers: Record<string, string>; text: string } | { results: Results };

type GraphQLHandler = (request: GraphQLRequest, context: ServerContext) => Promise<GraphQLAnswer>;

/** The routes have matched the path already, so Yoga sees every request at this address. */
const ENDPOINT = 'http://localhost/graphql';

/** Yoga sets these when a client wants a single result as events or in parts. They are the server's to decide. */
const CONNECTION_HEADER = /^(connection|transfer-encoding)$/i;

/** Yoga goes on to check each parameter. */
const parameters = z.custom<GraphQLParams>((body) => typeof body === 'object' && body !== null).catch({});

/** GraphQL over HTTP and server-sent events. The caller must already be known. */
export function createGraphQLHandler(engine: Engine): GraphQLHandler {
  const subscriptions = new WeakMap<Request, Results>();
  const acceptedSubscriptions = new WeakMap<Request, Results>();
  const useEngine: Plugin<ServerContext, ServerContext> = {
    onRequestParse({ request, serverContext, setRequestParser }) {
      if (request.method === 'POST') setRequestParser(() => parameters.parse(serverContext.body));
    },
    onParams({ request, params, setParams }) {
      const variables = request.method === 'GET' && new URL(request.url).searchParams.get('variables');
      if (variables && mayBeRounded(variables))
        setParams(parameters.parse({ ...params, variables: parseJson(variables) }));
    },
    onParse: ({ setParseFn }) =>
      setParseFn((source) => engine.documents.parse(typeof source === 'string' ? source : source.body)),
    onValidate: ({ setValidationFn }) => setValidationFn((_, document) => engine.documents.validate(document)),
    onExecute: ({ args, setExecuteFn }) =>
      setExecuteFn(async () => {
        const { caller, onAnswer } = args.contextValue;
        const answer = await engine.answer(caller, args);
        // Yoga serialises a result with its `stringify`, if it has one.
        const stringify = (result: ExecutionResult): string => {
          const json = typeof answer === 'string' ? answer : JSON.stringify(result);
          onAnswer(json);
          return json;
        };
        return typeof answer === 'string' ? { data: {}, stringify } : { ...withStatus(answer), stringify };
      }),
    onSubscribe: ({ args, setSubscribeFn }) =>
      setSubscribeFn(async () => {
        const { caller, onStream, request } = args.contextValue;
        const results = await engine.subscribe(caller, args);
        if (!('next' in results)) return results;
        onStream(() => results.return?.());
        subscriptions.set(request, results);
        return results;
      }),
    // Yoga has chosen a processor only if the client accepts events. The routes write them, not Yoga.
    onResultProcess({ request, result, resultProcessor, setResultProcessor }) {
      engine.activity.answered(result);
      const results = subscriptions.get(request);
      if (!results || !resultProcessor) return;
      acceptedSubscriptions.set(request, results);
      setResultProcessor((_, { Response }) => new Response(), 'text/event-stream');
    },
  };
  const yoga = createYoga<ServerContext>({
    schema,
    plugins: [useEngine],
    // The engine and the server do these, for sockets too.
    maxRequestBodySize: false,
    parserAndValidationCache: false,
    maskedErrors: false,
    cors: false,
    graphiql: false,
    landingPage: false,
    logging: false,
    multipart: false,
  });
  return async ({ method = 'GET', query, headers }, context) => {
    const request = new yoga.fetchAPI.Request(query ? `${ENDPOINT}?${query}` : ENDPOINT, {
      method,
      headers: { accept: headers.accept ?? '*/*', 'content-type': headers['content-type'] ?? '' },
    });
    const response = await yoga.handleRequest(request, context);
    const results = acceptedSubscriptions.get(request);
    if (results) return { results };
    const answerHeaders = Object.fromEntries([...response.headers].filter(([name]) => !CONNECTION_HEADER.test(name)));
    return { status: response.status, headers: answerHeaders, text: await response.text() };
  };
}

/** An answer without `data` is a bad request, for clients that accept application/graphql-response+json. */
function withStatus(result: ExecutionResult): ExecutionResult {
  return 'data' in result ? result : { ...result, extensions: { http: { status: 400, spec: true } } };
}
