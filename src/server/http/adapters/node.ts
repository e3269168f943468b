import type { IncomingHttpHeaders, IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { InorderError } from '../../../changes/errors.js';
import { LIMITS } from '../../../requests/limits.js';
import { UNCOUNTED_BYTES } from '../../../service/answer-memory.js';
import type { Release } from '../../../sharing/fair-share.js';
import {
  type HttpRequest,
  type HttpResponse,
  type MakeRoom,
  type ResponseHeaders,
  type Routes,
  STALL_MS,
} from '../exchange.js';
import { cutShort, tooLarge } from '../json-body.js';

export function nodeHandler(routes: Routes): RequestListener {
  return (request, response) => routes(new NodeRequest(request), new NodeResponse(response));
}

class NodeRequest implements HttpRequest {
  readonly method: string | undefined;
  readonly url: string | undefined;
  readonly headers: IncomingHttpHeaders;

  constructor(private readonly request: IncomingMessage) {
    this.method = request.method;
    this.url = request.url;
    this.headers = request.headers;
  }

  async readBody(makeRoom: MakeRoom): Promise<unknown> {
    const { request } = this;
    // The stream tells whether a host has read it: some parsers set `body` to {} on requests that they pass by.
    if (request.readableEnded && !request.readableDidRead) return undefined;
    return request.readableEnded ? bodyReadByHost(request) : readBytes(request, makeRoom);
  }
}

function bodyReadByHost(request: IncomingMessage): unknown {
  if ('body' in request && request.body !== undefined) return request.body;
  throw new InorderError(
    'INTERNAL_SERVER_ERROR',
    "The host has read the request's body, but has not left it in request.body for Inorder's handler.",
  );
}

/** The rest of a refused body is read and dropped, so that the client gets to see the refusal. */
function readBytes(request: IncomingMessage, makeRoom: MakeRoom): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let isRefused = false;
    const refuse = (error: unknown): void => {
      isRefused = true;
      chunks.length = 0;
      reject(error);
    };
    request.on('data', (chunk: Buffer) => {
      if (isRefused) return;
      size += chunk.length;
      if (size > LIMITS.requestBytes) return refuse(tooLarge());
      chunks.push(chunk);
      const turn = makeRoom(size);
      if (!turn) return;
      request.pause();
      turn.catch(refuse).then(() => request.resume());
    });
    request.resume().once('end', () => resolve(Buffer.concat(chunks.splice(0))));
    request.once('error', () => reject(cutShort()));
  });
}

class NodeResponse implements HttpResponse {
  readonly mayCompress = true;
  constructor(private readonly response: ServerResponse) {}

  get hasBegun(): boolean {
    return this.response.headersSent;
  }

  get isClosed(): boolean {
    return this.response.closed || this.response.destroyed || this.response.req.socket.destroyed;
  }

  get isBackedUp(): boolean {
    return this.response.writableNeedDrain;
  }

  setHeader(name: string, value: string): void {
    this.response.setHeader(name, value);
  }

  appendHeader(name: string, value: string): void {
    this.response.appendHeader(name, value);
  }

  removeHeader(name: string): void {
    this.response.removeHeader(name);
  }

  send(status: number, headers: ResponseHeaders, body: string | Buffer = ''): void {
    // Node would keep a large string until it has left, beside its own copy of three bytes for each character.
    const isLargeText = typeof body === 'string' && body.length > UNCOUNTED_BYTES;
    this.begin(status, headers);
    this.response.end(isLargeText ? Buffer.from(body) : body);
  }

  begin(status: number, headers: ResponseHeaders): void {
    this.response.writeHead(status, headers);
  }

  write(chunk: string | Buffer): void {
    this.response.write(chunk);
  }

  drained(): Promise<void> {
    const { response } = this;
    const { socket } = response.req;
    if (this.isClosed) return Promise.resolve();
    return new Promise((resolve) => {
      const callOff = this.#cutOffIfStalled();
      const done = (): void => {
        callOff();
        socket.off('close', done);
        response.off('drain', done).off('close', done);
        resolve();
      };
      response.on('drain', done).on('close', done);
      socket.on('close', done);
    });
  }

  end(options?: { hangUp: boolean }): void {
    const { socket } = this.response;
    this.response.end();
    if (options?.hangUp) socket?.destroySoon();
  }

  destroy(): void {
    this.response.destroy();
  }

  onClose(listener: () => unknown): void {
    if (this.response.closed) listener();
    else this.response.once('close', listener);
  }

  holdUntilSent(hold: () => Release): void {
    if (this.isClosed) return;
    const { socket } = this.response.req;
    const release = hold();
    const done = (): void => {
      socket.off('close', done);
      release();
    };
    // A pipelined response that is still waiting for the connection is not told when that closes.
    socket.once('close', done);
    this.response.once('close', done);
    this.#cutOffIfStalled();
  }

  /** Node does not count a socket as idle while a large write is making progress. Returns a function that calls it off. */
  #cutOffIfStalled(): () => void {
    const { response } = this;
    const usualTimeout = response.req.socket.timeout ?? 0;
    const cutOff = (): unknown => response.destroy();
    response.setTimeout(STALL_MS, cutOff);
    return () => response.off('timeout', cutOff).setTimeout(usualTimeout);
  }
}
