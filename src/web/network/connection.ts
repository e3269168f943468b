import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { createClient } from 'graphql-ws';
import { decodeJwt } from 'jose';
import { NEVER } from 'rxjs';
import { apolloTransport } from '../../client/apollo.js';
import { socketOptions } from '../../client/index.js';
import { GRAPHQL } from './addresses.js';
import { eventStreamLink } from './event-stream-link.js';

const TOKEN_KEY = 'inorder.token';

export const token = sessionStorage.getItem(TOKEN_KEY) ?? '';

/** Whom the token names. Only the server checks that it is true. */
export const subject = summaryOf(token);

function summaryOf(jwt: string): string | undefined {
  try {
    return decodeJwt(jwt).sub;
  } catch {
    return undefined;
  }
}

export function switchToken(next: string): void {
  sessionStorage.setItem(TOKEN_KEY, next);
  location.reload();
}

export const headers: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {};
const socket = createClient({
  url: `${location.origin.replace('http', 'ws')}${GRAPHQL}`,
  connectionParams: headers,
  ...socketOptions,
});

// A proxy that has not been set up for WebSockets lets none open, but does pass an event stream.
let canOpenSocket: boolean | undefined;
socket.on('opened', () => {
  canOpenSocket = true;
});
socket.on('closed', () => {
  canOpenSocket ??= false;
});

// Each stream holds one of the six connections that HTTP/1 gives all the tabs together, so presence does without.
const streamLink = ApolloLink.split(
  ({ operationName }) => operationName === 'InorderPresence',
  new ApolloLink(() => NEVER),
  eventStreamLink(GRAPHQL, headers),
);

export const client = new ApolloClient({
  cache: new InMemoryCache(),
  link: ApolloLink.split(
    ({ operationType }) => operationType === 'subscription',
    ApolloLink.split(() => canOpenSocket === false, streamLink, new GraphQLWsLink(socket)),
    new HttpLink({ uri: GRAPHQL, headers }),
  ),
});

export const transport = apolloTransport(client, { socket });
