// Only types come from Apollo Client: no one import path of version 3 loads both in Node and without React.
import type { ApolloLink, TypedDocumentNode } from '@apollo/client';
import { parse } from 'graphql';
import type { BoardEvent } from '../changes/events.js';
import { type ApolloCache, keeperOf } from './cache/apollo-cache.js';
import { isRecord } from './cache/normalised-cache.js';
import { eventsSubscription } from './live/operations.js';
import type { Sink, Transport, TransportOptions } from './live/transport.js';

/** The part of an `ApolloClient`, 3 or 4, that is used. */
interface Client {
  link: ApolloLink;
  defaultContext?: object;
}

/** The class of a link, whose static `execute` comes from `ApolloLink`. */
interface LinkClass {
  execute(link: ApolloLink, request: object, context: object): { subscribe(sink: Sink): { unsubscribe(): void } };
}

function isLinkClass(value: object): value is LinkClass {
  return 'execute' in value;
}

/** A transport through an Apollo Client's own links. It neither reads nor writes the cache. */
export function apolloTransport(client: Client, options: TransportOptions = {}): Transport {
  return {
    ...options,
    key: client,
    send({ query, variables }, sink) {
      const { link, defaultContext } = client;
      const linkClass: object = link.constructor;
      if (!isLinkClass(linkClass)) throw new TypeError('apolloTransport: client.link is not an ApolloLink.');
      const request = { query: parse(query), variables, context: { ...defaultContext } };
      const subscription = linkClass
        .execute(link, request, { client })
        .subscribe({ ...sink, error: (error) => sink.error(causeOf(error)) });
      return () => subscription.unsubscribe();
    },
  };
}

/** A refusal with an HTTP error status still has a GraphQL result as its body, unless it comes from a proxy. */
function causeOf(error: unknown): unknown {
  if (!isRecord(error)) return error;
  // Apollo Client 3 parses the body, and has its own name for a subscription's errors.
  if (Array.isArray(error.graphQLErrors) && error.graphQLErrors.length > 0) return error.graphQLErrors;
  try {
    const result: unknown = typeof error.bodyText === 'string' ? JSON.parse(error.bodyText) : error.result;
    return isRecord(result) && 'errors' in result ? result : error;
  } catch {
    return error;
  }
}

/** The subscription whose events `applyEvent` takes. */
export const BOARD_EVENTS: TypedDocumentNode<{ boardEvents: BoardEvent }, { boardId: string; afterVersion?: number }> =
  parse(eventsSubscription({}));

/**
 * Applies an event to the boards, lists and items in an InMemoryCache, sibling positions included. The first call
 * wraps the cache's `write`, so that an answer which arrives after later events is mended.
 */
export function applyEvent(cache: ApolloCache, event: BoardEvent): void {
  cache.batch({ update: () => keeperOf(cache).onEvent(event) });
}
