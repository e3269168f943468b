import { Draggable, Droppable } from '@hello-pangea/dnd';
import { memo, type ReactNode, useEffect, useRef, useState } from 'react';
import type { LiveBoard } from '../../client/index.js';
import { Adder } from '../controls/forms.js';
import { Icon, IconButton } from '../controls/icons.js';
import type { Editing } from '../editors/editing.js';
import type { Person } from '../presence/people.js';
import { useBinding } from './binding.js';
import { Card, CardFace } from './card.js';
import { refusalOf } from './dragging.js';
import { matches, type ShownItem, type ShownList } from './filter.js';
import { ROW_HEIGHT, useRows } from './rows.js';

/** How far past the loaded cards the scrollbar reaches. */
const REACH = 10_000;
const PAGE = 100;

interface Props {
  list: ShownList;
  index: number;
  live: LiveBoard;
  others: readonly Person[];
  needle: string;
  selected: readonly ShownItem[];
  /** What is under the pointer, and all the cards that go with it. */
  drag: { id: string; cards: readonly ShownItem[] } | null;
  onEdit(editing: Editing): void;
  onOpen(cardId: string): void;
  onClearFilter(): void;
}

export const Column = memo(function Column(props: Props): ReactNode {
  const { list, index, live, others, needle, selected, drag, onEdit, onOpen, onClearFilter } = props;
  const { id, itemCount, capacity = null, items, note } = list;
  const name = list.name || 'Untitled';
  const isFull = capacity !== null && itemCount >= capacity;
  const isBound = useBinding() !== null;
  const carried = drag?.cards ?? [];
  const refusal = refusalOf(list, carried);
  const scroller = useRef<HTMLDivElement | null>(null);
  const count = needle ? items.length : Math.min(itemCount, items.length + REACH);
  const rows = useRows(scroller, items, count, drag?.id);
  const wanted = needle ? 0 : Math.ceil(((rows.at(-1)?.index ?? 0) + 50) / PAGE) * PAGE;
  useEffect(() => {
    live.loadUpTo(id, wanted);
  }, [live, id, wanted]);
  useEffect(() => {
    if (needle) scroller.current?.scrollTo({ top: 0 });
  }, [needle]);
  const [focusedId, setFocusedId] = useState<string>();
  const tabStop =
    rows.find((row) => focusedId && items[row.index]?.id === focusedId) ??
    rows.find(({ start }) => start >= (scroller.current?.scrollTop ?? 0)) ??
    rows[0];

  const addCard = (title: string): void => {
    live.insertItem({ listId: id, title });
    if (!matches(title, needle)) onClearFilter();
    requestAnimationFrame(() => scroller.current?.scrollTo({ top: scroller.current.scrollHeight }));
  };

  return (
    <Draggable draggableId={id} index={index}>
      {(column) => (
        <div
          className={refusal ? 'column is-refusing' : 'column'}
          data-list-id={id}
          data-glide={id}
          ref={column.innerRef}
          {...column.draggableProps}
        >
          <div className="column-head">
            <h2>
              <span className="column-handle" {...column.dragHandleProps}>
                <Icon name="grip" />
                <span className="column-name">{name}</span>
                <span className={isFull ? 'count is-full' : 'count'}>
                  {needle && `${items.length} of `}
                  {itemCount.toLocaleString()}
                  {capacity !== null && `/${capacity.toLocaleString()}`}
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
                <CardFace item={items[source.index]} handle={provided.dragHandleProps}>
                  {carried.length > 1 && <span className="carried-count">{carried.length} cards</span>}
                </CardFace>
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
                <ul aria-label={name} style={{ height: (count + (isUsingPlaceholder ? 1 : 0)) * ROW_HEIGHT }}>
                  {rows.map(({ index: row, start }) => {
                    const item = items[row];
                    if (!item)
                      return <li key={row} className="card is-blank" style={{ top: start }} aria-hidden="true" />;
                    return (
                      <Card
                        key={item.id}
                        item={item}
                        index={row}
                        count={itemCount}
                        top={start}
                        isSelected={selected.some((each) => each.id === item.id)}
                        isCarried={carried.some((each) => each.id === item.id)}
                        isTabStop={row === tabStop?.index}
                        holder={others.find(
                          ({ state }) => state.editing === item.id || state.dragging?.includes(item.id),
                        )}
                        onFocus={setFocusedId}
                        onOpen={onOpen}
                      />
                    );
                  })}
                </ul>
                {rows.length === 0 && !isDraggingOver && !note && <p className="hint">{emptyText(list, needle)}</p>}
              </div>
            )}
          </Droppable>
          {note && <p className="hint">{note}</p>}
          <div className="column-foot" aria-live="polite">
            {(isFull || refusal) && <p className="limit">{refusal ?? `Full: the limit is ${capacity}.`}</p>}
            {/* Hidden and not removed, so that a half-typed title is kept. */}
            <div hidden={isFull || refusal !== undefined}>
              {!isBound && <Adder label={`Add a card to ${name}`} placeholder="Add a card" onAdd={addCard} />}
            </div>
          </div>
        </div>
      )}
    </Draggable>
  );
});

function emptyText({ isLoaded, itemCount }: ShownList, needle: string): string {
  if (!isLoaded) return 'Loading…';
  return needle && itemCount > 0 ? 'No card matches.' : 'No cards yet.';
}
