import type { BoardState, LiveBoard } from '../../client/index.js';
import type { Reveal } from '../board/reveal.js';
import { LONGEST_TEXT } from '../controls/forms.js';
import type { Message } from '../controls/toast.js';
import type { Undoing } from '../history/undo.js';

export interface Editing {
  kind: 'card' | 'transferCard' | 'column' | 'moveAll' | 'transferColumn' | 'board' | 'copyBoard' | 'deleteBoard';
  id?: string;
  /** As it was shown: a card that the filter found may not be loaded. */
  card?: { title: string; listId: string; position: number };
}

export interface EditorProps {
  editing: Editing;
  board: BoardState;
  live: LiveBoard;
  onReveal: Reveal;
  onUndo(undoing: Undoing): void;
  onEdit(editing: Editing | null): void;
  onMessage(message: Message | null): void;
}

export function nameOfCopy(name: string): string {
  const marked = `${name} (copy)`;
  return marked.length > LONGEST_TEXT ? name : marked;
}
