import type { ExecutionResult } from 'graphql';
import { createYoga, type GraphQLParams, type Plugin, type YogaServerInstance } from 'graphql-yoga';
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
  /** Writes the whole response. */
  sendStream(results: Results): Promise<void>;
}

/** Yoga goes on to check each parameter. */
const parameters = z.custom<GraphQLParams>((body) => typeof body === 'object' && body !== null).catch({});

/** GraphQL over HTTP and server-sent events. The caller must already be known. */
export function createGraphQLHandler(engine: Engine, isPrefixed: boolean): YogaServerInstance<ServerContext, object> {
  const streams = new WeakMap<Request, () => Promise<void>>();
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
        // Yoga serialises a result with its `stringify`, if it has one.
        const stringify = (result: ExecutionResult): string => {
          const json = JSON.stringify(result);
          onAnswer(json);
          return json;
        };
        return { ...withStatus(await engine.execute(caller, args)), stringify };
      }),
    onSubscribe: ({ args, setSubscribeFn }) =>
      setSubscribeFn(async () => {
        const { caller, onStream, sendStream, request } = args.contextValue;
        const results = await engine.subscribe(caller, args);
        if (!('next' in results)) return results;
        onStream(() => results.return?.());
        streams.set(request, () => sendStream(results));
        return results;
      }),
    // Yoga has chosen a processor only if the client accepts events. It leaves an ended response alone.
    onResultProcess({ request, resultProcessor, setResultProcessor }) {
      const send = streams.get(request);
      if (send && resultProcessor)
        setResultProcessor((_, { Response }) => send().then(() => new Response()), 'text/event-stream');
    },
  };
  return createYoga<ServerContext>({
    schema,
    plugins: [useEngine],
    // The routes have matched the path already; Yoga sees it with any prefix, even one that Express has taken off.
    graphqlEndpoint: isPrefixed ? '*/graphql' : '/graphql',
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
}

/** An answer without `data` is a bad request, for clients that accept application/graphql-response+json. */
function withStatus(result: ExecutionResult): ExecutionResult {
  return 'data' in result ? result : { ...result, extensions: { http: { status: 400, spec: true } } };
}
