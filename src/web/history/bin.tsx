import { gql, type TypedDocumentNode } from '@apollo/client';
import { type ReactNode, useState } from 'react';
import { useBinding } from '../board/binding.js';
import { client } from '../network/connection.js';
import { Entry, Panel, type PanelProps, useReading } from './panel.js';

const PAGE = 200;
/** The most that the server gives at once. */
const LARGEST_PAGE = 1_000;
/** Every column is asked for this many at first, which keeps the query cheap on a board with many columns. */
const FIRST_PAGE = 50;

interface Deleted {
  id: string;
  name: string;
  deletedAt: string;
}

interface DeletedCards {
  nodes: Deleted[];
  pageInfo: { hasNextPage: boolean; endCursor: string | null };
}

interface Contents {
  deletedLists: (Deleted & { itemCount: number })[];
  lists: { id: string; name: string; deletedItems: DeletedCards }[];
}

const CARDS = 'nodes { id name: title deletedAt } pageInfo { hasNextPage endCursor }';

const BIN: TypedDocumentNode<{ board: Contents | null }, { id: string; columns: number; cards: number }> = gql`
  query Bin($id: ID!, $columns: Int, $cards: Int) {
    board(id: $id) {
      deletedLists(first: $columns) { id name deletedAt itemCount }
      lists { id name deletedItems(first: $cards) { ${CARDS} } }
    }
  }
`;

const OLDER_CARDS: TypedDocumentNode<
  { list: { deletedItems: DeletedCards } | null },
  { id: string; first: number; after: string | null }
> = gql`
  query OlderCards($id: ID!, $first: Int, $after: String) {
    list(id: $id) { deletedItems(first: $first, after: $after) { ${CARDS} } }
  }
`;

/** Reads the latest `count` deleted columns, and as many cards of each column: any of them may be among the latest. */
async function readBin(id: string, count: number): Promise<Contents | undefined> {
  const variables = { id, columns: Math.min(count, LARGEST_PAGE), cards: FIRST_PAGE };
  const { data } = await client.query({ query: BIN, variables, fetchPolicy: 'no-cache' });
  if (!data?.board) return undefined;
  const lists = data.board.lists.map(async (list) => ({
    ...list,
    deletedItems: await withOlderCards(list.id, list.deletedItems, count),
  }));
  return { ...data.board, lists: await Promise.all(lists) };
}

async function withOlderCards(id: string, known: DeletedCards, count: number): Promise<DeletedCards> {
  if (known.nodes.length >= count || !known.pageInfo.hasNextPage) return known;
  const variables = { id, first: Math.min(count - known.nodes.length, LARGEST_PAGE), after: known.pageInfo.endCursor };
  const { data } = await client.query({ query: OLDER_CARDS, variables, fetchPolicy: 'no-cache' });
  const older = data?.list?.deletedItems;
  return older ? withOlderCards(id, { ...older, nodes: [...known.nodes, ...older.nodes] }, count) : known;
}

export function Bin({ board, live, onReveal, onClose }: PanelProps): ReactNode {
  const isBound = useBinding() !== null;
  const [count, setCount] = useState(PAGE);
  const { data, error } = useReading(`${board.version} ${count}`, () => readBin(board.id, count));
  const columns = (data?.deletedLists ?? []).map((list) => ({
    ...list,
    note: `Column of ${list.itemCount.toLocaleString()}`,
    restore: () => onReveal(live.restoreList({ id: list.id })),
  }));
  const cards = (data?.lists ?? []).flatMap((list) =>
    list.deletedItems.nodes.map((item) => ({
      ...item,
      note: `From ${list.name || 'Untitled'}`,
      restore: isBound ? undefined : () => onReveal(live.restoreItem({ id: item.id })),
    })),
  );
  const things = [...columns, ...cards].sort((a, b) => b.deletedAt.localeCompare(a.deletedAt));
  const hasMore =
    things.length > count ||
    data?.deletedLists.length === count ||
    data?.lists.some((list) => list.deletedItems.pageInfo.hasNextPage);
  const hint = error?.message ?? (data ? things.length === 0 && 'The bin is empty.' : 'Loading…');
  return (
    <Panel title="Bin" hint={hint} onShowMore={hasMore ? () => setCount(count + PAGE) : undefined} onClose={onClose}>
      {things.slice(0, count).map(({ id, name, note, deletedAt, restore }) => (
        <Entry key={id} text={name || 'Untitled'} notes={[note]} at={deletedAt} action="Restore" onAction={restore} />
      ))}
    </Panel>
  );
}
