import { STALL_MS } from '../exchange.js';

/** The most that the host gets at one read, so that a slow reader is seen to make progress. */
const PIECE_BYTES = 64 * 1024;

/**
 * A response body that is written as a socket is, and read as a ReadableStream.
 *
 * The stream has no queue of its own. What is written waits here until the host asks for it, so Inorder knows how far
 * behind the reader is. The body closes exactly once: when the host has taken the last byte, when the host cancels the
 * stream, or when the body is broken off, as it is when bytes have waited for STALL_MS with none taken.
 */
export class PulledBody {
  readonly stream: ReadableStream<Uint8Array>;
  #controller: ReadableStreamDefaultController<Uint8Array> | undefined;
  readonly #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #hasEnded = false;
  #isClosed = false;
  #stall: NodeJS.Timeout | undefined;
  #wakeReader = (): void => {};
  #wakeWriter = (): void => {};

  constructor(private readonly onClose: () => void) {
    this.stream = new ReadableStream<Uint8Array>(
      {
        start: (controller) => {
          this.#controller = controller;
        },
        pull: (controller) => this.#handOver(controller),
        cancel: () => this.#close(),
      },
      { highWaterMark: 0 },
    );
  }

  get isBackedUp(): boolean {
    return this.#waitingBytes >= PIECE_BYTES;
  }

  write(chunk: Buffer): void {
    if (this.#isClosed || chunk.length === 0) return;
    this.#waiting.push(chunk);
    this.#waitingBytes += chunk.length;
    this.#stall ??= setTimeout(() => this.breakOff(new Error('The reader has stalled.')), STALL_MS).unref();
    this.#wakeReader();
  }

  /** Only one writer may wait at a time. */
  async drained(): Promise<void> {
    if (!this.isBackedUp) return;
    await new Promise<void>((resolve) => {
      this.#wakeWriter = resolve;
    });
  }

  end(): void {
    this.#hasEnded = true;
    this.#wakeReader();
  }

  breakOff(reason: unknown): void {
    if (this.#isClosed) return;
    this.#close();
    // A server whose client has left cancels the stream in this same turn. It would log an error that came first.
    setImmediate(() => this.#controller?.error(reason));
  }

  async #handOver(controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> {
    if (this.#waitingBytes === 0 && !this.#hasEnded) {
      await new Promise<void>((resolve) => {
        this.#wakeReader = resolve;
      });
    }
    if (this.#isClosed) return;
    if (this.#waitingBytes > 0) controller.enqueue(this.#takePiece());
    if (!this.isBackedUp) this.#wakeWriter();
    if (this.#waitingBytes > 0) return void this.#stall?.refresh();
    clearTimeout(this.#stall);
    this.#stall = undefined;
    if (!this.#hasEnded) return;
    controller.close();
    this.#close();
  }

  /** The piece is a copy, because subscribers share their buffers and a host may transfer what it reads. */
  #takePiece(): Uint8Array {
    const piece = new Uint8Array(Math.min(this.#waitingBytes, PIECE_BYTES));
    let filled = 0;
    while (filled < piece.length) {
      const chunk = this.#waiting.shift();
      if (!chunk) break;
      const copied = chunk.copy(piece, filled);
      if (copied < chunk.length) this.#waiting.unshift(chunk.subarray(copied));
      filled += copied;
    }
    this.#waitingBytes -= filled;
    return piece;
  }

  #close(): void {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#waiting.length = 0;
    this.#waitingBytes = 0;
    clearTimeout(this.#stall);
    this.#wakeReader();
    this.#wakeWriter();
    this.onClose();
  }
}
