import type { ServerResponse } from 'node:http';
import { toGraphQLError } from '../../graphql/errors.js';
import type { Results } from '../../graphql/results.js';
import type { Release } from '../../sharing/fair-share.js';
import { shuttingDown } from '../in-flight.js';
import { cutOffIfStalled } from './unsent.js';

export const PING_INTERVAL_MS = 12_000;
const PING = ':\n\n';

/** Sends a subscription as server-sent events. Yoga's own way would serialise each result for each subscriber. */
export async function sendEventStream(
  response: ServerResponse,
  results: Results,
  hold: (json: Buffer) => Release,
  stopping?: AbortSignal,
): Promise<void> {
  response.writeHead(200, {
    'content-type': 'text/event-stream',
    connection: 'keep-alive',
    'cache-control': 'no-cache',
    'content-encoding': 'none',
    // Otherwise nginx holds events back until they fill a buffer.
    'x-accel-buffering': 'no',
  });
  // Some browsers show no response until its body has begun.
  response.write(PING);
  const pings = setInterval(() => response.writableNeedDrain || response.write(PING), PING_INTERVAL_MS);
  const stop = (): unknown => (response.writableNeedDrain ? response.destroy() : results.return?.());
  stopping?.addEventListener('abort', stop);
  try {
    if (stopping?.aborted) await stop();
    for await (const json of results) {
      response.write('event: next\ndata: ');
      response.write(json);
      if (!response.write('\n\n') && !response.destroyed) await drained(response).finally(hold(json));
    }
  } finally {
    clearInterval(pings);
    stopping?.removeEventListener('abort', stop);
  }
  if (!stopping?.aborted) return void response.end('event: complete\ndata:\n\n');
  // Not `complete`, after which a client would not come back. A connection kept alive would hold the host's server open.
  const { socket } = response;
  response.end(`event: next\ndata: ${JSON.stringify({ errors: [toGraphQLError(shuttingDown())] })}\n\n`);
  socket?.destroySoon();
}

function drained(response: ServerResponse): Promise<void> {
  const { socket } = response.req;
  if (socket.destroyed) return Promise.resolve();
  return new Promise((resolve) => {
    const callOff = cutOffIfStalled(response);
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
