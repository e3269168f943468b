import { ApolloClient, ApolloLink, HttpLink, InMemoryCache } from '@apollo/client';
import { GraphQLWsLink } from '@apollo/client/link/subscriptions';
import { createClient } from 'graphql-ws';
import { apolloTransport } from '../client/apollo.js';

const TOKEN_KEY = 'inorder.token';

export const token = sessionStorage.getItem(TOKEN_KEY) ?? '';

export function switchToken(next: string): void {
  sessionStorage.setItem(TOKEN_KEY, next);
  location.reload();
}

const headers: Record<string, string> = token ? { authorization: `Bearer ${token}` } : {};
const socket = createClient({ url: `${location.origin.replace('http', 'ws')}/graphql`, connectionParams: headers });

export const client = new ApolloClient({
  cache: new InMemoryCache(),
  link: ApolloLink.split(
    ({ operationType }) => operationType === 'subscription',
    new GraphQLWsLink(socket),
    new HttpLink({ uri: '/graphql', headers }),
  ),
});

export const transport = apolloTransport(client, { socket });
