import { type ReactNode, useState } from 'react';
import type { BoardState, LiveBoard } from '../../../client/index.js';
import { useStoredCard } from '../stored-card.js';
import { CardMender, NameMender } from './menders.js';
import { isAboutCard, type Unsaved } from './unsaved.js';

interface Props {
  unsaved: readonly Unsaved[];
  /** Null when the board is gone. The text can then still be copied. */
  board: BoardState | null;
  live: LiveBoard;
  onForget(key: string): void;
}

const LONGEST_QUOTE = 80;

/** A refusal may come while somebody is typing, so it is a note that waits, and not a dialog that takes the focus. */
export function UnsavedNotes({ unsaved, ...forNotes }: Props): ReactNode {
  return (
    <div className="unsaved" aria-live="polite">
      {unsaved.map((each) => (
        <Note key={each.key} refused={each} {...forNotes} />
      ))}
    </div>
  );
}

function Note({ refused, board, live, onForget }: Omit<Props, 'unsaved'> & { refused: Unsaved }): ReactNode {
  const { key, command, cause } = refused;
  const [isOpen, setOpen] = useState(false);
  const { stored } = useStoredCard(command.name === 'updateItem' ? command.input.id : undefined);
  const name = isAboutCard(command) ? (command.input.title ?? stored?.title) : command.input.name;
  const lists = board?.lists ?? [];
  const column = lists.find(({ id }) => isAboutCard(command) && id === command.input.listId);
  const what = name === undefined ? 'An edit of a card' : quoted(name);
  const forMender = { cause, lists, live, onDone: () => onForget(key), onClose: () => setOpen(false) };
  return (
    <div className="unsaved-note">
      <p>
        <strong>
          {what} was not saved{column && ` in ${quoted(column.name)}`}.
        </strong>{' '}
        {cause}
      </p>
      <button type="button" onClick={() => setOpen(true)}>
        Review…
      </button>
      {isOpen && isAboutCard(command) && <CardMender command={command} {...forMender} />}
      {isOpen && !isAboutCard(command) && <NameMender command={command} {...forMender} />}
    </div>
  );
}

function quoted(text: string): string {
  const letters = [...text];
  return letters.length > LONGEST_QUOTE ? `“${letters.slice(0, LONGEST_QUOTE).join('')}…”` : `“${text}”`;
}
