import { gql, type TypedDocumentNode } from '@apollo/client';
import { type ReactNode, useState } from 'react';
import type { BoardEvent, BoardState, Change } from '../../client/index.js';
import { useBinding } from '../board/binding.js';
import { client } from '../network/connection.js';
import { Entry, Panel, type PanelProps, useReading } from './panel.js';

const PAGE = 30;

/** A sort's event holds only moves. The page sends it with this label, which begins the event's `mutationId`. */
export const SORT_LABEL = 'sort-by-title';

type Titled = Change & { item?: { title: string } | null; list?: { name: string } | null };
type Happening = Pick<BoardEvent, 'version' | 'actor' | 'at' | 'undoes' | 'mutationId'> & { changes: Titled[] };

const HISTORY: TypedDocumentNode<
  { board: { recentEvents: Happening[] } | null },
  { id: string; before: number; first: number }
> = gql`
  query History($id: ID!, $before: Version, $first: Int) {
    board(id: $id) {
      recentEvents(beforeVersion: $before, first: $first) {
        version actor at undoes mutationId
        changes {
          ... on ItemInserted { restored transferred content { title } to { listId } }
          ... on ItemMoved { item { title } to { listId position } }
          ... on ItemUpdated { content { title } }
          ... on ItemDeleted { transferred item { title } }
          ... on ListInserted { restored transferred name }
          ... on ListMoved { list { name } toPosition }
          ... on ListUpdated { name }
          ... on ListDeleted { transferred list { name } }
          ... on BoardUpdated { name }
        }
      }
    }
  }
`;

/** The latest `count` events. It reads only those that are not known yet, since one event can hold 10,000 changes. */
async function readHistory(
  { id, version }: BoardState,
  count: number,
  previous: Happening[] = [],
): Promise<Happening[]> {
  const known = new Map(previous.map((event) => [event.version, event]));
  const newestKnown = previous[0]?.version ?? 0;
  const events: Happening[] = [];
  for (let next = version; next > 0 && events.length < count; next--) {
    if (!known.has(next)) {
      const missing = next > newestKnown ? next - newestKnown : next;
      const variables = { id, before: next + 1, first: Math.min(PAGE, missing) };
      const { data } = await client.query({ query: HISTORY, variables, fetchPolicy: 'no-cache' });
      for (const event of data?.board?.recentEvents ?? []) known.set(event.version, event);
    }
    const event = known.get(next);
    // The server keeps nothing older.
    if (!event) break;
    events.push(event);
  }
  return events;
}

export function Activity({ board, live, onUndo, onClose }: PanelProps): ReactNode {
  const [count, setCount] = useState(PAGE);
  const { data, error } = useReading<Happening[]>(`${board.version} ${count}`, (previous) =>
    readHistory(board, count, previous),
  );
  const isBound = useBinding() !== null;
  const events = data ?? [];
  // While a page is on its way the button stays, and so keeps the focus.
  const hasMore = events.length > 0 && events.length % PAGE === 0 && events.at(-1)?.version !== 1;
  const hint = error?.message ?? (data ? events.length === 0 && 'Nothing has happened lately.' : 'Loading…');
  // An undone entry's button takes back the undo instead.
  const lastWord = (version: number, isUndone = false): { version: number; isUndone: boolean } => {
    const undo = events.find(({ undoes }) => undoes === version);
    return undo ? lastWord(undo.version, !isUndone) : { version, isUndone };
  };
  return (
    <Panel
      title="Recent activity"
      hint={hint}
      onShowMore={hasMore ? () => setCount(count + PAGE) : undefined}
      onClose={onClose}
    >
      {events.map((event) => {
        const { version, isUndone } = lastWord(event.version);
        const isFromTable = isBound && event.changes.some(addsOrDeletesCard);
        return (
          <Entry
            key={event.version}
            text={summarise(event, events, board)}
            notes={[isUndone && 'Undone', isFromTable && 'From the table', event.actor]}
            at={event.at}
            action={isUndone ? 'Redo' : 'Undo'}
            onAction={isFromTable ? undefined : () => onUndo(live.undoEvent(version))}
          />
        );
      })}
    </Panel>
  );
}

/** On a bound board only the table does this. Its other changes look like anybody's, and the server refuses their undo. */
function addsOrDeletesCard(change: Change): boolean {
  return (change.__typename === 'ItemInserted' || change.__typename === 'ItemDeleted') && !change.transferred;
}

/** An undo is told by what it did, since it may have left a part alone. */
function summarise(event: Happening, events: Happening[], board: BoardState): string {
  const isUndo = ({ undoes }: Happening): boolean => {
    const earlier = events.find(({ version }) => version === undoes);
    return earlier ? !isUndo(earlier) : Boolean(undoes);
  };
  const origin = (each: Happening): Happening => {
    const earlier = events.find(({ version }) => version === each.undoes);
    return earlier ? origin(earlier) : each;
  };
  const [first, ...rest] = event.changes;
  if (first?.__typename === 'ItemMoved' && origin(event).mutationId?.startsWith(`${SORT_LABEL}:`)) {
    const list = board.lists.find(({ id }) => id === first.to.listId);
    const column = list ? `the column “${list.name}”` : 'a former column';
    return event.undoes ? `${isUndo(event) ? 'Undid' : 'Redid'} the sorting of ${column}` : `Sorted ${column} by title`;
  }
  const text = `${first ? describe(first, board) : ''}${rest.length > 0 ? `, and ${rest.length.toLocaleString()} more` : ''}`;
  if (!event.undoes) return text;
  return `${isUndo(event) ? 'Undid' : 'Redid'} a change: ${text.charAt(0).toLowerCase()}${text.slice(1)}`;
}

function describe(change: Titled, board: BoardState): string {
  const column = (listId: string): string => board.lists.find(({ id }) => id === listId)?.name ?? 'a former column';
  const card = change.item ? `“${change.item.title}”` : 'a card';
  const list = change.list ? `the column “${change.list.name}”` : 'a column';
  switch (change.__typename) {
    case 'ItemInserted':
      if (change.transferred)
        return `Moved “${change.content.title}” from another board to ${column(change.to.listId)}`;
      return `${change.restored ? 'Restored' : 'Added'} “${change.content.title}” to ${column(change.to.listId)}`;
    case 'ItemMoved':
      return `Moved ${card} to position ${change.to.position} in ${column(change.to.listId)}`;
    case 'ItemUpdated':
      return `Edited “${change.content.title}”`;
    case 'ItemDeleted':
      return change.transferred ? `Moved ${card} to another board` : `Deleted ${card}`;
    case 'ListInserted':
      if (change.transferred) return `Moved the column “${change.name}” here from another board`;
      return `${change.restored ? 'Restored' : 'Added'} the column “${change.name}”`;
    case 'ListMoved':
      return `Moved ${list} to position ${change.toPosition}`;
    case 'ListUpdated':
      return `Edited the column “${change.name}”`;
    case 'ListDeleted':
      return change.transferred ? `Moved ${list} to another board` : `Deleted ${list}`;
    case 'BoardUpdated':
      return `Edited the board “${change.name}”`;
    case 'BoardDeleted':
      return 'Deleted the board';
  }
}
