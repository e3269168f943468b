import type { Duplex } from 'node:stream';
import type { WebSocket } from 'ws';
import { LIMITS } from '../../requests/limits.js';
import type { AnswerMemory } from '../../service/answer-memory.js';
import type { Claimant } from '../../sharing/fair-share.js';
import { writeTogether } from '../../sharing/write-together.js';

/** Up to this much may wait to leave, so that a run of events shares one system call. */
const SLACK_BYTES = 16 * 1024;
/** A peer with this much unread is not listened to, so it cannot ask for more. */
const PAUSE_BYTES = 1024 * 1024;
const TEXT = { binary: false, fin: true };
const FRAGMENT = { binary: false, fin: false };
const CLOSING_BRACE = Buffer.from('}');

/**
 * What one socket sends. Past a little slack, a send resolves only when the message has left, so that a
 * subscription whose reader has stopped stops too.
 */
export class Outlet {
  /** Whose share the unsent bytes count against, once the peer has signed in. */
  owner: Claimant | undefined;
  #largeResult: Promise<void> | undefined;

  constructor(
    private readonly socket: WebSocket,
    private readonly stream: Duplex,
    private readonly answers: AnswerMemory,
  ) {}

  send(message: string): Promise<void> | undefined {
    // A large string would be kept until it has left, beside Node's own copy.
    return this.#sendWhole(message.length < SLACK_BYTES ? message : Buffer.from(message));
  }

  /** A `next` message. Only its id is this subscriber's own, so a large payload goes as a fragment, uncopied. */
  async sendResult(id: string, payload: Buffer): Promise<void> {
    const head = Buffer.from(`{"id":${JSON.stringify(id)},"type":"next","payload":`);
    if (payload.length < SLACK_BYTES) return this.#sendWhole(Buffer.concat([head, payload, CLOSING_BRACE]));
    const release = this.owner && this.answers.holdShared(this.owner, payload);
    // One at a time, or a socket's subscriptions together could pass for a peer that does not read.
    while (this.#largeResult) await this.#largeResult;
    this.#largeResult = this.#send([head, payload], CLOSING_BRACE)?.then(() => {
      this.#largeResult = undefined;
    });
    await this.#largeResult;
    release?.();
  }

  #sendWhole(message: Buffer | string): Promise<void> | undefined {
    const sent = this.#send([], message);
    return sent && this.owner ? sent.finally(this.answers.hold(this.owner, message.length)) : sent;
  }

  #send(fragments: Buffer[], last: Buffer | string): Promise<void> | undefined {
    const { socket } = this;
    if (socket.bufferedAmount > LIMITS.answerBytes) socket.terminate();
    writeTogether(this.stream);
    for (const fragment of fragments) socket.send(fragment, FRAGMENT);
    if (socket.bufferedAmount + last.length < SLACK_BYTES) return void socket.send(last, TEXT);
    return new Promise((resolve) => {
      socket.send(last, TEXT, () => {
        if (socket.isPaused && socket.bufferedAmount < PAUSE_BYTES) socket.resume();
        resolve();
      });
      if (socket.bufferedAmount >= PAUSE_BYTES) socket.pause();
    });
  }
}
