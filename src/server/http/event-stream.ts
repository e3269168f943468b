import { toGraphQLError } from '../../graphql/errors.js';
import type { Results } from '../../graphql/results.js';
import type { Release } from '../../sharing/fair-share.js';
import { shuttingDown } from '../in-flight.js';
import type { HttpResponse } from './exchange.js';

export const PING_INTERVAL_MS = 12_000;
const PING = ':\n\n';

/** Sends a subscription as server-sent events. Yoga's own way would serialise each result for each subscriber. */
export async function sendEventStream(
  response: HttpResponse,
  results: Results,
  hold: (json: Buffer) => Release,
  stopping?: AbortSignal,
): Promise<void> {
  response.begin(200, {
    'content-type': 'text/event-stream',
    'cache-control': 'no-cache',
    'content-encoding': 'none',
    // Otherwise nginx holds events back until they fill a buffer.
    'x-accel-buffering': 'no',
  });
  // Some browsers show no response until its body has begun.
  response.write(PING);
  const pings = setInterval(() => response.isBackedUp || response.write(PING), PING_INTERVAL_MS);
  const stop = (): unknown => (response.isBackedUp ? response.destroy() : results.return?.());
  stopping?.addEventListener('abort', stop);
  try {
    if (stopping?.aborted) await stop();
    for await (const json of results) {
      response.write('event: next\ndata: ');
      response.write(json);
      response.write('\n\n');
      if (response.isBackedUp) await response.drained().finally(hold(json));
    }
  } finally {
    clearInterval(pings);
    stopping?.removeEventListener('abort', stop);
  }
  if (!stopping?.aborted) {
    response.write('event: complete\ndata:\n\n');
    return response.end();
  }
  // Not `complete`, after which a client would not come back. A connection kept alive would hold the host's server open.
  response.write(`event: next\ndata: ${JSON.stringify({ errors: [toGraphQLError(shuttingDown())] })}\n\n`);
  response.end({ hangUp: true });
}
