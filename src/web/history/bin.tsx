import { gql, type TypedDocumentNode } from '@apollo/client';
import { type ReactNode, useState } from 'react';
import { useBinding } from '../board/binding.js';
import { client } from '../network/connection.js';
import { Entry, Panel, type PanelProps, useReading } from './panel.js';

const PAGE = 50;
const MOST = 1_000;

interface Deleted {
  id: string;
  name: string;
  deletedAt: string;
}

interface Contents {
  deletedLists: (Deleted & { itemCount: number })[];
  lists: { name: string; deletedItems: { nodes: Deleted[] } }[];
}

const BIN: TypedDocumentNode<{ board: Contents | null }, { id: string; first: number }> = gql`
  query Bin($id: ID!, $first: Int) {
    board(id: $id) {
      deletedLists(first: $first) { id name deletedAt itemCount }
      lists { name deletedItems(first: $first) { nodes { id name: title deletedAt } } }
    }
  }
`;

export function Bin({ board, live, onClose }: PanelProps): ReactNode {
  const isBound = useBinding() !== null;
  const [count, setCount] = useState(PAGE);
  const { data, error } = useReading(`${board.version} ${count}`, async () => {
    const result = await client.query({
      query: BIN,
      variables: { id: board.id, first: count },
      fetchPolicy: 'no-cache',
    });
    return result.data?.board;
  });
  const columns = (data?.deletedLists ?? []).map((list) => ({
    ...list,
    note: `Column of ${list.itemCount.toLocaleString()}`,
    restore: () => live.restoreList({ id: list.id }),
  }));
  const cards = (data?.lists ?? []).flatMap((list) =>
    list.deletedItems.nodes.map((item) => ({
      ...item,
      note: `From ${list.name || 'Untitled'}`,
      restore: isBound ? undefined : () => live.restoreItem({ id: item.id }),
    })),
  );
  const things = [...columns, ...cards].sort((a, b) => b.deletedAt.localeCompare(a.deletedAt));
  const hint = error?.message ?? (data ? things.length === 0 && 'The bin is empty.' : 'Loading…');
  return (
    <Panel title="Bin" hint={hint} onClose={onClose}>
      {things.slice(0, count).map(({ id, name, note, deletedAt, restore }) => (
        <Entry key={id} text={name || 'Untitled'} notes={[note]} at={deletedAt} action="Restore" onAction={restore} />
      ))}
      {things.length >= count && count < MOST && (
        <li>
          <button type="button" onClick={() => setCount(count + PAGE)}>
            Show more
          </button>
        </li>
      )}
    </Panel>
  );
}
