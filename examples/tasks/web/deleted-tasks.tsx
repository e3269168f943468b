import { type ReactNode, useEffect, useState } from 'react';
import { DELETED_TASKS, RESTORE_TASK, type Task } from './operations.js';
import { Panel } from './panel.js';
import { useProblems } from './problems.js';
import { request } from './server.js';

/** A task that is brought back returns to the place that it had. */
export function DeletedTasks({ boardVersion, onClose }: { boardVersion?: number; onClose(): void }): ReactNode {
  const { attempt, report } = useProblems();
  const [tasks, setTasks] = useState<Pick<Task, 'id' | 'title'>[]>();

  // Deleting or restoring a task gives the board a new version, so that is when to read them again.
  useEffect(() => {
    if (boardVersion === undefined) return;
    let isLatest = true;
    request(DELETED_TASKS, {}).then(({ deletedTasks }) => isLatest && setTasks(deletedTasks), report);
    return () => {
      isLatest = false;
    };
  }, [boardVersion, report]);

  return (
    <Panel title="Deleted tasks" onClose={onClose}>
      {tasks?.length === 0 && <p>There are none.</p>}
      {tasks?.map(({ id, title }) => (
        <div key={id} className="card row">
          <span className="title">{title}</span>
          <button type="button" onClick={() => attempt(request(RESTORE_TASK, { id }))}>
            Bring back
          </button>
        </div>
      ))}
    </Panel>
  );
}
