import { useEffect } from 'react';

/** Here a press puts another button under the pointer, so the second half of a double-click would press that one. */
const SHIFTING_BUTTONS = ':is(.panel, .toast, .selection-bar) button';
const KEYS_THAT_ACT = ['delete', 'backspace', 'enter', ' ', 'x'];

/** Makes a held key or a double-click act once. Arrow keys and typing repeat as usual. */
export function useActOnce(): void {
  useEffect(() => {
    const listening = new AbortController();
    const dropRepeat = (event: KeyboardEvent | MouseEvent): void => {
      if (!isRepeat(event)) return;
      event.preventDefault();
      event.stopImmediatePropagation();
    };
    for (const type of ['keydown', 'mousedown', 'click'] as const) {
      addEventListener(type, dropRepeat, { capture: true, signal: listening.signal });
    }
    return () => listening.abort();
  }, []);
}

function isRepeat(event: KeyboardEvent | MouseEvent): boolean {
  if (!(event.target instanceof Element)) return false;
  if (event instanceof MouseEvent) return event.detail > 1 && event.target.closest(SHIFTING_BUTTONS) !== null;
  if (!event.repeat) return false;
  // Enter opens a card's editor, and would go on to save it.
  if (event.target.matches('input, textarea')) return event.key === 'Enter' && !event.shiftKey;
  return KEYS_THAT_ACT.includes(event.key.toLowerCase());
}
