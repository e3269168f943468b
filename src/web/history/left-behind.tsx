// An undo never overfills a column. So when cards were moved out of a column that was over its limit, only some return.
import { gql, type TypedDocumentNode } from '@apollo/client';
import type { ReactNode } from 'react';
import type { LiveBoard } from '../../client/index.js';
import { type Reveal, reachVersion } from '../board/reveal.js';
import { Dialog } from '../controls/forms.js';
import { client } from '../network/connection.js';

/** The most that `moveItems` takes. */
const MOST_MOVED = 1_000;

/** Cards that an undo could not put back, and the full column from which they came. */
export interface LeftBehind {
  column: { id: string; name: string; capacity: number; itemCount: number };
  cards: { id: string; title: string }[];
}

interface Departure {
  __typename: string;
  itemId?: string;
  item?: { title: string } | null;
  from?: { listId: string };
}

const DEPARTURES: TypedDocumentNode<
  { board: { recentEvents: { version: number; changes: Departure[] }[] } | null },
  { id: string; before: number }
> = gql`
  query Departures($id: ID!, $before: Version) {
    board(id: $id) {
      recentEvents(beforeVersion: $before, first: 20) {
        version
        changes {
          ... on ItemMoved { itemId item { title } from { listId } }
          ... on ItemDeleted { itemId }
        }
      }
    }
  }
`;

/** Of the cards that found no room in the undo that ended at `version`, finds those that a limit kept out. */
export async function findLeftBehind(live: LiveBoard, ids: string[], version: number): Promise<LeftBehind[]> {
  const changes = await lastDepartures(live.boardId, new Set(ids), version + 1);
  await reachVersion(live, version);
  const moves = new Map(changes.map((change) => [change.itemId, change]));
  return (live.getState().board?.lists ?? []).flatMap(({ id, name, capacity, itemCount }) => {
    const cards = ids.flatMap((cardId) => {
      const move = moves.get(cardId);
      return move?.item && move.from?.listId === id ? { id: cardId, title: move.item.title } : [];
    });
    const isFull = typeof capacity === 'number' && itemCount >= capacity;
    return isFull && cards.length > 0 ? { column: { id, name: name || 'Untitled', capacity, itemCount }, cards } : [];
  });
}

/** The changes of the latest event that moved or deleted any of these cards. */
async function lastDepartures(id: string, cardIds: Set<string>, before: number): Promise<Departure[]> {
  const { data } = await client.query({ query: DEPARTURES, variables: { id, before }, fetchPolicy: 'no-cache' });
  const events = data?.board?.recentEvents ?? [];
  const found = events.find(({ changes }) => changes.some(({ itemId }) => itemId && cardIds.has(itemId)));
  const oldest = events.at(-1);
  return found?.changes ?? (oldest ? lastDepartures(id, cardIds, oldest.version) : []);
}

interface Props {
  groups: LeftBehind[];
  live: LiveBoard;
  onReveal: Reveal;
  onClose(): void;
}

export function LeftBehindDialog({ groups, live, onReveal, onClose }: Props): ReactNode {
  const bringBack = (): void => {
    for (const { column, cards } of groups) {
      // Others may have changed the column while this dialog was open.
      const { itemCount, capacity } = live.getState().board?.lists.find(({ id }) => id === column.id) ?? column;
      const needed = itemCount + cards.length;
      if (typeof capacity === 'number' && capacity < needed) live.updateList({ id: column.id, capacity: needed });
      for (let start = 0; start < cards.length; start += MOST_MOVED) {
        const ids = cards.slice(start, start + MOST_MOVED).map(({ id }) => id);
        onReveal(live.moveItems({ ids, listId: column.id }));
      }
    }
  };
  return (
    <Dialog
      title="Not every card went back"
      submitLabel="Raise the limit and move them"
      onSubmit={bringBack}
      onClose={onClose}
    >
      {groups.map(({ column, cards }) => (
        <div key={column.id}>
          <p>
            “{column.name}” is full: its limit is {column.capacity.toLocaleString()}. With a limit of{' '}
            {(column.itemCount + cards.length).toLocaleString()}, it can take back what stayed behind:
          </p>
          {/* biome-ignore lint/a11y/noNoninteractiveTabindex: a long list must scroll by keyboard. */}
          <ul className="left-behind" tabIndex={0} aria-label={`Cards from ${column.name}`}>
            {cards.map(({ id, title }) => (
              <li key={id}>{title || 'Untitled'}</li>
            ))}
          </ul>
        </div>
      ))}
    </Dialog>
  );
}
