import type { ReactNode } from 'react';

/** The second click of a double-click is ignored, because by then the next card's button is under the pointer. */
export function DeleteButton({ onDelete }: { onDelete(): void }): ReactNode {
  return (
    <button type="button" onClick={({ detail: clickCount }) => clickCount <= 1 && onDelete()}>
      Delete
    </button>
  );
}
