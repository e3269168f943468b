import type { LiveBoard } from 'inorder/client';
import type { ReactNode } from 'react';
import { useProblems } from './problems.js';

interface Props {
  live: Pick<LiveBoard, 'undo' | 'redo'>;
  canUndo: boolean;
  canRedo: boolean;
}

/** Takes back this page's drags on one board, and makes them again. */
export function UndoButtons({ live, canUndo, canRedo }: Props): ReactNode {
  const { attempt } = useProblems();

  async function reverse(direction: 'undo' | 'redo'): Promise<void> {
    const { skipped } = await live[direction]();
    if (skipped.length > 0) throw new Error('That task has been moved or deleted since, so it stays where it is.');
  }

  return (
    <>
      <button type="button" disabled={!canUndo} onClick={() => attempt(reverse('undo'))}>
        Undo move
      </button>
      <button type="button" disabled={!canRedo} onClick={() => attempt(reverse('redo'))}>
        Redo
      </button>
    </>
  );
}
