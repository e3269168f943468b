import type { ServerResponse } from 'node:http';
import type { Caller } from '../../requests/caller.js';
import { type AnswerMemory, UNCOUNTED_BYTES } from '../../service/answer-memory.js';

/** A reader that takes nothing for this long is cut off. */
export const STALL_MS = 30_000;

/** Counts a response's body against its caller's share until it has left, or its reader has stalled. */
export function holdUntilSent(answers: AnswerMemory, caller: Caller, response: ServerResponse, body: string): void {
  const { socket } = response.req;
  if (body.length <= UNCOUNTED_BYTES || response.closed || socket.destroyed) return;
  const release = answers.hold(caller, Buffer.byteLength(body));
  const done = (): void => {
    socket.off('close', done);
    release();
  };
  // A pipelined response that is still waiting for the connection is not told when that closes.
  socket.once('close', done);
  response.once('close', done);
  cutOffIfStalled(response);
}

/** Node does not count a socket as idle while a large write is making progress. Returns a function that calls it off. */
export function cutOffIfStalled(response: ServerResponse): () => void {
  const usualTimeout = response.req.socket.timeout ?? 0;
  const cutOff = (): unknown => response.destroy();
  response.setTimeout(STALL_MS, cutOff);
  return () => response.off('timeout', cutOff).setTimeout(usualTimeout);
}
