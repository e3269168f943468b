import { DragDropContext, Droppable, type DropResult } from '@hello-pangea/dnd';
import { useLiveBoard } from 'inorder/react';
import { type ReactNode, useEffect, useState } from 'react';
import { DeletedTasks } from './deleted-tasks.js';
import { DraggableCard } from './draggable-card.js';
import { CARD, CREATE_TASK, type Start, type Status, type Task, type User } from './operations.js';
import { useProblems } from './problems.js';
import { post, request, SignedOut, transport } from './server.js';
import { Subtasks } from './subtasks.js';
import { TaskDetails } from './task-details.js';
import { TextForm } from './text-form.js';
import { UndoButtons } from './undo-buttons.js';

const LIST_NAMES: Record<Status, string> = { TO_DO: 'To do', DOING: 'Doing', DONE: 'Done' };

/** The live board has the order and the tasks. It shows a drag at once, and follows everybody's changes. */
export function Board({ start }: { start: Start }): ReactNode {
  const { attempt, report, clear } = useProblems();
  const tasks = useLiveBoard(transport, start.tasks.id, { select: CARD });
  const { board, status, error, live } = tasks;
  const people = usePeople(start.people.id);
  const [panel, setPanel] = useState<Task | 'deleted' | null>(null);
  const closePanel = (): void => setPanel(null);

  useEffect(() => {
    if (error?.code === 'UNAUTHENTICATED') report(new SignedOut());
    // "The server cannot be reached" is no longer true once the board is back.
    else if (status === 'live') clear();
  }, [status, error, report, clear]);

  function drop({ draggableId: id, destination }: DropResult): void {
    if (destination) attempt(live.dropItem({ id, listId: destination.droppableId, index: destination.index }));
  }

  async function add(listId: string, status: Status, title: string): Promise<void> {
    await request(CREATE_TASK, { title, status });
    // A new task goes to the bottom, so a long list must be loaded to its end to show it.
    await live.loadUpTo(listId, Number.POSITIVE_INFINITY);
  }

  async function signOut(): Promise<void> {
    await post('/sign-out');
    location.reload();
  }

  return (
    <>
      <header>
        <h1>Tasks</h1>
        <UndoButtons {...tasks} />
        <button type="button" onClick={() => setPanel('deleted')}>
          Deleted tasks
        </button>
        <span className="me">{start.me.name}</span>
        <span role="status">{status}</span>
        <button type="button" onClick={() => attempt(signOut())}>
          Sign out
        </button>
      </header>
      <DragDropContext onDragEnd={drop}>
        <div className="lists">
          {start.tasks.lists.map(({ id: listId, key }) => {
            const { items = [], itemCount = 0 } = board?.lists.find(({ id }) => id === listId) ?? {};
            return (
              <Droppable key={listId} droppableId={listId}>
                {({ innerRef, droppableProps, placeholder }) => (
                  <section className="list" aria-label={LIST_NAMES[key]} ref={innerRef} {...droppableProps}>
                    <h2>{LIST_NAMES[key]}</h2>
                    {items.map(({ id, task }, index) => (
                      <DraggableCard key={id} itemId={id} index={index}>
                        {task ? <TaskDetails task={task} people={people} onShowSubtasks={setPanel} /> : 'Loading…'}
                      </DraggableCard>
                    ))}
                    {placeholder}
                    {items.length < itemCount && (
                      <button type="button" className="more" onClick={() => attempt(live.loadMore(listId))}>
                        Show more
                      </button>
                    )}
                    <TextForm
                      label={`Add to ${LIST_NAMES[key]}`}
                      button="Add"
                      maxLength={200}
                      onSubmit={(title) => add(listId, key, title)}
                    />
                  </section>
                )}
              </Droppable>
            );
          })}
        </div>
      </DragDropContext>
      {panel === 'deleted' && <DeletedTasks boardVersion={board?.version} onClose={closePanel} />}
      {panel && panel !== 'deleted' && <Subtasks key={panel.id} task={panel} onClose={closePanel} />}
    </>
  );
}

/** The users' table is bound too, so a newcomer is in every menu at once. An item's `ref` is its row's id. */
function usePeople(boardId: string): User[] {
  const { board } = useLiveBoard(transport, boardId, { pageSize: 1000 });
  const items = board?.lists[0]?.items ?? [];
  return items.flatMap(({ ref, title }) => (ref ? [{ id: ref, name: title }] : []));
}
