import { type ReactNode, useEffect, useLayoutEffect, useRef, useState } from 'react';
import type { BoardState, LiveBoard } from '../../client/index.js';
import type { Reveal } from '../board/reveal.js';
import { IconButton } from '../controls/icons.js';
import type { Undoing } from './undo.js';

export interface PanelProps {
  board: BoardState;
  live: LiveBoard;
  onUndo(undoing: Undoing): void;
  onReveal: Reveal;
  onClose(): void;
}

/** Reads again whenever `key` changes: one read at a time, however busy the board is. */
export function useReading<Data>(
  key: string,
  read: (previous?: Data) => Promise<Data>,
): { data?: Data; error?: Error } {
  const [last, setLast] = useState<{ key?: string; data?: Data; error?: Error }>({});
  const isReading = useRef(false);
  useEffect(() => {
    if (isReading.current || last.key === key) return;
    isReading.current = true;
    read(last.data)
      .finally(() => {
        isReading.current = false;
      })
      .then(
        (data) => setLast({ key, data }),
        (error: Error) => setLast({ ...last, key, error }),
      );
  });
  return last;
}

interface Props {
  title: string;
  hint: string | false;
  children: ReactNode;
  /** Without it, the last entry is shown. */
  onShowMore?(): void;
  onClose(): void;
}

export function Panel({ title, hint, children, onShowMore, onClose }: Props): ReactNode {
  return (
    <aside className="panel" aria-label={title}>
      <div className="column-head">
        <h2>{title}</h2>
        <IconButton name="close" label={`Close ${title.toLowerCase()}`} onClick={onClose} />
      </div>
      {hint && <p className="hint">{hint}</p>}
      <ol>
        {children}
        {onShowMore && (
          <li className="show-more">
            <button type="button" onClick={onShowMore}>
              Show more
            </button>
          </li>
        )}
      </ol>
    </aside>
  );
}

interface EntryProps {
  text: string;
  notes: (string | null | false)[];
  at: string;
  action: string;
  /** Without it, the entry has no button. */
  onAction?(): void;
}

export function Entry({ text, notes, at, action, onAction }: EntryProps): ReactNode {
  const row = useRef<HTMLLIElement>(null);
  // An entry that leaves hands on the focus.
  useLayoutEffect(() => {
    const element = row.current;
    return () => {
      if (!element?.contains(document.activeElement)) return;
      (element.nextElementSibling ?? element.closest('aside'))?.querySelector('button')?.focus();
    };
  }, []);
  const date = new Date(at);
  const isToday = date.toDateString() === new Date().toDateString();
  const time = date.toLocaleString(undefined, { dateStyle: isToday ? undefined : 'medium', timeStyle: 'short' });
  return (
    <li ref={row}>
      <div>
        <p>{text}</p>
        <small>{[...notes, time].filter(Boolean).join(' · ')}</small>
      </div>
      {onAction && (
        <button type="button" aria-label={`${action}: ${text}`} onClick={onAction}>
          {action}
        </button>
      )}
    </li>
  );
}
