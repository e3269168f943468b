import { type BeforeCapture, DragDropContext, Droppable, type DropResult } from '@hello-pangea/dnd';
import { type ReactNode, useCallback, useEffect, useMemo, useRef, useState } from 'react';
import type { BoardState, LiveBoard } from '../../client/index.js';
import { Adder } from '../controls/forms.js';
import type { Message } from '../controls/toast.js';
import type { Editing } from '../editors/editing.js';
import { type Person, sharePresence } from '../presence/people.js';
import { useBinding } from './binding.js';
import { Column } from './column.js';
import { describe, landing, refusalOf, revealNextColumn, withLaterPages } from './dragging.js';
import { type ShownItem, type ShownList, useFilter } from './filter.js';
import { Glide } from './glide.js';
import { type Reveal, type Revealed, useShowing } from './reveal.js';
import { findCard, keysHelp, useSelection } from './selection.js';

interface Props {
  board: BoardState;
  live: LiveBoard;
  others: readonly Person[];
  needle: string;
  onEdit(editing: Editing): void;
  onMessage(message: Message): void;
  onClearFilter(): void;
  revealed: Revealed | undefined;
  onReveal: Reveal;
}

interface Drag {
  id: string;
  /** None when a column is dragged. */
  cards: readonly ShownItem[];
  /** During a drag the board stands still, and other people's changes show when it ends. */
  frozen: readonly ShownList[];
}

export function Board({ board, onMessage, revealed, onReveal, ...forColumns }: Props): ReactNode {
  const { live, needle, onEdit } = forColumns;
  const isBound = useBinding() !== null;
  const { lists: latest, expect } = useFilter(board, needle, live.getState().pending > 0);
  const [drag, setDrag] = useState<Drag | null>(null);
  const lists = useMemo(() => (drag ? withLaterPages(drag.frozen, latest) : latest), [drag, latest]);
  const cards = drag?.cards ?? [];
  useShowing(revealed, lists, needle ? forColumns.onClearFilter : undefined);

  // Through a ref, so that a change to one card does not draw all the others again.
  const drawn = useRef(lists);
  useEffect(() => {
    drawn.current = lists;
  });
  const edit = useCallback(
    (id: string): void => {
      const place = findCard(drawn.current, id);
      if (!place?.item.isLoaded) return;
      const { title, position = place.row + 1 } = place.item;
      onEdit({ kind: 'card', id, card: { title, position, listId: place.list.id } });
    },
    [onEdit],
  );
  const remove = (items: readonly ShownItem[]): void => {
    const ids = items.map(({ id }) => id);
    live.deleteItems({ ids });
    clear();
    onMessage({
      text: ids.length > 1 ? `Deleted ${ids.length} cards` : `Deleted “${items[0]?.title}”`,
      // Not `live.undo`, which would take back whatever has been done since.
      undo: () => {
        for (const id of ids.toReversed()) onReveal(live.restoreItem({ id }));
      },
    });
  };
  const { selected, clear, onPutBack, handlers } = useSelection(lists, { edit, remove: isBound ? undefined : remove });

  const lift = ({ draggableId: id }: BeforeCapture): void => {
    const item = findCard(lists, id)?.item;
    const lifted = item && selected.includes(item) ? selected : item ? [item] : [];
    setDrag({ id, cards: lifted, frozen: latest });
    sharePresence(live, { dragging: lifted.map((card) => card.id) });
  };
  /** Sends the move, unless there is none or its column has no room, and says what happened. */
  const drop = (result: DropResult): string => {
    const { draggableId: id, type, source, destination } = result;
    if (!destination) return 'Move cancelled.';
    const { droppableId: listId, index: dropIndex } = destination;
    const dropped = `Dropped ${describe(lists, cards, result, destination)}.`;
    if (listId === source.droppableId && dropIndex === source.index) {
      if (type === 'card') onPutBack(id);
      return dropped;
    }
    if (type === 'column') {
      live.moveList({ id, to: { ...landing(lists, id, [id], dropIndex).to, position: dropIndex + 1 } });
      return dropped;
    }
    const list = lists.find((each) => each.id === listId);
    const refusal = refusalOf(list, cards);
    if (refusal) {
      onMessage({ text: `Not moved. ${refusal}`, isError: true });
      return 'Move cancelled.';
    }
    const ids = cards.map((card) => card.id);
    const { index, to } = landing(list?.items ?? [], id, ids, dropIndex);
    const sent = live.moveItems({
      ids,
      listId,
      to: needle ? { ...to, edge: 'BOTTOM' } : { ...to, position: index + 1 },
    });
    expect({ items: cards, listId, index }, sent);
    return dropped;
  };

  useEffect(() => {
    addEventListener('keydown', revealNextColumn, true);
    return () => removeEventListener('keydown', revealNextColumn, true);
  }, []);
  return (
    <DragDropContext
      // On a phone, the usual speed crosses a whole column before a finger can stop it.
      autoScrollerOptions={innerWidth <= 720 ? { maxPixelScroll: 6 } : undefined}
      dragHandleUsageInstructions={keysHelp({ canDelete: !isBound })}
      onBeforeCapture={lift}
      onDragStart={(start, { announce }) =>
        announce(
          `Lifted ${describe(lists, cards, start, start.source)}. Arrow keys move it, space drops it, escape cancels.`,
        )
      }
      onDragUpdate={(update, { announce }) =>
        announce(update.destination ? describe(lists, cards, update, update.destination) : 'Outside the columns.')
      }
      onDragEnd={(result, { announce }) => {
        announce(drop(result));
        setDrag(null);
        sharePresence(live, { dragging: undefined });
      }}
    >
      <Glide board={board} isDragging={drag !== null}>
        <Droppable droppableId="board" type="column" direction="horizontal">
          {({ innerRef, droppableProps, placeholder }) => (
            <div className="columns" ref={innerRef} {...droppableProps} {...handlers}>
              {lists.map((list, index) => (
                <Column
                  key={list.id}
                  list={list}
                  index={index}
                  selected={selected}
                  drag={drag}
                  onOpen={edit}
                  {...forColumns}
                />
              ))}
              {placeholder}
              <div className="new-column">
                {!isBound && (
                  <Adder
                    label="Name of a new column"
                    placeholder="Add a column"
                    onAdd={(name) => live.insertList({ name })}
                  />
                )}
                {board.lists.length === 0 && <p className="hint">This board has no columns yet.</p>}
              </div>
            </div>
          )}
        </Droppable>
      </Glide>
      <div aria-live="polite">
        {selected.length > 0 && (
          <div className="selection-bar">
            <span>{selected.length} selected</span>
            {!isBound && (
              <button type="button" className="delete" onClick={() => remove(selected)}>
                Delete
              </button>
            )}
            <button type="button" onClick={clear}>
              Clear
            </button>
          </div>
        )}
      </div>
    </DragDropContext>
  );
}
