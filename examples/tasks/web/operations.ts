// In your own app, GraphQL Code Generator writes these types.
import type { TypedDocumentNode } from '@graphql-typed-document-node/core';
import { parse } from 'graphql';

export type Status = 'TO_DO' | 'DOING' | 'DONE';

export interface User {
  id: string;
  name: string;
}

export interface Task {
  id: string;
  title: string;
  doneAt: string | null;
  assignee: User | null;
}

export interface Start {
  me: User;
  tasks: { id: string; lists: { id: string; key: Status }[] };
  people: { id: string };
}

type Mutation<Variables> = TypedDocumentNode<unknown, Variables>;

/** What a card shows. The live board reads it with each item, and again whenever that task changes. */
export const CARD: TypedDocumentNode<{ task: Task | null }> = parse(`
  fragment Card on InorderItem {
    task { id title doneAt assignee { id name } }
  }
`);

export const START: TypedDocumentNode<Start, object> = parse(`
  query Start {
    me { id name }
    tasks: inorderBoundBoard(binding: "tasks", key: "") { id lists { id key } }
    people: inorderBoundBoard(binding: "people", key: "") { id }
  }
`);

export const SUBTASK_BOARD: TypedDocumentNode<{ board: { id: string } }, { taskId: string }> = parse(
  'query SubtaskBoard($taskId: String!) { board: inorderBoundBoard(binding: "subtasks", key: $taskId) { id } }',
);

export const DELETED_TASKS: TypedDocumentNode<{ deletedTasks: Pick<Task, 'id' | 'title'>[] }, object> = parse(
  'query DeletedTasks { deletedTasks { id title } }',
);

export const CREATE_TASK: Mutation<{ title: string; status: Status }> = parse(
  'mutation CreateTask($title: String!, $status: Status!) { createTask(title: $title, status: $status) { id } }',
);

export const ASSIGN_TASK: Mutation<{ id: string; userId: string | null }> = parse(
  'mutation AssignTask($id: ID!, $userId: ID) { assignTask(id: $id, userId: $userId) { id } }',
);

export const DELETE_TASK: Mutation<{ id: string }> = parse(
  'mutation DeleteTask($id: ID!) { deleteTask(id: $id) { id } }',
);

export const RESTORE_TASK: Mutation<{ id: string }> = parse(
  'mutation RestoreTask($id: ID!) { restoreTask(id: $id) { id } }',
);

export const CREATE_SUBTASK: Mutation<{ taskId: string; title: string }> = parse(
  'mutation CreateSubtask($taskId: ID!, $title: String!) { createSubtask(taskId: $taskId, title: $title) { id } }',
);

export const CHECK_SUBTASK: Mutation<{ id: string; isDone: boolean }> = parse(
  'mutation CheckSubtask($id: ID!, $isDone: Boolean!) { checkSubtask(id: $id, isDone: $isDone) { id } }',
);

export const DELETE_SUBTASK: Mutation<{ id: string }> = parse(
  'mutation DeleteSubtask($id: ID!) { deleteSubtask(id: $id) { id } }',
);
