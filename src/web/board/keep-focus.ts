import { useEffect, useRef } from 'react';
import type { ShownList } from './filter.js';
import { ROW_HEIGHT } from './rows.js';

interface Trail {
  element?: Element;
  itemId?: string | undefined;
  listId?: string | undefined;
}

/** When a render removes what had the focus, gives it to the card that last had it, or else to that card's column. */
export function useKeptFocus(): void {
  const trail = useRef<Trail>({});
  useEffect(() => {
    const listening = new AbortController();
    const note = ({ target }: Event): void => {
      if (!(target instanceof Element)) return;
      const itemId = target.closest<HTMLElement>('[data-item-id]')?.dataset.itemId;
      const listId = target.closest<HTMLElement>('[data-list-id]')?.dataset.listId;
      trail.current = { ...(listId ? { itemId, listId } : trail.current), element: target };
    };
    // A press on a blank area takes the focus away on purpose.
    for (const type of ['focusin', 'pointerdown']) addEventListener(type, note, { signal: listening.signal });
    return () => listening.abort();
  }, []);

  useEffect(() => {
    const restore = (): void => {
      const { element, itemId, listId } = trail.current;
      if (!element || element.isConnected || document.activeElement !== document.body) return;
      const heirs = [
        `[data-item-id="${itemId}"] .card-face`,
        `[data-list-id="${listId}"] .column-handle`,
        '.column-handle',
      ];
      heirs
        .map((selector) => document.querySelector<HTMLElement>(selector))
        .find(Boolean)
        ?.focus({ preventScroll: true });
    };
    const observer = new MutationObserver(restore);
    observer.observe(document.body, { childList: true, subtree: true });
    return () => observer.disconnect();
  }, []);
}

/** A card that is out of sight does not exist until a few frames after its column has scrolled there. */
export function focusCard(
  list: Pick<ShownList, 'id' | 'items'>,
  row: number,
  { shouldMark = false, framesLeft = 20 } = {},
): void {
  const item = list.items[row];
  if (!item || framesLeft === 0) return;
  const scroller = document.querySelector(`[data-list-id="${list.id}"] .cards`);
  const card = scroller?.querySelector(`[data-item-id="${item.id}"]`);
  const face = card?.querySelector<HTMLElement>('.card-face');
  // This does nothing while a dialog is still open.
  face?.focus({ preventScroll: true });
  if (card && face && face === document.activeElement) {
    if (shouldMark) markUntilBlur(card, face);
    card.scrollIntoView({ block: shouldMark ? 'center' : 'nearest', inline: 'nearest' });
    return;
  }
  if (!card) scroller?.scrollTo({ top: row * ROW_HEIGHT });
  requestAnimationFrame(() => focusCard(list, row, { shouldMark, framesLeft: framesLeft - 1 }));
}

/** Marks a card or column for as long as its handle has the focus. It stops gliding, so that it can be scrolled to. */
export function markUntilBlur(element: Element, handle: HTMLElement): void {
  for (const animation of element.getAnimations()) animation.finish();
  element.setAttribute('data-revealed', '');
  handle.addEventListener('blur', () => element.removeAttribute('data-revealed'), { once: true });
}

export function focusColumn(list: ShownList | undefined): void {
  const face = document.querySelector<HTMLElement>(`[data-list-id="${list?.id}"] .card-face[tabindex="0"]`);
  face?.focus();
  face?.closest('.column')?.scrollIntoView({ block: 'nearest', inline: 'nearest' });
}
