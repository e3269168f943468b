import { Draggable, type DraggableProvidedDragHandleProps } from '@hello-pangea/dnd';
import { memo, type ReactNode } from 'react';
import type { ItemState } from '../client/index.js';
import { forwardTouch } from './dragging.js';
import type { Editing } from './editors.js';
import { IconButton } from './icons.js';

interface Props {
  item: ItemState;
  /** Among the cards shown, which a filter may have thinned out. */
  index: number;
  position: number;
  count: number;
  top: number;
  onEdit(editing: Editing): void;
}

export const Card = memo(function Card({ item, index, position, count, top, onEdit }: Props): ReactNode {
  const edit = (): void => onEdit({ kind: 'card', id: item.id });
  return (
    <Draggable draggableId={item.id} index={index}>
      {({ innerRef, draggableProps, dragHandleProps }) => (
        <li
          className="card"
          data-item-id={item.id}
          data-glide={item.id}
          aria-posinset={position}
          aria-setsize={count}
          ref={innerRef}
          {...draggableProps}
          style={{ top, ...draggableProps.style }}
          onDoubleClick={edit}
          onTouchStart={forwardTouch}
        >
          <CardFace item={item} position={position} handle={dragHandleProps} />
          {item.isLoaded && <IconButton name="more" label={`Edit, move or delete ${item.title}`} onClick={edit} />}
        </li>
      )}
    </Draggable>
  );
});

interface FaceProps {
  item: ItemState | undefined;
  position?: number;
  handle: DraggableProvidedDragHandleProps | null;
}

export function CardFace({ item, position, handle }: FaceProps): ReactNode {
  return (
    <div className="card-face" data-position={position} {...handle}>
      <span className="card-title" title={item?.title}>
        {item?.isLoaded ? item.title || 'Untitled' : '…'}
      </span>
    </div>
  );
}
