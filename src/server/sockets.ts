import type { IncomingMessage } from 'node:http';
import type { Duplex } from 'node:stream';
import { GraphQLError } from 'graphql';
import { handleProtocols, makeServer, type Server } from 'graphql-ws';
import type { Logger } from 'pino';
import { type WebSocket, WebSocketServer } from 'ws';
import { type Caller, OPEN_CALLER } from '../boards/caller.js';
import { LIMITS } from '../boards/limits.js';
import type { Engine } from '../graphql/engine.js';
import { schema } from '../graphql/schema/index.js';

const PING_INTERVAL_MS = 15_000;

interface Connection {
  caller: Caller;
}

/** GraphQL over WebSocket, in the graphql-ws protocol. */
export class Sockets {
  readonly #sockets = new WebSocketServer({ noServer: true, maxPayload: LIMITS.requestBytes, handleProtocols });
  readonly #protocol: Server<Connection>;
  readonly #unanswered = new WeakSet<WebSocket>();
  readonly #pings = setInterval(() => this.#ping(), PING_INTERVAL_MS);

  constructor(
    engine: Engine,
    private readonly log: Logger,
  ) {
    this.#protocol = makeServer<Record<string, unknown>, Connection>({
      // Errors are returned: one that is thrown would close the socket, with all its other subscriptions.
      onSubscribe({ extra }, _, { query, operationName, variables }) {
        try {
          const document = engine.parse(query);
          const errors = engine.validate(document);
          return errors.length > 0
            ? errors
            : { schema, document, operationName, variableValues: variables, contextValue: extra.caller };
        } catch (error) {
          if (error instanceof GraphQLError) return [error];
          throw error;
        }
      },
      execute: (args) => engine.execute(OPEN_CALLER, args),
      subscribe: (args) => engine.subscribe(OPEN_CALLER, args),
    });
  }

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    this.#sockets.handleUpgrade(request, stream, head, (socket) => this.#serve(socket));
  }

  close(): void {
    clearInterval(this.#pings);
    for (const socket of this.#sockets.clients) socket.close(1001, 'The server is shutting down');
  }

  #serve(socket: WebSocket): void {
    const closed = this.#protocol.opened(
      {
        protocol: socket.protocol,
        // Waits until the message has left, so that a subscriber that stops reading stops being sent to.
        send: (data) => new Promise((resolve) => socket.send(data, () => resolve())),
        close: (code, reason) => socket.close(code, reason),
        onMessage: (handle) =>
          socket.on('message', (data) =>
            handle(String(data)).catch((error: unknown) => {
              this.log.error({ err: error }, 'Unexpected error on a socket');
              socket.close(4500, 'Unexpected error');
            }),
          ),
      },
      { caller: OPEN_CALLER },
    );
    socket.on('pong', () => this.#unanswered.delete(socket));
    socket.on('error', () => {});
    socket.once('close', (code, reason) => closed(code, String(reason)));
  }

  #ping(): void {
    for (const socket of this.#sockets.clients) {
      if (this.#unanswered.has(socket)) socket.terminate();
      else socket.ping();
      this.#unanswered.add(socket);
    }
  }
}
