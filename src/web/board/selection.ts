import { type KeyboardEvent, type MouseEvent, type PointerEvent, useMemo, useRef, useState } from 'react';
import type { ShownItem, ShownList } from './filter.js';
import { focusCard, focusColumn } from './keep-focus.js';

/** A touch that ends sooner than this is a tap, even if it has lifted the card. */
const LONGEST_TAP_MS = 500;

export function keysHelp({ canDelete }: { canDelete: boolean }): string {
  const moving = 'Space lifts it for the arrow keys to move. Among cards, arrow keys move the focus';
  const editing = canDelete ? 'Enter edits and Delete deletes' : 'and Enter edits';
  return `${moving}, X or Shift with an arrow selects, ${editing}.`;
}

interface Place {
  list: ShownList;
  item: ShownItem;
  row: number;
}

interface Selection {
  /** In the board's order. What the filter hides is left out, so that nothing unseen is moved or deleted. */
  selected: readonly ShownItem[];
  clear(): void;
  /** To be called when a card was lifted and put down where it was, which is what a slow tap does. */
  onPutBack(id: string): void;
  /** For an element around all the cards. */
  handlers: {
    onPointerDown(event: PointerEvent): void;
    onClick(event: MouseEvent): void;
    onKeyDown(event: KeyboardEvent): void;
  };
}

/** Selecting cards and walking among them, with the clicks and keys of a file manager. */
export function useSelection(
  lists: readonly ShownList[],
  actions: { edit(id: string): void; remove?(items: readonly ShownItem[]): void },
): Selection {
  const [ids, setIds] = useState<ReadonlySet<string>>(new Set());
  /** Where a range starts, and what was selected before it. */
  const anchor = useRef<{ id: string; kept: ReadonlySet<string> }>(undefined);
  const selected = useMemo(
    () => (ids.size > 0 ? lists.flatMap(({ items }) => items.filter(({ id }) => ids.has(id))) : []),
    [lists, ids],
  );

  const select = (next: ReadonlySet<string>, id?: string): void => {
    anchor.current = id === undefined ? undefined : { id, kept: next };
    setIds(next);
  };
  const toggle = (id: string): void =>
    select(new Set(ids.has(id) ? [...ids].filter((each) => each !== id) : [...ids, id]), id);
  const extend = ({ list: { items }, item, row }: Place, to: number): void => {
    const start = items.findIndex(({ id }) => id === anchor.current?.id);
    if (start < 0) anchor.current = { id: item.id, kept: ids };
    const from = start < 0 ? row : start;
    const range = items.slice(Math.min(from, to), Math.max(from, to) + 1).map(({ id }) => id);
    setIds(new Set([...(anchor.current?.kept ?? []), ...range]));
  };

  /** When the latest press began, if a finger or a pen made it. */
  const touchedAt = useRef<number>(undefined);
  const onPointerDown = ({ pointerType, target }: PointerEvent): void => {
    touchedAt.current = pointerType === 'mouse' ? undefined : Date.now();
    // The drag library prevents the press from moving the focus.
    cardAround(target)?.querySelector<HTMLElement>('.card-face')?.focus({ preventScroll: true });
  };
  const tap = (id: string): void => (selected.length > 0 ? toggle(id) : actions.edit(id));
  const onPutBack = (id: string): void => {
    if (touchedAt.current !== undefined && Date.now() - touchedAt.current < LONGEST_TAP_MS) tap(id);
  };

  const onClick = (event: MouseEvent): void => {
    // The click that ends a drag has been prevented.
    if (event.defaultPrevented) return;
    const place = placeOf(lists, event.target);
    const isCheckbox = event.target instanceof Element && event.target.matches('.select-card');
    const checkedId = isCheckbox ? cardAround(event.target)?.dataset.itemId : undefined;
    if (checkedId) toggle(checkedId);
    else if (place && event.shiftKey) extend(place, place.row);
    else if (place && (event.ctrlKey || event.metaKey)) toggle(place.item.id);
    else if (place && touchedAt.current !== undefined) tap(place.item.id);
    else select(new Set(), place?.item.id);
  };

  const onKeyDown = (event: KeyboardEvent): void => {
    const place = placeOf(lists, event.target);
    if (!place || event.defaultPrevented || event.altKey || event.ctrlKey || event.metaKey) return;
    const { list, item, row } = place;
    const go = (to: number): void => {
      if (!list.items[to]) return;
      if (event.shiftKey) extend(place, to);
      else anchor.current = undefined;
      focusCard(list, to);
    };
    const cross = (beyond: readonly ShownList[]): void => focusColumn(beyond.find(({ items }) => items.length > 0));
    const remove = (): void => {
      if (!actions.remove) return;
      const doomed = selected.length > 0 ? selected : [item];
      const stays = (each: ShownItem): boolean => !doomed.includes(each);
      const next = list.items.findIndex((each, at) => at >= row && stays(each));
      focusCard(list, next >= 0 ? next : list.items.findLastIndex(stays));
      actions.remove(doomed);
    };
    const keys: Record<string, () => void> = {
      arrowup: () => go(row - 1),
      arrowdown: () => go(row + 1),
      home: () => go(0),
      end: () => go(list.items.length - 1),
      arrowleft: () => cross(lists.slice(0, lists.indexOf(list)).reverse()),
      arrowright: () => cross(lists.slice(lists.indexOf(list) + 1)),
      x: () => toggle(item.id),
      escape: () => select(new Set()),
      enter: () => actions.edit(item.id),
      delete: remove,
      backspace: remove,
    };
    const act = keys[event.key.toLowerCase()];
    if (act) event.preventDefault();
    act?.();
  };

  return { selected, clear: () => select(new Set()), onPutBack, handlers: { onPointerDown, onClick, onKeyDown } };
}

export function findCard(lists: readonly ShownList[], id: string | undefined): Place | undefined {
  for (const list of lists) {
    const row = list.items.findIndex((item) => item.id === id);
    const item = list.items[row];
    if (item) return { list, item, row };
  }
  return undefined;
}

function cardAround(target: EventTarget): HTMLElement | null {
  return target instanceof Element ? target.closest<HTMLElement>('li.card') : null;
}

/** Neither a card's button nor a lifted card counts: they have keys of their own. */
function placeOf(lists: readonly ShownList[], target: EventTarget): Place | undefined {
  const card = target instanceof Element ? target.closest('li > .card-face')?.parentElement : null;
  return card ? findCard(lists, card.dataset.itemId) : undefined;
}
