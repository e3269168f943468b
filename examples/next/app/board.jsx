'use client';

import { httpTransport } from 'inorder/client';
import { useLiveBoard } from 'inorder/react';
import { useState } from 'react';

export function Board({ boardId, initial }) {
  // Made here and not in the module, which on the server is shared by all visitors.
  const [transport] = useState(() => httpTransport('/inorder/graphql'));
  const [refusal, setRefusal] = useState('');
  const { board, status, live } = useLiveBoard(transport, boardId, { initial });
  if (!board) return <p role="status">{status}</p>;

  /** Makes an element take a dragged card, which lands at this index of this list. */
  const dropTarget = (listId, index) => ({
    onDragOver: (event) => event.preventDefault(),
    onDrop(event) {
      event.preventDefault();
      event.stopPropagation();
      setRefusal('');
      const id = event.dataTransfer.getData('text/plain');
      live.dropItem({ id, listId, index }).catch((error) => setRefusal(error.message));
    },
  });

  return (
    <main>
      <h1>{board.name}</h1>
      <p role="status">{refusal || status}</p>
      <div style={{ display: 'flex', gap: 16 }}>
        {board.lists.map((list) => (
          <section
            key={list.id}
            aria-label={list.name}
            style={{ width: 200, minHeight: 300, padding: 8, background: '#eee' }}
            {...dropTarget(list.id, list.items.length)}
          >
            <h2>{list.name}</h2>
            <ol>
              {list.items.map((item, index) => (
                <li
                  key={item.id}
                  draggable
                  onDragStart={(event) => event.dataTransfer.setData('text/plain', item.id)}
                  style={{ marginBottom: 8, padding: 8, background: 'white' }}
                  {...dropTarget(list.id, index)}
                >
                  {item.title}
                </li>
              ))}
            </ol>
          </section>
        ))}
      </div>
    </main>
  );
}
