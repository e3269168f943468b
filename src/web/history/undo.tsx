import { type ReactNode, useEffect, useState } from 'react';
import type { LiveBoard, Skipped } from '../../client/index.js';
import type { Reveal } from '../board/reveal.js';
import { IconButton } from '../controls/icons.js';
import type { Message } from '../controls/toast.js';
import { findLeftBehind, type LeftBehind, LeftBehindDialog } from './left-behind.js';

export type Undoing = ReturnType<LiveBoard['undoEvent']>;

const BECAUSE: Record<Skipped['reason'], string> = {
  CHANGED_SINCE: 'has been changed since',
  ERASED: 'has been deleted for good',
  NO_ROOM: 'has no room in its old column, which is full or deleted',
};

/** Shows what an undo or a redo did, and says what it left alone. A refusal is told by `onRefusal`. */
export function useUndoOutcome(
  live: LiveBoard,
  reveal: Reveal,
  onMessage: (message: Message | null) => void,
): { showOutcome(undoing: Undoing): void; leftBehindDialog: ReactNode } {
  const [groups, setGroups] = useState<LeftBehind[]>([]);
  const showOutcome = async (undoing: Undoing): Promise<void> => {
    onMessage(null);
    reveal(undoing.then(({ version }) => version));
    const answer = await undoing.catch(() => null);
    if (!answer) return;
    const withoutRoom = answer.skipped.filter(({ reason }) => reason === 'NO_ROOM').map(({ id }) => id);
    // If the history cannot be read, the message below tells of these cards too.
    const found = withoutRoom.length > 0 ? await findLeftBehind(live, withoutRoom, answer.version).catch(() => []) : [];
    if (found.length > 0) setGroups(found);
    const listed = new Set(found.flatMap(({ cards }) => cards.map(({ id }) => id)));
    const [first, ...rest] = answer.skipped.filter(({ id }) => !listed.has(id));
    if (first) onMessage({ text: describeSkipped(live, first, rest.length) });
  };
  const leftBehindDialog = groups.length > 0 && (
    <LeftBehindDialog groups={groups} live={live} onReveal={reveal} onClose={() => setGroups([])} />
  );
  return { showOutcome, leftBehindDialog };
}

function describeSkipped(live: LiveBoard, first: Skipped, otherCount: number): string {
  const lists = live.getState().board?.lists ?? [];
  const name =
    lists.find(({ id }) => id === first.id)?.name ??
    lists.flatMap(({ items }) => items).find(({ id }) => id === first.id)?.title;
  const text = `${name ? `“${name}”` : 'A card or column'} ${BECAUSE[first.reason]}, so it was left as it is.`;
  if (otherCount === 0) return text;
  return otherCount === 1 ? `${text} So was one more.` : `${text} So were ${otherCount} more.`;
}

interface Props {
  live: LiveBoard;
  canUndo: boolean;
  canRedo: boolean;
  onUndo(undoing: Undoing): void;
}

/** Takes back this tab's own changes, by button or by Ctrl-Z and Shift-Ctrl-Z. */
export function UndoButtons({ live, canUndo, canRedo, onUndo }: Props): ReactNode {
  const undo = (): void => {
    if (canUndo) onUndo(live.undo());
  };
  const redo = (): void => {
    if (canRedo) onUndo(live.redo());
  };
  useEffect(() => {
    const onKey = (event: KeyboardEvent): void => {
      // A layout with no Latin letters has the shortcut where the Z would be.
      const isZ = /^\p{ASCII}+$/u.test(event.key) ? event.key.toLowerCase() === 'z' : event.code === 'KeyZ';
      if (!isZ || !(event.ctrlKey || event.metaKey) || event.altKey) return;
      if (event.target instanceof Element && event.target.closest('input, textarea, dialog')) return;
      event.preventDefault();
      (event.shiftKey ? redo : undo)();
    };
    addEventListener('keydown', onKey);
    return () => removeEventListener('keydown', onKey);
  });
  return (
    <div className="undo-buttons">
      <IconButton name="undo" label="Undo my last change" isDisabled={!canUndo} onClick={undo} />
      <IconButton name="redo" label="Redo" isDisabled={!canRedo} onClick={redo} />
    </div>
  );
}
