import { UNCOUNTED_BYTES } from '../../../service/answer-memory.js';
import type { Release } from '../../../sharing/fair-share.js';
import type { HttpResponse, ResponseHeaders } from '../exchange.js';
import { PulledBody } from './pulled-body.js';

const BODILESS_STATUSES = [204, 304];
/** What logs commonly show for a request whose client left before the answer. */
const CLIENT_HAS_LEFT = 499;

/** Hands the host a Response as soon as the status is known. A large or streamed body follows as the host reads it. */
export class FetchResponse implements HttpResponse {
  /** Next.js removes Content-Encoding from a route's Response, and a browser would show the compressed bytes. */
  readonly mayCompress = false;
  hasBegun = false;
  isClosed = false;
  readonly #headers = new Headers();
  readonly #closeListeners: (() => unknown)[] = [];
  #body: PulledBody | undefined;

  /** The request itself is kept, because its signal stops following the host's once the request is garbage. */
  constructor(
    private readonly request: Request,
    private readonly respond: (response: Response) => void,
  ) {
    if (request.signal.aborted) this.#onAbort();
    else request.signal.addEventListener('abort', this.#onAbort);
  }

  get isBackedUp(): boolean {
    return this.#body?.isBackedUp ?? false;
  }

  setHeader(name: string, value: string): void {
    this.#headers.set(name, value);
  }

  appendHeader(name: string, value: string): void {
    this.#headers.append(name, value);
  }

  removeHeader(name: string): void {
    this.#headers.delete(name);
  }

  send(status: number, headers: ResponseHeaders, body: string | Buffer = ''): void {
    const bytes = typeof body === 'string' ? Buffer.from(body) : body;
    if (!BODILESS_STATUSES.includes(status)) this.setHeader('content-length', String(bytes.length));
    if (bytes.length > UNCOUNTED_BYTES) {
      // Only a stream tells when the host has taken the bytes.
      this.begin(status, headers);
      this.write(bytes);
      this.end();
    } else {
      this.#respondWith(status, headers, this.#takesBody(status) ? new Uint8Array(bytes) : null);
      this.#close();
    }
  }

  begin(status: number, headers: ResponseHeaders): void {
    if (this.#takesBody(status) && !this.isClosed) this.#body = new PulledBody(() => this.#close());
    this.#respondWith(status, headers, this.#body?.stream ?? null);
    if (!this.#body) this.#close();
  }

  write(chunk: string | Buffer): void {
    this.#body?.write(typeof chunk === 'string' ? Buffer.from(chunk) : chunk);
  }

  async drained(): Promise<void> {
    await this.#body?.drained();
  }

  end(): void {
    this.#body?.end();
  }

  destroy(): void {
    this.#body?.breakOff(new Error('Inorder has broken off this response.'));
  }

  onClose(listener: () => unknown): void {
    if (this.isClosed) listener();
    else this.#closeListeners.push(listener);
  }

  holdUntilSent(hold: () => Release): void {
    if (!this.isClosed) this.onClose(hold());
  }

  #takesBody(status: number): boolean {
    return this.request.method !== 'HEAD' && !BODILESS_STATUSES.includes(status);
  }

  #respondWith(status: number, headers: ResponseHeaders, body: ReadableStream | Uint8Array<ArrayBuffer> | null): void {
    for (const [name, value] of Object.entries(headers)) this.setHeader(name, value);
    this.respond(new Response(body, { status, headers: this.#headers }));
    this.hasBegun = true;
  }

  readonly #onAbort = (): void => {
    if (this.#body) this.#body.breakOff(this.request.signal.reason);
    else this.send(CLIENT_HAS_LEFT, {});
  };

  #close(): void {
    this.isClosed = true;
    this.request.signal.removeEventListener('abort', this.#onAbort);
    for (const listener of this.#closeListeners.splice(0)) listener();
  }
}
