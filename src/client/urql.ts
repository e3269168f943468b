import { type Client, createRequest, gql, type OperationResult, type TypedDocumentNode } from '@urql/core';
import type { BoardEvent } from '../changes/events.js';
import { updates } from './cache/graphcache.js';
import { eventsSubscription } from './live/operations.js';
import type { Sink, Transport, TransportOptions } from './live/transport.js';
import { randomId } from './random-id.js';

/** A transport through a urql client's own exchanges. It never answers from the cache. */
export function urqlTransport(client: Client, options: TransportOptions = {}): Transport {
  return {
    ...options,
    key: client,
    send({ kind, query, variables }, sink) {
      // urql joins operations that look alike, so each gets a variable of its own, which the server ignores.
      const request = createRequest(query, { ...variables, nonce: randomId() });
      const operation = client.createRequestOperation(kind, request, { requestPolicy: 'network-only' });
      return client.executeRequestOperation(operation).subscribe((result) => deliver(result, sink)).unsubscribe;
    },
  };
}

function deliver({ data, error, stale, hasNext }: OperationResult<unknown>, sink: Sink): void {
  if (error?.graphQLErrors.length) sink.error(error.graphQLErrors);
  else if (error) sink.error(error.response ? { statusCode: error.response.status } : error.networkError);
  else if (data && !stale) sink.next({ data });
  else if (!stale && !hasNext) sink.complete();
}

/** The subscription whose events the Graphcache updater takes. */
export const BOARD_EVENTS: TypedDocumentNode<{ boardEvents: BoardEvent }, { boardId: string; afterVersion?: number }> =
  gql(eventsSubscription({}));

const KEYLESS = [
  'ItemConnection',
  'ItemEdge',
  'BoardConnection',
  'BoardEdge',
  'PageInfo',
  'BoardEvent',
  'Place',
  'ItemContent',
];
const CHANGES = [
  ...['Item', 'List'].flatMap((noun) => ['Inserted', 'Moved', 'Updated', 'Deleted'].map((verb) => noun + verb)),
  'BoardUpdated',
  'BoardDeleted',
];

function keysUnder(prefix: string): Record<string, () => null> {
  return Object.fromEntries([...KEYLESS, ...CHANGES].map((type) => [prefix + type, (): null => null]));
}

/** Options for Graphcache's `cacheExchange`: with them, each `BOARD_EVENTS` event is applied to the cache. */
export const graphcacheOptions = {
  keys: keysUnder(''),
  // Without a schema, Graphcache tries each fragment of a union on every member, and warns when it does not fit.
  logger(severity: 'debug' | 'warn' | 'error', message: string): void {
    const isFalseAlarm =
      /^(Invalid undefined|Heuristic Fragment)/.test(message) &&
      [...CHANGES, 'InorderEvents'].some((name) => message.includes(name));
    if (!isFalseAlarm && severity !== 'debug') console[severity](message);
  },
  updates,
};

/** For a schema made by `withInorder`: what Graphcache needs to carry a live board. They apply no events to the cache. */
export function prefixedGraphcacheOptions(prefix: string): Pick<typeof graphcacheOptions, 'keys' | 'logger'> {
  return { keys: keysUnder(prefix), logger: graphcacheOptions.logger };
}
