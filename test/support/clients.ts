import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { Client, cacheExchange, fetchExchange, subscriptionExchange } from '@urql/core';
import { cacheExchange as graphcache } from '@urql/exchange-graphcache';
import { createClient } from 'graphql-ws';
import { expect, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { apolloTransport } from '../../src/client/apollo.js';
import { httpTransport, LiveBoard, socketOptions, socketTransport } from '../../src/client/index.js';
import { graphcacheOptions, prefixedGraphcacheOptions, urqlTransport } from '../../src/client/urql.js';

/** Like a browser's, it does not throw when it is closed while still connecting. */
class QuietSocket extends WebSocket {
  constructor(...args) {
    super(...args);
    this.on('error', () => {});
  }
}

// Node 20 has none, and Apollo's link reads the global one when a socket fails, whatever graphql-ws was given.
globalThis.WebSocket = QuietSocket;

export const KINDS = ['apollo', 'urql', 'graphcache', 'socket'];

/** The real client of that kind, set up as the docs show. */
export function connect(kind, url, { headers = () => ({}), refreshToken, prefix, ...forSocket } = socketOptions) {
  const socket = createClient({ url: `${url.replace('http', 'ws')}/graphql`, connectionParams: headers, ...forSocket });
  onTestFinished(() => {
    socket.terminate();
    socket.dispose().catch(() => {});
  });
  const options = { socket, refreshToken, prefix };
  const withHeaders = (uri, init) => fetch(uri, { ...init, headers: { ...init.headers, ...headers() } });
  if (kind === 'socket') return { transport: socketTransport(socket, options) };
  if (kind === 'http') return { transport: httpTransport(`${url}/graphql`, { headers, refreshToken, prefix }) };
  if (kind === 'apollo') {
    const http = new HttpLink({ uri: `${url}/graphql`, fetch: withHeaders });
    const link = ApolloLink.split(
      ({ operationType }) => operationType === 'subscription',
      new GraphQLWsLink(socket),
      http,
    );
    const client = new ApolloClient({ cache: new InMemoryCache(), link });
    return { client, transport: apolloTransport(client, options) };
  }
  const forwardSubscription = (request) => ({
    subscribe: (sink) => ({ unsubscribe: socket.subscribe(request, sink) }),
  });
  const cache =
    kind === 'urql' ? cacheExchange : graphcache(prefix ? prefixedGraphcacheOptions(prefix) : graphcacheOptions);
  const client = new Client({
    url: `${url}/graphql`,
    fetch: withHeaders,
    exchanges: [cache, fetchExchange, subscriptionExchange({ forwardSubscription })],
  });
  return { client, transport: urqlTransport(client, options) };
}

export async function openBoard(transport, boardId, options) {
  const live = new LiveBoard(transport, boardId, { maxRetryMs: 200, ...options });
  const states = [];
  const leave = live.subscribe((state) => states.push(state));
  onTestFinished(leave);
  await expect.poll(() => live.getState().status).not.toBe('loading');
  return Object.assign(live, { states, leave });
}

export function titlesOf({ board }) {
  return board.lists.map(({ items }) => items.map(({ title }) => title).join('')).join('|');
}

/** Lets a test hold back the results of one kind of operation. */
export function holding(transport, kind) {
  let held = [];
  const send = (operation, sink) => {
    if (operation.kind !== kind) return transport.send(operation, sink);
    const later = (method) => (value) =>
      control.isHolding ? held.push(() => sink[method](value)) : sink[method](value);
    return transport.send(operation, { next: later('next'), error: later('error'), complete: later('complete') });
  };
  const control = {
    transport: { ...transport, send },
    isHolding: false,
    count: () => held.length,
    release() {
      control.isHolding = false;
      for (const deliver of held) deliver();
      held = [];
    },
  };
  return control;
}
