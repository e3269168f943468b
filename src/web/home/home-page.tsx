import { CombinedGraphQLErrors, gql, ServerError, type TypedDocumentNode } from '@apollo/client';
import { useMutation, useQuery } from '@apollo/client/react';
import type { ReactNode } from 'react';
import { Adder } from '../controls/forms.js';
import { Failure, Header, Notice } from '../controls/frame.js';
import { boardAddress, HOME } from '../network/addresses.js';
import { FileDrop } from './file-drop.js';

interface Boards {
  nodes: { id: string; name: string; binding: string | null; createdAt: string }[];
  pageInfo: { hasPreviousPage: boolean; startCursor: string | null };
}

const BOARDS: TypedDocumentNode<{ boards: Boards }, { before?: string | null }> = gql`
  query Boards($before: String) {
    boards(last: 60, before: $before) { nodes { id name binding createdAt } pageInfo { hasPreviousPage startCursor } }
  }
`;

const CREATE_BOARD: TypedDocumentNode<{ createBoard: { board: { id: string } } }, { name: string }> = gql`
  mutation CreateBoard($name: String!) {
    createBoard(input: { name: $name, lists: [{ name: "To do" }, { name: "Doing" }, { name: "Done" }] }) { board { id } }
  }
`;

export function HomePage(): ReactNode {
  const before = new URLSearchParams(location.search).get('before');
  const { data, error } = useQuery(BOARDS, { variables: { before } });
  const [createBoard, creation] = useMutation(CREATE_BOARD, {
    onCompleted: (result) => location.assign(boardAddress(result.createBoard.board.id)),
  });
  return (
    <>
      <Header />
      <main className="home">
        <h1>Boards</h1>
        {error && <Failure code={codeOf(error)} message={error.message} />}
        {!error && !data && <Notice title="Loading…" />}
        {data && (
          <>
            <div className="starters">
              <Adder
                label="Name of a new board"
                placeholder="Create a board"
                onAdd={(name) => createBoard({ variables: { name } }).catch(() => {})}
              />
              <FileDrop />
            </div>
            {creation.error && <p role="alert">{creation.error.message}</p>}
            {data.boards.nodes.length === 0 && (
              <Notice title="No boards yet">
                <p>Name your first one above, or drop a file on this page.</p>
              </Notice>
            )}
            <ul className="tiles">
              {data.boards.nodes.toReversed().map(({ id, name, binding, createdAt }) => (
                <li key={id}>
                  <a href={boardAddress(id)}>
                    <strong>{name || 'Untitled'}</strong>
                    <small>
                      {binding === null
                        ? `Created ${new Date(createdAt).toLocaleDateString(undefined, { dateStyle: 'medium' })}`
                        : `Follows a table · ${binding}`}
                    </small>
                  </a>
                </li>
              ))}
            </ul>
            {data.boards.pageInfo.hasPreviousPage && (
              <a href={`${HOME}?before=${data.boards.pageInfo.startCursor}`}>Older boards</a>
            )}
          </>
        )}
      </main>
    </>
  );
}

function codeOf(error: unknown): unknown {
  if (ServerError.is(error) && error.statusCode === 401) return 'UNAUTHENTICATED';
  return CombinedGraphQLErrors.is(error) ? error.errors[0]?.extensions?.code : undefined;
}
