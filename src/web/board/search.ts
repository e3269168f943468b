// Asks the server which cards have the filter's words, and asks again whenever the board changes.
import { CombinedGraphQLErrors, gql, type TypedDocumentNode } from '@apollo/client';
import { useEffect, useState } from 'react';
import type { BoardState } from '../../client/index.js';
import { client } from '../network/connection.js';

interface Page {
  version: number;
  nodes: { id: string; title: string; listId: string; position: number }[];
  pageInfo: { hasNextPage: boolean };
}

interface Failure {
  words: string;
  /** Why the server will not search for these words, such as that they are too many. Asking again would not help. */
  refusal?: string;
}

/** The latest page that arrived and the words that it is for, with the failure of any search since. */
export type Answer = Page & { words: string; failure?: Failure };

const PAUSE_MS = 250;
const RETRY_MS = 3_000;
const NONE: Answer = { words: '', version: -1, nodes: [], pageInfo: { hasNextPage: false } };
const SEARCH: TypedDocumentNode<{ board: { search: Page } | null }, { id: string; words: string }> = gql`
  query Search($id: ID!, $words: String!) {
    board(id: $id) {
      search(words: $words, first: 1000) { version nodes { id title listId position } pageInfo { hasNextPage } }
    }
  }
`;

/** Typing restarts the pause but events do not, so a busy board is searched again and again, one request at a time. */
export function useSearch({ id, version }: BoardState, words: string): Answer {
  const [answer, setAnswer] = useState(NONE);
  const failure = answer.failure?.words === words ? answer.failure : undefined;
  const isStale = answer.words !== words || answer.version < version || failure !== undefined;
  const shouldAsk = words !== '' && isStale && failure?.refusal === undefined;
  useEffect(() => {
    if (!shouldAsk) return;
    let isWanted = true;
    const ask = async (): Promise<void> => {
      const next = await search(id, words, answer);
      if (isWanted) setAnswer(next);
    };
    const timer = setTimeout(ask, failure ? RETRY_MS : PAUSE_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [id, words, shouldAsk, answer, failure]);
  return answer;
}

async function search(id: string, words: string, earlier: Answer): Promise<Answer> {
  try {
    const { data } = await client.query({ query: SEARCH, variables: { id, words }, fetchPolicy: 'no-cache' });
    return data?.board ? { ...data.board.search, words } : { ...earlier, failure: { words } };
  } catch (error) {
    const errors = CombinedGraphQLErrors.is(error) ? error.errors : [];
    const refusal = errors.find(({ extensions }) => extensions?.code === 'BAD_USER_INPUT')?.message;
    // The message starts with the argument's name, which means nothing to the person who typed.
    return { ...earlier, failure: { words, refusal: refusal?.replace(/^.*?\bwords:? /, 'The filter ') } };
  }
}
