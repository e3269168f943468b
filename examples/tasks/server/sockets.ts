import type { IncomingMessage, Server } from 'node:http';
import { GraphQLError, type GraphQLSchema, parse, validate } from 'graphql';
import { useServer } from 'graphql-ws/use/ws';
import { maskError } from 'graphql-yoga';
import { WebSocketServer } from 'ws';
import type { PrismaClient } from '../generated/prisma/client.js';
import { contextFor, isForeign } from './sign-in.js';

/**
 * Serves the schema over graphql-ws too. Live boards use a socket because a browser opens only six HTTP/1.1
 * connections to a server, for all of its tabs, and each stream of server-sent events would keep one.
 */
export function serveSockets(server: Server, schema: GraphQLSchema, prisma: PrismaClient): WebSocketServer {
  const sockets = new WebSocketServer({
    noServer: true,
    path: '/graphql',
    maxPayload: 1_000_000,
    verifyClient: ({ req }: { req: IncomingMessage }) => !isForeign(req.headers.origin, req.headers.host),
  });
  server.on('upgrade', (request, socket, head) =>
    sockets.handleUpgrade(request, socket, head, (client) => sockets.emit('connection', client, request)),
  );
  useServer(
    {
      // The session is looked up for each operation, so a socket can start nothing after a sign-out.
      async onSubscribe({ extra }, _id, { query, variables, operationName }) {
        try {
          const contextValue = await contextFor(prisma, extra.request.headers.cookie);
          const document = parse(query);
          const errors = validate(schema, document);
          return errors.length > 0
            ? errors
            : { schema, document, operationName, variableValues: variables, contextValue };
        } catch (error) {
          return [masked(error)];
        }
      },
      onNext: (_socket, _id, _payload, _args, { data, errors }) => ({
        data,
        errors: errors?.map((error) => masked(error).toJSON()),
      }),
    },
    sockets,
  );
  return sockets;
}

/** Logs an unexpected error and hides its details, as Yoga does over HTTP. */
function masked(error: unknown): GraphQLError {
  const shown = maskError(error, 'Unexpected error.', false);
  if (shown !== error) console.error(error);
  return shown instanceof GraphQLError ? shown : new GraphQLError(shown.message);
}
