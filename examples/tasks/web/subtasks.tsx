import { DragDropContext, Droppable, type DropResult } from '@hello-pangea/dnd';
import { useLiveBoard } from 'inorder/react';
import { type ReactNode, useEffect, useState } from 'react';
import { DeleteButton } from './delete-button.js';
import { DraggableCard } from './draggable-card.js';
import { CHECK_SUBTASK, CREATE_SUBTASK, DELETE_SUBTASK, SUBTASK_BOARD, type Task } from './operations.js';
import { Panel } from './panel.js';
import { useProblems } from './problems.js';
import { request, transport } from './server.js';
import { TextForm } from './text-form.js';
import { UndoButtons } from './undo-buttons.js';

/** Each task's sub-tasks are a board of their own, with one list. */
export function Subtasks({ task, onClose }: { task: Task; onClose(): void }): ReactNode {
  const { report } = useProblems();
  const [boardId, setBoardId] = useState<string>();
  const taskId = task.id;
  useEffect(() => {
    request(SUBTASK_BOARD, { taskId }).then(({ board }) => setBoardId(board.id), report);
  }, [taskId, report]);

  return (
    <Panel title={`Sub-tasks of ${task.title}`} onClose={onClose}>
      {boardId && <Checklist boardId={boardId} />}
      <TextForm
        label="Add a sub-task"
        button="Add"
        maxLength={200}
        onSubmit={(title) => request(CREATE_SUBTASK, { taskId, title })}
      />
    </Panel>
  );
}

/** This needs no `select`, because the binding copies the title and `isDone` to each item. */
function Checklist({ boardId }: { boardId: string }): ReactNode {
  const { attempt } = useProblems();
  const subtasks = useLiveBoard<{ item: { isDone: boolean } }>(transport, boardId, { pageSize: 1000 });
  const list = subtasks.board?.lists[0];
  if (!list) return null;

  function drop({ draggableId: id, destination }: DropResult): void {
    if (destination) attempt(subtasks.live.dropItem({ id, listId: destination.droppableId, index: destination.index }));
  }

  return (
    <DragDropContext onDragEnd={drop}>
      <div className="row">
        <UndoButtons {...subtasks} />
      </div>
      <Droppable droppableId={list.id}>
        {({ innerRef, droppableProps, placeholder }) => (
          <div ref={innerRef} {...droppableProps}>
            {list.items.map(({ id, ref, title, data }, index) => (
              <DraggableCard key={id} itemId={id} index={index}>
                {ref && <Subtask id={ref} title={title} isDone={data?.isDone ?? false} />}
              </DraggableCard>
            ))}
            {placeholder}
          </div>
        )}
      </Droppable>
    </DragDropContext>
  );
}

function Subtask({ id, title, isDone }: { id: string; title: string; isDone: boolean }): ReactNode {
  const { attempt } = useProblems();
  return (
    <div className="row">
      <input
        type="checkbox"
        aria-label={title}
        checked={isDone}
        onChange={() => attempt(request(CHECK_SUBTASK, { id, isDone: !isDone }))}
      />
      <span className="title">{title}</span>
      <DeleteButton onDelete={() => attempt(request(DELETE_SUBTASK, { id }))} />
    </div>
  );
}
