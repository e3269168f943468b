// Shows the person what a command of theirs did, wherever on the board that is. The command's event names the card or
// column; `useReveal` loads it, and `useShowing` scrolls to it, marks it and gives it the focus once it is drawn.
import { gql, type TypedDocumentNode } from '@apollo/client';
import { useEffect, useRef, useState } from 'react';
import type { BoardEvent, Change, LiveBoard } from '../../client/index.js';
import { client } from '../network/connection.js';
import type { ShownList } from './filter.js';
import { focusCard, markUntilBlur } from './keep-focus.js';
import { findCard } from './selection.js';

/** Takes a command's promise of the board's version. */
export type Reveal = (sent: Promise<number>) => void;

/** A `neighbour` is the card that stands where a deleted one stood. It gets the focus, but no mark. */
export interface Revealed {
  kind: 'card' | 'neighbour' | 'column';
  id: string;
}

/** A command's event can arrive before its answer, and on a busy board others may follow it. */
const EVENTS_KEPT = 200;

const PLACE: TypedDocumentNode<{ item: { listId: string; position: number | null } | null }, { id: string }> = gql`
  query Place($id: ID!) { item(id: $id) { listId position } }
`;

interface Revealing {
  reveal: Reveal;
  revealed: Revealed | undefined;
  /** To be called with each of the board's events. */
  noteEvent(event: BoardEvent): void;
}

export function useReveal(live: LiveBoard): Revealing {
  const [revealed, setRevealed] = useState<Revealed>();
  const [mainChanges] = useState(() => new Map<number, Change | undefined>());
  const latest = useRef<AbortController>(undefined);

  const noteEvent = ({ version, changes }: BoardEvent): void => {
    mainChanges.set(version, changes.find(({ __typename }) => !__typename.endsWith('Deleted')) ?? changes[0]);
    mainChanges.delete(version - EVENTS_KEPT);
  };

  const reveal = async (sent: Promise<number>): Promise<void> => {
    latest.current?.abort();
    const waiting = new AbortController();
    latest.current = waiting;
    // Somebody who has gone on to something else keeps their focus.
    for (const type of ['keydown', 'mousedown', 'input']) {
      addEventListener(type, () => waiting.abort(), { capture: true, signal: waiting.signal });
    }
    const versionBefore = live.getState().board?.version ?? 0;
    try {
      const version = await sent;
      if (version <= versionBefore) return;
      await reachVersion(live, version);
      const change = mainChanges.get(version);
      const subject = change && !waiting.signal.aborted ? await loadSubject(live, change) : undefined;
      if (!waiting.signal.aborted) setRevealed(subject);
    } catch {
      // A refusal is told by `onRefusal`, and a lost connection by the status.
    } finally {
      waiting.abort();
    }
  };
  return { reveal, revealed, noteEvent };
}

/** Goes to what was revealed, once. If the filter hides it, the filter is cleared first. */
export function useShowing(
  revealed: Revealed | undefined,
  lists: readonly ShownList[],
  clearFilter: (() => void) | undefined,
): void {
  const shown = useRef<Revealed>(undefined);
  useEffect(() => {
    if (!revealed || shown.current === revealed) return;
    const place = findCard(lists, revealed.id);
    if (revealed.kind === 'card' && !place && clearFilter) return clearFilter();
    shown.current = revealed;
    if (place) focusCard(place.list, place.row, { shouldMark: revealed.kind === 'card' });
    else if (revealed.kind === 'column') showColumn(revealed.id);
  }, [revealed, lists, clearFilter]);
}

function showColumn(id: string): void {
  const column = document.querySelector(`[data-list-id="${id}"]`);
  const handle = column?.querySelector<HTMLElement>('.column-handle');
  if (!column || !handle) return;
  handle.focus({ preventScroll: true });
  markUntilBlur(column, handle);
  column.scrollIntoView({ block: 'nearest', inline: 'nearest' });
}

/** Resolves once the live board shows this version, or a later one. */
export function reachVersion(live: LiveBoard, version: number): Promise<void> {
  return new Promise((resolve) => {
    const check = (): void => {
      if ((live.getState().board?.version ?? 0) < version) return;
      stop();
      resolve();
    };
    const stop = live.subscribe(check, { presence: false });
    check();
  });
}

async function loadSubject(live: LiveBoard, change: Change): Promise<Revealed | undefined> {
  const lists = (): readonly ShownList[] => live.getState().board?.lists ?? [];
  if (change.__typename === 'ItemDeleted') {
    const { listId, position } = change.from;
    await live.loadUpTo(listId, position);
    const items = lists().find(({ id }) => id === listId)?.items ?? [];
    const neighbour = items[position - 1] ?? items.at(-1);
    return neighbour && { kind: 'neighbour', id: neighbour.id };
  }
  if (!('itemId' in change)) return 'listId' in change ? { kind: 'column', id: change.listId } : undefined;
  const id = change.itemId;
  if (!findCard(lists(), id)?.item.isLoaded) {
    const { data } = await client.query({ query: PLACE, variables: { id }, fetchPolicy: 'no-cache' });
    if (!data?.item?.position) return undefined;
    await live.loadUpTo(data.item.listId, data.item.position);
  }
  return { kind: 'card', id };
}
