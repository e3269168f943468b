import { type ReactNode, useDeferredValue, useState } from 'react';
import { useLiveBoard } from '../client/react.js';
import { Activity } from './activity.js';
import { Board } from './board.js';
import { transport } from './connection.js';
import { type Editing, Editor } from './editors.js';
import { Failure, Header, Notice } from './frame.js';
import { IconButton } from './icons.js';
import { type Message, Toast } from './toast.js';

const STATUS_TEXT = { loading: 'Loading', live: 'Live', reconnecting: 'Reconnecting', failed: 'Disconnected' };

export function BoardPage({ boardId }: { boardId: string }): ReactNode {
  const [message, setMessage] = useState<Message | null>(null);
  const [editing, setEditing] = useState<Editing | null>(null);
  const [filter, setFilter] = useState('');
  const [showsActivity, setShowsActivity] = useState(false);
  const { board, status, error, pending, live } = useLiveBoard(transport, boardId, {
    onRefusal: (refusal) => setMessage({ text: `That change was undone. ${refusal.message}`, isError: true }),
  });
  const needle = useDeferredValue(filter.trim().toLowerCase());
  const shown = status === 'failed' ? null : board;

  return (
    <>
      <title>{shown ? `${shown.name} · Inorder` : 'Inorder'}</title>
      <Header>
        <div className="board-name">
          <h1>{shown ? shown.name || 'Untitled' : 'Board'}</h1>
          {shown && (
            <IconButton name="more" label="Rename or delete the board" onClick={() => setEditing({ kind: 'board' })} />
          )}
        </div>
        <span className="status" data-status={status} role="status">
          {STATUS_TEXT[status]}
          {status === 'reconnecting' && pending > 0 && ` · ${pending} unsaved`}
        </span>
        {shown && (
          <div className="board-tools">
            <input
              type="search"
              aria-label="Filter cards"
              placeholder="Filter cards"
              value={filter}
              onChange={(event) => setFilter(event.target.value)}
            />
            <button type="button" aria-expanded={showsActivity} onClick={() => setShowsActivity(!showsActivity)}>
              Activity
            </button>
          </div>
        )}
      </Header>
      <main className="board-page">
        {shown && <Board board={shown} live={live} needle={needle} onEdit={setEditing} />}
        {status === 'failed' && error && <Failure code={error.code} message={error.message} />}
        {!board && status !== 'failed' && (
          <Notice title="Loading…">{error && <p>{error.message} Still trying.</p>}</Notice>
        )}
        {shown && editing && (
          <Editor
            key={editing.kind}
            editing={editing}
            board={shown}
            live={live}
            onEdit={setEditing}
            onMessage={setMessage}
          />
        )}
        <Toast message={message} onMessage={setMessage} />
      </main>
      {shown && showsActivity && <Activity board={shown} onClose={() => setShowsActivity(false)} />}
    </>
  );
}
