// The filter looks at the loaded cards itself, so that they follow each key and each command at once, even offline.
// `Board.search` adds the matches that lie deeper.
import { gql, type TypedDocumentNode } from '@apollo/client';
import { useEffect, useMemo, useState } from 'react';
import type { BoardState, ItemState, ListState } from '../../client/index.js';
import { client } from '../network/connection.js';

/** `position` is given where the index does not tell it. */
export type ShownItem = Pick<ItemState, 'id' | 'title' | 'isLoaded'> & { position?: number; data?: ItemState['data'] };
/** `note` says why some matches may be missing. */
export type ShownList = Omit<ListState, 'items'> & { items: readonly ShownItem[]; note?: string };

/** `index` is among the other cards shown in that list. */
export interface Move {
  items: readonly ShownItem[];
  listId: string;
  index: number;
}

interface Page {
  version: number;
  nodes: { id: string; title: string; listId: string; position: number }[];
  pageInfo: { hasNextPage: boolean };
}
type Answer = Page & { text: string; hasFailed?: boolean };

const PAUSE_MS = 250;
const RETRY_MS = 3_000;
const NONE: Answer = { text: '', version: -1, nodes: [], pageInfo: { hasNextPage: false } };
const SEARCH: TypedDocumentNode<{ board: { search: Page } | null }, { id: string; text: string }> = gql`
  query Search($id: ID!, $text: String!) {
    board(id: $id) {
      search(text: $text, first: 1000) { version nodes { id title listId position } pageInfo { hasNextPage } }
    }
  }
`;

export function matches(title: string, needle: string): boolean {
  return title.toLowerCase().includes(needle);
}

/** The lists with only their matching cards, and `expect`, which shows a move until a search has seen it. */
export function useFilter(
  board: BoardState,
  needle: string,
): { lists: readonly ShownList[]; expect(move: Move, sent: Promise<number>): void } {
  const isSearching = needle !== '' && board.lists.some(({ items, itemCount }) => items.length < itemCount);
  const answer = useSearch(board, isSearching ? needle : '');
  // The live board cannot predict a move of, or next to, a card that it has not loaded.
  const [moves, setMoves] = useState<(Move & { text: string; version: number })[]>([]);
  const lists = useMemo(() => {
    if (!needle) return board.lists;
    const unseen = moves.filter(({ text, version }) => isSearching && text === needle && version > answer.version);
    return unseen.reduce(withMove, filtered(board, needle, answer));
  }, [board, needle, isSearching, answer, moves]);

  const expect = async (move: Move, sent: Promise<number>): Promise<void> => {
    if (!isSearching) return;
    const entry = { ...move, text: needle, version: Infinity };
    setMoves((all) => [...all.filter(({ version }) => version > answer.version), entry]);
    const version = await sent.catch(() => -1);
    setMoves((all) => all.map((each) => (each === entry ? { ...entry, version } : each)));
  };
  return { lists, expect };
}

/** Typing restarts the pause but events do not, so a busy board is searched again and again, one request at a time. */
function useSearch({ id, version }: BoardState, text: string): Answer {
  const [answer, setAnswer] = useState(NONE);
  const isStale = text !== '' && (answer.text !== text || answer.version < version || answer.hasFailed);
  useEffect(() => {
    if (!isStale) return;
    let isWanted = true;
    const search = async (): Promise<void> => {
      const result = await client
        .query({ query: SEARCH, variables: { id, text }, fetchPolicy: 'no-cache' })
        .catch(() => null);
      const page = result?.data?.board?.search;
      if (isWanted) setAnswer(page ? { ...page, text } : { ...answer, hasFailed: true });
    };
    const timer = setTimeout(search, answer.hasFailed ? RETRY_MS : PAUSE_MS);
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [id, text, isStale, answer]);
  return answer;
}

function filtered({ lists }: BoardState, needle: string, { text, nodes, pageInfo, hasFailed }: Answer): ShownList[] {
  const loaded = new Set(lists.flatMap(({ items }) => items.map(({ id }) => id)));
  const hits = nodes.filter(({ id, title }) => !loaded.has(id) && (text === needle || matches(title, needle)));
  const cutAt = pageInfo.hasNextPage ? lists.findIndex(({ id }) => id === nodes.at(-1)?.listId) : Infinity;
  const noteFor = (index: number): string | undefined => {
    if (hasFailed) return 'The search failed, so matches may be missing. Still trying.';
    if (text !== needle) return 'Searching…';
    return index >= cutAt ? 'There may be more matches. Type more to find them.' : undefined;
  };
  return lists.map((list, index) => {
    const near = list.items.flatMap((item, at) => (matches(item.title, needle) ? { ...item, position: at + 1 } : []));
    if (list.items.length === list.itemCount) return { ...list, items: near };
    const deep = hits.filter(({ listId, position }) => listId === list.id && position > list.items.length);
    return { ...list, items: [...near, ...deep.map((hit) => ({ ...hit, isLoaded: true }))], note: noteFor(index) };
  });
}

function withMove(lists: ShownList[], { items, listId, index }: Move): ShownList[] {
  const moved = new Set(items.map(({ id }) => id));
  return lists.map((list) => {
    const rest = list.items.filter(({ id }) => !moved.has(id));
    return { ...list, items: list.id === listId ? rest.toSpliced(index, 0, ...items) : rest };
  });
}
