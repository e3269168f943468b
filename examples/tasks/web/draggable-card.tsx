import { Draggable } from '@hello-pangea/dnd';
import type { ReactNode } from 'react';

interface Props {
  itemId: string;
  index: number;
  children: ReactNode;
}

/** The whole card is its own handle. The library would call it a button, but a button may not hold other controls. */
export function DraggableCard({ itemId, index, children }: Props): ReactNode {
  return (
    <Draggable draggableId={itemId} index={index}>
      {({ innerRef, draggableProps, dragHandleProps }) => {
        const handleProps = { ...dragHandleProps, role: 'group' };
        return (
          <div className="card" ref={innerRef} {...draggableProps} {...handleProps}>
            {children}
          </div>
        );
      }}
    </Draggable>
  );
}
