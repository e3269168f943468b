// The server alone says which cards match, so it makes no difference whether a card is loaded. The live board says
// where the loaded ones are. Until the server has answered for these words and seen every change, as when somebody is
// typing or is offline, the filter also shows the loaded cards whose titles plainly hold the words.
import { useMemo, useState } from 'react';
import type { BoardState, ItemState, ListState } from '../../client/index.js';
import { type Answer, useSearch } from './search.js';

/** `position` is given where the index does not tell it. */
export type ShownItem = Pick<ItemState, 'id' | 'title' | 'isLoaded'> & { position?: number; data?: ItemState['data'] };
/** `note` says why some matches may be missing. */
export type ShownList = Omit<ListState, 'items'> & { items: readonly ShownItem[]; note?: string };

/** `index` is among the other cards shown in that list. */
interface Move {
  items: readonly ShownItem[];
  listId: string;
  index: number;
}

/** Whether the words are in the title just as they were typed. The server finds these cards, and others too. */
export function matches(title: string, needle: string): boolean {
  const lowerTitle = title.toLowerCase();
  return needle.split(/\s+/).every((word) => lowerTitle.includes(word));
}

/** The lists with only their matching cards, and `expect`, which shows a move until a search has seen it. */
export function useFilter(
  board: BoardState,
  needle: string,
  hasPendingCommands: boolean,
): { lists: readonly ShownList[]; expect(move: Move, sent: Promise<number>): void } {
  const hasUnloadedCards = needle !== '' && board.lists.some(({ items, itemCount }) => items.length < itemCount);
  const answer = useSearch(board, needle);
  // The live board cannot predict a move of, or next to, a card that it has not loaded.
  const [moves, setMoves] = useState<(Move & { text: string; version: number })[]>([]);
  const lists = useMemo(() => {
    if (!needle) return board.lists;
    const unseen = moves.filter(({ text, version }) => hasUnloadedCards && text === needle && version > answer.version);
    return unseen.reduce(withMove, filtered(board, needle, answer, hasPendingCommands));
  }, [board, needle, hasUnloadedCards, answer, moves, hasPendingCommands]);

  const expect = async (move: Move, sent: Promise<number>): Promise<void> => {
    if (!hasUnloadedCards) return;
    const entry = { ...move, text: needle, version: Infinity };
    setMoves((all) => [...all.filter(({ version }) => version > answer.version), entry]);
    const version = await sent.catch(() => -1);
    setMoves((all) => all.map((each) => (each === entry ? { ...entry, version } : each)));
  };
  return { lists, expect };
}

function filtered(board: BoardState, needle: string, answer: Answer, hasPendingCommands: boolean): ShownList[] {
  const failure = answer.failure?.words === needle ? answer.failure : undefined;
  const isAnswered = answer.words === needle;
  const isSettled = isAnswered && answer.version >= board.version && !hasPendingCommands;
  // While somebody types on, the earlier matches stay, so that a card does not vanish and return at each key.
  const hits = isAnswered || (!failure && needle.startsWith(answer.words)) ? answer.nodes : [];
  const hitIds = new Set(hits.map(({ id }) => id));
  const loadedIds = new Set(board.lists.flatMap(({ items }) => items.map(({ id }) => id)));
  const unloadedHits = hits.filter(({ id }) => !loadedIds.has(id));
  const isCutShort = isAnswered && answer.pageInfo.hasNextPage;
  const firstCutList = isCutShort ? board.lists.findIndex(({ id }) => id === hits.at(-1)?.listId) : Infinity;

  return board.lists.map((list, index) => {
    const isCut = index >= firstCutList;
    const isShown = ({ id, title }: ItemState): boolean =>
      hitIds.has(id) || (!isSettled && !isCut && matches(title, needle));
    const near = list.items.flatMap((item, at) => (isShown(item) ? { ...item, position: at + 1 } : []));
    const isWhole = list.items.length === list.itemCount;
    const deep = unloadedHits.filter(({ listId, position }) => listId === list.id && position > list.items.length);
    const items = isWhole ? near : [...near, ...deep.map((hit) => ({ ...hit, isLoaded: true }))];
    const noteOfList = (): string | undefined => {
      if (list.itemCount === 0) return undefined;
      if (failure?.refusal) return `${failure.refusal} Only the titles of loaded cards were searched.`;
      if (failure) return 'The search failed, so matches may be missing. Still trying.';
      if (!isAnswered && (!isWhole || items.length === 0)) return 'Searching…';
      return isCut ? 'There may be more matches. Type more to find them.' : undefined;
    };
    return { ...list, items, note: noteOfList() };
  });
}

function withMove(lists: ShownList[], { items, listId, index }: Move): ShownList[] {
  const moved = new Set(items.map(({ id }) => id));
  return lists.map((list) => {
    const rest = list.items.filter(({ id }) => !moved.has(id));
    return { ...list, items: list.id === listId ? rest.toSpliced(index, 0, ...items) : rest };
  });
}
