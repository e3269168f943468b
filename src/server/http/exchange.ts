import type { IncomingHttpHeaders } from 'node:http';
import type { Release } from '../../sharing/fair-share.js';

// The routes know a request and its response only through these interfaces. `adapters/` has one pair for Node's
// `http`, and one for servers that speak Request and Response.

/** A reader that takes nothing for this long is cut off. */
export const STALL_MS = 30_000;

/** Called with the size of a body so far. If it gives a promise, no more may be read until that resolves. */
export type MakeRoom = (bytesRead: number) => Promise<void> | undefined;

export type ResponseHeaders = Record<string, string>;

export interface RequestHead {
  readonly method?: string | undefined;
  /** The path and the query, still percent-encoded. */
  readonly url?: string | undefined;
  readonly headers: IncomingHttpHeaders;
  /** The host in the request's URL, where the server gives a whole URL. It need not be the one in the Host header. */
  readonly urlHost?: string;
}

export interface HttpRequest extends RequestHead {
  /** The body's bytes, or whatever a host's parser has made of them. A body over the limit is refused. */
  readBody(makeRoom: MakeRoom): Promise<unknown>;
}

/** A response is either sent whole, with `send`, or streamed, with `begin`, `write` and `end`. */
export interface HttpResponse {
  /** True once the status and the headers are fixed. */
  readonly hasBegun: boolean;
  /** True once the response has left, has been broken off, or has lost its reader. Later writes are dropped. */
  readonly isClosed: boolean;
  /** True while the reader is so far behind that nothing more should be written. */
  readonly isBackedUp: boolean;
  /** False where compressing is left to the host's framework. */
  readonly mayCompress: boolean;

  setHeader(name: string, value: string): void;
  appendHeader(name: string, value: string): void;
  removeHeader(name: string): void;

  send(status: number, headers: ResponseHeaders, body?: string | Buffer): void;

  begin(status: number, headers: ResponseHeaders): void;
  write(chunk: string | Buffer): void;
  /** Resolves once the reader has caught up or the response has closed. A reader that stalls is cut off. */
  drained(): Promise<void>;
  /** With `hangUp`, the connection is not kept alive, if that is Inorder's to decide. */
  end(options?: { hangUp: boolean }): void;
  /** Breaks the response off, so that no reader takes the part for the whole. */
  destroy(): void;

  /** Calls the listener when the response closes, or at once if it has. */
  onClose(listener: () => unknown): void;
  /** Keeps what `hold` takes until the body has left. A reader that stalls is cut off. */
  holdUntilSent(hold: () => Release): void;
}

export type Routes = (request: HttpRequest, response: HttpResponse) => void;
