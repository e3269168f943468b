import { type IncomingHttpHeaders, type IncomingMessage, STATUS_CODES } from 'node:http';
import type { Duplex } from 'node:stream';
import { CloseCode, handleProtocols } from 'graphql-ws';
import type { Logger } from 'pino';
import { type WebSocket, WebSocketServer } from 'ws';
import { HTTP_STATUS, InorderError } from '../../changes/errors.js';
import { LIMITS } from '../../requests/limits.js';
import { FairShare } from '../../sharing/fair-share.js';
import type { Origins } from '../access/origins.js';
import { targetOf } from '../http/base-path.js';
import { isTooCrowded } from '../http/json-body.js';
import { InFlight, shuttingDown } from '../in-flight.js';
import type { Settings } from '../settings.js';
import { Outlet } from './outlet.js';
import { openProtocol, type ProtocolParts } from './protocol.js';

/** Well within the 60 s after which proxies commonly close a quiet connection. */
const PING_INTERVAL_MS = 30_000;
const CLOSE_PATIENCE_MS = 2_000;

/** The WebSockets of one server: who may open one, how much each may hold, and how they end. */
export class Sockets {
  readonly #server = new WebSocketServer({ noServer: true, maxPayload: LIMITS.requestBytes, handleProtocols });
  readonly #open = new InFlight();
  readonly #places = new FairShare({ what: 'sockets', capacity: 20_000, reserve: 2_000 });
  readonly #unanswered = new WeakSet<WebSocket>();
  readonly #pings = setInterval(() => this.#ping(), PING_INTERVAL_MS);
  readonly #loggedRefusals = new Set<string>();

  constructor(
    private readonly settings: Settings,
    private readonly parts: ProtocolParts & { origins: Origins; stopping: AbortSignal },
    private readonly log: Logger,
  ) {}

  get count(): number {
    return this.#open.count;
  }

  upgrade(request: IncomingMessage, stream: Duplex, head: Buffer): void {
    const refusal = this.#refusalOf(request);
    if (refusal) this.#refuse(stream, refusal);
    else this.#server.handleUpgrade(request, stream, head, (socket) => this.#serve(socket, stream, request.headers));
  }

  async close(): Promise<void> {
    clearInterval(this.#pings);
    this.#server.close();
    for (const socket of this.#server.clients) socket.close(1001, 'The server is shutting down');
    await this.#open.idle(CLOSE_PATIENCE_MS);
    for (const socket of this.#server.clients) socket.terminate();
  }

  #refusalOf(request: IncomingMessage): InorderError | undefined {
    const { basePath } = this.settings;
    if (this.parts.stopping.aborted) return shuttingDown();
    const isOurs = targetOf(request, basePath).path === '/graphql';
    return (
      this.parts.origins.refusalOf(request) ??
      (isOurs ? undefined : new InorderError('NOT_FOUND', `The WebSocket is at ${basePath}/graphql.`))
    );
  }

  #refuse(stream: Duplex, { code, message }: InorderError): void {
    this.parts.activity.emit('refusal', code);
    // A browser shows nobody the body. Only the first of a kind is logged, since anybody can cause one.
    if (!this.#loggedRefusals.has(code)) this.log.warn({ cause: message }, 'Refused a WebSocket');
    this.#loggedRefusals.add(code);
    const body = JSON.stringify({ errors: [{ message, extensions: { code } }] });
    const head = [
      `HTTP/1.1 ${HTTP_STATUS[code]} ${STATUS_CODES[HTTP_STATUS[code]]}`,
      'Connection: close',
      'Content-Type: application/json; charset=utf-8',
      `Content-Length: ${Buffer.byteLength(body)}`,
    ];
    stream.on('error', () => {}).end(`${head.join('\r\n')}\r\n\r\n${body}`, () => stream.destroy());
  }

  #serve(socket: WebSocket, stream: Duplex, headers: IncomingHttpHeaders): void {
    const onMessage = (handle: (message: string) => Promise<void>): unknown =>
      socket.on('message', (data) => {
        // A peer can go on sending after it has been told to close, as when its token has expired.
        if (socket.readyState !== socket.OPEN) return;
        const message = String(data);
        if (isTooCrowded(message))
          return socket.close(1009, `The limit is ${LIMITS.requestObjects} objects and arrays`);
        handle(message).catch((error: unknown) => {
          this.log.error({ err: error }, 'Unexpected error on a socket');
          socket.close(CloseCode.InternalServerError, 'Unexpected error');
        });
      });
    const outlet = new Outlet(socket, stream, this.parts.answers);
    const closed = openProtocol({ socket, outlet, places: this.#places, headers, onMessage }, this.parts);
    socket.on('pong', () => this.#unanswered.delete(socket));
    // ws closes the socket by itself, with a code that says why.
    socket.on('error', () => {});
    socket.once('close', this.#open.begin()).once('close', (code, reason) => closed(code, String(reason)));
  }

  #ping(): void {
    for (const socket of this.#server.clients) {
      if (this.#unanswered.has(socket)) socket.terminate();
      else socket.ping();
      this.#unanswered.add(socket);
    }
  }
}
