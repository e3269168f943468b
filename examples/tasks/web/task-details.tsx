import type { ReactNode } from 'react';
import { DeleteButton } from './delete-button.js';
import { ASSIGN_TASK, DELETE_TASK, type Task, type User } from './operations.js';
import { useProblems } from './problems.js';
import { request } from './server.js';

interface Props {
  task: Task;
  people: User[];
  onShowSubtasks(task: Task): void;
}

export function TaskDetails({ task, people, onShowSubtasks }: Props): ReactNode {
  const { attempt } = useProblems();
  const { id, title, doneAt, assignee } = task;
  const others = people.filter((person) => person.id !== assignee?.id);
  const choices = [...others, ...(assignee ? [assignee] : [])].sort((a, b) => a.name.localeCompare(b.name));
  return (
    <>
      <div className="title">{title}</div>
      {doneAt && <time dateTime={doneAt}>Done on {new Date(doneAt).toLocaleDateString()}</time>}
      <div className="details">
        <select
          aria-label="Assignee"
          value={assignee?.id ?? ''}
          onChange={({ target }) => attempt(request(ASSIGN_TASK, { id, userId: target.value || null }))}
        >
          <option value="">Nobody</option>
          {choices.map((person) => (
            <option key={person.id} value={person.id}>
              {person.name}
            </option>
          ))}
        </select>
        <button type="button" onClick={() => onShowSubtasks(task)}>
          Sub-tasks
        </button>
        <DeleteButton onDelete={() => attempt(request(DELETE_TASK, { id }))} />
      </div>
    </>
  );
}
