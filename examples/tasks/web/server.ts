// The page's two ways to the server: a socket for the live boards, and plain requests for the rest.
import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { print } from 'graphql';
import { createClient } from 'graphql-ws';
import { socketOptions, socketTransport } from 'inorder/client';

const socket = createClient({ url: `${location.origin.replace('http', 'ws')}/graphql`, ...socketOptions });

export const transport = socketTransport(socket, { prefix: 'Inorder' });

export class SignedOut extends Error {}

interface Result<Data> {
  data: Data;
  errors?: { message: string; extensions?: { code?: string } }[];
}

/** Rejects with a message that can be shown to the user. */
export async function post(path: string, body?: BodyInit): Promise<Response> {
  const response = await fetch(path, { method: 'POST', body }).catch(() => {
    throw new Error('The server cannot be reached. Try again in a moment.');
  });
  if (!response.ok) throw new Error(await response.text());
  return response;
}

export async function request<Data, Variables>(
  document: TypedDocumentNode<Data, Variables>,
  variables: NoInfer<Variables>,
): Promise<Data> {
  const body = new Blob([JSON.stringify({ query: print(document), variables })], { type: 'application/json' });
  const response = await post('/graphql', body);
  const { data, errors: [error] = [] }: Result<Data> = await response.json();
  if (error?.extensions?.code === 'UNAUTHENTICATED') throw new SignedOut(error.message);
  if (error) throw new Error(error.message);
  return data;
}
