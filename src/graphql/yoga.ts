import type { ExecutionResult } from 'graphql';
import { createYoga, type Plugin, type YogaServerInstance } from 'graphql-yoga';
import type { Caller } from '../boards/caller.js';
import { LIMITS } from '../boards/limits.js';
import type { Engine } from './engine.js';
import { schema } from './schema/index.js';

interface ServerContext {
  caller: Caller;
}

/** GraphQL over HTTP and server-sent events. The caller must already be known. */
export function createGraphQLHandler(engine: Engine): YogaServerInstance<ServerContext, object> {
  const useEngine: Plugin<ServerContext> = {
    onParse: ({ setParseFn }) =>
      setParseFn((source) => engine.parse(typeof source === 'string' ? source : source.body)),
    onValidate: ({ setValidationFn }) => setValidationFn((_, document) => engine.validate(document)),
    onExecute: ({ args, setExecuteFn }) =>
      setExecuteFn(async () => withStatus(await engine.execute(args.contextValue.caller, args))),
    onSubscribe: ({ args, setSubscribeFn }) => setSubscribeFn(() => engine.subscribe(args.contextValue.caller, args)),
  };
  return createYoga<ServerContext>({
    schema,
    plugins: [useEngine],
    maxRequestBodySize: LIMITS.requestBytes,
    // The engine and the server do these, for sockets too.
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
