import { Draggable, type DraggableProvidedDragHandleProps } from '@hello-pangea/dnd';
import { memo, type ReactNode } from 'react';
import { IconButton } from '../controls/icons.js';
import { DetailSigns } from '../editors/detail-signs.js';
import { colourOf, nameOf, type Person } from '../presence/people.js';
import { useBinding } from './binding.js';
import { forwardTouch } from './dragging.js';
import type { ShownItem } from './filter.js';

interface Props {
  item: ShownItem;
  /** Among the cards shown, which a filter may have thinned out. */
  index: number;
  count: number;
  top: number;
  isSelected: boolean;
  /** It goes with the card that is being dragged. */
  isCarried: boolean;
  /** Tab stops at one card of each column, and arrow keys reach the rest. */
  isTabStop: boolean;
  /** Somebody else who is dragging or editing it. */
  holder: Person | undefined;
  onFocus(id: string): void;
  onOpen(id: string): void;
}

export const Card = memo(function Card(props: Props): ReactNode {
  const { item, index, count, top, isSelected, isCarried, isTabStop, holder, onFocus, onOpen } = props;
  const { id, position = index + 1 } = item;
  const menuLabel = useBinding() ? 'Open or move' : 'Edit, move or delete';
  const tabIndex = isTabStop ? 0 : -1;
  return (
    <Draggable draggableId={id} index={index}>
      {({ innerRef, draggableProps, dragHandleProps }) => (
        <li
          className={isCarried ? 'card is-carried' : 'card'}
          data-item-id={id}
          data-glide={id}
          aria-posinset={position}
          aria-setsize={count}
          ref={innerRef}
          {...draggableProps}
          style={{ top, ...draggableProps.style }}
          onFocus={() => onFocus(id)}
          onDoubleClick={({ ctrlKey, metaKey, shiftKey }) => ctrlKey || metaKey || shiftKey || onOpen(id)}
          onTouchStart={forwardTouch}
        >
          <CardFace
            item={item}
            position={position}
            handle={dragHandleProps && { ...dragHandleProps, tabIndex, 'aria-pressed': isSelected || undefined }}
          >
            {holder && (
              <span className="holder" style={{ color: colourOf(holder) }}>
                <span style={{ background: colourOf(holder) }}>
                  {nameOf(holder)} is {holder.state.editing === id ? 'editing' : 'dragging'}
                </span>
              </span>
            )}
          </CardFace>
          {/* Only on a touch screen. `useSelection` handles its click. */}
          <input
            type="checkbox"
            className="select-card"
            aria-label={`Select ${item.title}`}
            tabIndex={-1}
            checked={isSelected}
            readOnly
          />
          {item.isLoaded && (
            <IconButton
              name="more"
              label={`${menuLabel} ${item.title}`}
              tabIndex={tabIndex}
              onClick={() => onOpen(id)}
            />
          )}
        </li>
      )}
    </Draggable>
  );
});

interface FaceProps {
  item: ShownItem | undefined;
  position?: number;
  handle: (DraggableProvidedDragHandleProps & { 'aria-pressed'?: boolean }) | null;
  children: ReactNode;
}

export function CardFace({ item, position, handle, children }: FaceProps): ReactNode {
  return (
    <div className="card-face" data-position={position} {...handle}>
      <span className="card-title" title={item?.title}>
        {item?.isLoaded ? item.title || 'Untitled' : '…'}
      </span>
      <DetailSigns data={item?.data} />
      {children}
    </div>
  );
}
