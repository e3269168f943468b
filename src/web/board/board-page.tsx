import { type ReactNode, useCallback, useDeferredValue, useEffect, useMemo, useRef, useState } from 'react';
import { useLiveBoard } from '../../client/react.js';
import { Failure, Header, Notice } from '../controls/frame.js';
import { IconButton } from '../controls/icons.js';
import { type Message, Toast } from '../controls/toast.js';
import type { Editing } from '../editors/editing.js';
import { OpenEditor } from '../editors/open-editor.js';
import { useRefusals } from '../editors/unsaved/unsaved.js';
import { UnsavedNotes } from '../editors/unsaved/unsaved-notes.js';
import { Activity } from '../history/activity.js';
import { Bin } from '../history/bin.js';
import { UndoButtons, useUndoOutcome } from '../history/undo.js';
import { transport } from '../network/connection.js';
import { Faces } from '../presence/faces.js';
import { peopleAmong, sharePresence } from '../presence/people.js';
import { useActOnce } from './act-once.js';
import { BindingNote, BindingProvider } from './binding.js';
import { Board } from './board.js';
import { useKeptFocus } from './keep-focus.js';
import { useReveal } from './reveal.js';
import { ConnectionStatus } from './status.js';

const PANELS = { Bin, Activity };

export function BoardPage({ boardId }: { boardId: string }): ReactNode {
  const [message, setMessage] = useState<Message | null>(null);
  const [editing, setEditing] = useState<Editing | null>(null);
  const [filter, setFilter] = useState('');
  const [panel, setPanel] = useState<keyof typeof PANELS | null>(null);
  const { unsaved, onRefusal, forget } = useRefusals(boardId, setMessage);
  const { board, status, error, pending, canUndo, canRedo, others, live } = useLiveBoard(transport, boardId, {
    presence: true,
    onEvent: (event): void => noteEvent(event),
    storage: localStorage,
    onRefusal,
  });
  useEffect(() => sharePresence(live, {}), [live]);
  const people = useMemo(() => peopleAmong(others), [others]);
  const needle = useDeferredValue(filter.trim().toLowerCase());
  const clearFilter = useCallback(() => setFilter(''), []);
  const panelButton = useRef<HTMLButtonElement>(null);
  const closePanel = (): void => {
    panelButton.current?.focus();
    setPanel(null);
  };
  const OpenPanel = panel && PANELS[panel];
  useKeptFocus();
  useActOnce();
  const { reveal, revealed, noteEvent } = useReveal(live);
  const { showOutcome, leftBehindDialog } = useUndoOutcome(live, reveal, setMessage);
  const shown = status === 'failed' ? null : board;

  return (
    <BindingProvider boardId={boardId} status={status}>
      <title>{shown ? `${shown.name} · Inorder` : 'Inorder'}</title>
      <Header>
        <div className="board-name">
          <h1>{shown ? shown.name || 'Untitled' : 'Board'}</h1>
          {shown && <IconButton name="more" label="Board menu" onClick={() => setEditing({ kind: 'board' })} />}
        </div>
        <ConnectionStatus status={status} pending={pending} />
        <Faces others={people} />
        {shown && (
          <div className="board-tools">
            <input
              type="search"
              aria-label="Filter cards"
              placeholder="Filter cards"
              value={filter}
              onChange={(event) => setFilter(event.target.value)}
            />
            <UndoButtons live={live} canUndo={canUndo} canRedo={canRedo} onUndo={showOutcome} />
            {(['Bin', 'Activity'] as const).map((name) => (
              <button
                key={name}
                type="button"
                ref={name === panel ? panelButton : null}
                aria-expanded={name === panel}
                onClick={() => setPanel(name === panel ? null : name)}
              >
                {name}
              </button>
            ))}
          </div>
        )}
      </Header>
      <main className="board-page">
        {shown && <BindingNote />}
        {shown && (
          <Board
            board={shown}
            live={live}
            others={people}
            needle={needle}
            onEdit={setEditing}
            onMessage={setMessage}
            onClearFilter={clearFilter}
            revealed={revealed}
            onReveal={reveal}
          />
        )}
        {status === 'failed' && error && <Failure code={error.code} message={error.message} />}
        {!board && status !== 'failed' && (
          <Notice title="Loading…">{error && <p>{error.message} Still trying.</p>}</Notice>
        )}
        {shown && editing && (
          <OpenEditor
            key={editing.kind}
            editing={editing}
            board={shown}
            live={live}
            onReveal={reveal}
            onUndo={showOutcome}
            onEdit={setEditing}
            onMessage={setMessage}
          />
        )}
        <UnsavedNotes unsaved={unsaved} board={shown} live={live} onForget={forget} />
        {leftBehindDialog}
        <Toast message={message} onMessage={setMessage} />
      </main>
      {shown && OpenPanel && (
        <OpenPanel board={shown} live={live} onUndo={showOutcome} onReveal={reveal} onClose={closePanel} />
      )}
    </BindingProvider>
  );
}
