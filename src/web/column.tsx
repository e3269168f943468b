import { Draggable, Droppable } from '@hello-pangea/dnd';
import { useVirtualizer } from '@tanstack/react-virtual';
import { memo, type ReactNode, useEffect, useMemo, useRef } from 'react';
import type { ListState, LiveBoard } from '../client/index.js';
import { Card, CardFace } from './card.js';
import { matches, visibleItems } from './dragging.js';
import type { Editing } from './editors.js';
import { Adder } from './forms.js';
import { Icon, IconButton } from './icons.js';

/** As `.card` in cards.css. With one height for all, only the rows in sight need to exist. */
const ROW_HEIGHT = 64;
/** How far past the loaded cards the scrollbar reaches, and how many cards a filter looks through. */
const REACH = 10_000;
const PAGE = 100;

interface Props {
  list: ListState;
  index: number;
  live: LiveBoard;
  needle: string;
  onEdit(editing: Editing): void;
  onClearFilter(): void;
}

export const Column = memo(function Column({ list, index, live, needle, onEdit, onClearFilter }: Props): ReactNode {
  const { id, itemCount, items: loaded } = list;
  const name = list.name || 'Untitled';
  const items = useMemo(() => visibleItems(list, needle), [list, needle]);
  const scroller = useRef<HTMLDivElement | null>(null);
  const virtualizer = useVirtualizer({
    count: needle ? items.length : Math.min(itemCount, loaded.length + REACH),
    getScrollElement: () => scroller.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 4,
    useFlushSync: false,
  });
  const rows = virtualizer.getVirtualItems();
  const wanted = needle ? REACH : Math.ceil(((rows.at(-1)?.index ?? 0) + 50) / PAGE) * PAGE;
  useEffect(() => live.loadUpTo(id, wanted), [live, id, wanted]);
  useEffect(() => {
    if (needle) scroller.current?.scrollTo({ top: 0 });
  }, [needle]);

  const addCard = (title: string): void => {
    live.insertItem({ listId: id, title });
    if (!matches(title, needle)) onClearFilter();
    requestAnimationFrame(() => scroller.current?.scrollTo({ top: scroller.current.scrollHeight }));
  };

  return (
    <Draggable draggableId={id} index={index}>
      {(column) => (
        <div className="column" data-list-id={id} data-glide={id} ref={column.innerRef} {...column.draggableProps}>
          <div className="column-head">
            <h2>
              <span className="column-handle" {...column.dragHandleProps}>
                <Icon name="grip" />
                <span className="column-name">{name}</span>
                <span className="count">
                  {needle && `${items.length} of `}
                  {itemCount.toLocaleString()}
                </span>
              </span>
            </h2>
            <IconButton name="more" label={`Edit column ${name}`} onClick={() => onEdit({ kind: 'column', id })} />
          </div>
          <Droppable
            droppableId={id}
            type="card"
            mode="virtual"
            renderClone={(provided, _, { source, draggableId }) => (
              <div
                className="card is-lifted"
                data-item-id={draggableId}
                ref={provided.innerRef}
                {...provided.draggableProps}
              >
                <CardFace item={items[source.index]} handle={provided.dragHandleProps} />
              </div>
            )}
          >
            {({ innerRef, droppableProps }, { isDraggingOver, isUsingPlaceholder }) => (
              <div
                className={isDraggingOver ? 'cards is-target' : 'cards'}
                ref={(element) => {
                  scroller.current = element;
                  innerRef(element);
                }}
                {...droppableProps}
              >
                <ul
                  aria-label={name}
                  style={{ height: virtualizer.getTotalSize() + (isUsingPlaceholder ? ROW_HEIGHT : 0) }}
                >
                  {rows.map(({ index: row, start }) => {
                    const item = items[row];
                    if (!item)
                      return <li key={row} className="card is-blank" style={{ top: start }} aria-hidden="true" />;
                    const position = needle ? loaded.indexOf(item) + 1 : row + 1;
                    return (
                      <Card
                        key={item.id}
                        item={item}
                        index={row}
                        position={position}
                        count={itemCount}
                        top={start}
                        onEdit={onEdit}
                      />
                    );
                  })}
                </ul>
                {rows.length === 0 && !isDraggingOver && <p className="hint">{emptyText(list, needle)}</p>}
              </div>
            )}
          </Droppable>
          {needle && loaded.length < itemCount && (
            <p className="hint">Searched the first {loaded.length.toLocaleString()} cards.</p>
          )}
          <Adder label={`Add a card to ${name}`} placeholder="Add a card" onAdd={addCard} />
        </div>
      )}
    </Draggable>
  );
});

function emptyText({ isLoaded, itemCount }: ListState, needle: string): string {
  if (!isLoaded) return 'Loading…';
  return needle && itemCount > 0 ? 'No card matches.' : 'No cards yet.';
}
