import { gql, type TypedDocumentNode } from '@apollo/client';
import { useQuery } from '@apollo/client/react';
import { type ReactNode, useEffect, useState } from 'react';
import type { BoardEvent, BoardState, Change } from '../client/index.js';
import { IconButton } from './icons.js';

const SHOWN = 30;

type Titled = Change & { item?: { title: string } | null; list?: { name: string } | null };
type Entry = Pick<BoardEvent, 'version' | 'actor' | 'at'> & { changes: Titled[] };

const HISTORY: TypedDocumentNode<{ board: { events: Entry[] } | null }, { id: string; after: number }> = gql`
  query History($id: ID!, $after: Version) {
    board(id: $id) {
      events(afterVersion: $after, first: ${SHOWN}) {
        version actor at
        changes {
          ... on ItemInserted { restored content { title } to { listId } }
          ... on ItemMoved { item { title } to { listId position } }
          ... on ItemUpdated { content { title } }
          ... on ItemDeleted { item { title } }
          ... on ListInserted { restored name }
          ... on ListMoved { list { name } toPosition }
          ... on ListUpdated { name }
          ... on ListDeleted { list { name } }
          ... on BoardUpdated { name }
        }
      }
    }
  }
`;

export function Activity({ board, onClose }: { board: BoardState; onClose(): void }): ReactNode {
  const [after, setAfter] = useState(board.version - SHOWN);
  const { data, previousData, error, loading, refetch } = useQuery(HISTORY, {
    variables: { id: board.id, after: Math.max(0, after) },
    fetchPolicy: 'no-cache',
  });
  const events = (data ?? previousData)?.board?.events;
  // One read at a time, however busy the board is.
  useEffect(() => {
    if (loading || after === board.version - SHOWN) return;
    setAfter(board.version - SHOWN);
    if (board.version <= SHOWN) refetch().catch(() => {});
  }, [loading, after, board.version, refetch]);

  return (
    <aside className="activity" aria-label="Recent activity">
      <div className="column-head">
        <h2>Recent activity</h2>
        <IconButton name="close" label="Close recent activity" onClick={onClose} />
      </div>
      {!events?.length && (
        <p className="hint">{error?.message ?? (events ? 'Nothing has happened lately.' : 'Loading…')}</p>
      )}
      {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a region that scrolls must be reachable by keyboard */}
      <ol tabIndex={0}>
        {events?.toReversed().map(({ version, actor, at, changes: [first, ...rest] }) => (
          <li key={version}>
            <p>
              {first && describe(first, board)}
              {rest.length > 0 && `, and ${rest.length} more`}
            </p>
            <small>
              {actor && `${actor} · `}
              {new Date(at).toLocaleString(undefined, { dateStyle: 'medium', timeStyle: 'short' })}
            </small>
          </li>
        ))}
      </ol>
    </aside>
  );
}

function describe(change: Titled, board: BoardState): string {
  const column = (listId: string): string => board.lists.find(({ id }) => id === listId)?.name ?? 'a deleted column';
  const card = change.item ? `“${change.item.title}”` : 'a card';
  const list = change.list ? `the column “${change.list.name}”` : 'a column';
  switch (change.__typename) {
    case 'ItemInserted':
      return `${change.restored ? 'Restored' : 'Added'} “${change.content.title}” to ${column(change.to.listId)}`;
    case 'ItemMoved':
      return `Moved ${card} to position ${change.to.position} in ${column(change.to.listId)}`;
    case 'ItemUpdated':
      return `Edited “${change.content.title}”`;
    case 'ItemDeleted':
      return `Deleted ${card}`;
    case 'ListInserted':
      return `${change.restored ? 'Restored' : 'Added'} the column “${change.name}”`;
    case 'ListMoved':
      return `Moved ${list} to position ${change.toPosition}`;
    case 'ListUpdated':
      return `Edited the column “${change.name}”`;
    case 'ListDeleted':
      return `Deleted ${list}`;
    case 'BoardUpdated':
      return `Edited the board “${change.name}”`;
    case 'BoardDeleted':
      return 'Deleted the board';
  }
}
