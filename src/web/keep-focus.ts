import { useEffect, useRef } from 'react';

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
  });
}
