import { gql, type TypedDocumentNode } from '@apollo/client';
import { type ReactNode, useEffect, useRef, useState } from 'react';
import type { BoardEvent, BoardState, Change } from '../client/index.js';
import { client } from './connection.js';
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
  const [read, setRead] = useState<{ version: number; events?: Entry[]; error?: Error }>({ version: -1 });
  const isReading = useRef(false);
  const { id, version } = board;
  const { events, error } = read;
  // One read at a time, however busy the board is.
  useEffect(() => {
    if (isReading.current || read.version === version) return;
    isReading.current = true;
    client
      .query({ query: HISTORY, variables: { id, after: Math.max(0, version - SHOWN) }, fetchPolicy: 'no-cache' })
      .finally(() => {
        isReading.current = false;
      })
      .then(
        ({ data }) => setRead({ version, events: data?.board?.events }),
        (failure: Error) => setRead({ ...read, version, error: failure }),
      );
  }, [id, version, read]);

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
