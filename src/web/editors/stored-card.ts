import { gql, type TypedDocumentNode } from '@apollo/client';
import { skipToken, useQuery } from '@apollo/client/react';
import type { Json } from '../../client/index.js';

interface StoredCard {
  title: string;
  data: Json;
  listId: string;
  deletedAt: string | null;
}

const CARD: TypedDocumentNode<{ item: StoredCard | null }, { id: string }> = gql`
  query Card($id: ID!) { item(id: $id) { title data listId deletedAt } }
`;

/** Reads a card once, even a deleted one. It is undefined until the server has answered, and null if there is none. */
export function useStoredCard(id: string | undefined): { stored: StoredCard | null | undefined; error?: Error } {
  const { data, error } = useQuery(CARD, id ? { variables: { id }, fetchPolicy: 'no-cache' } : skipToken);
  return { stored: data?.item, ...(error && { error }) };
}
