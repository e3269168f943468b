// All that the server knows of Inorder.
import { queryFromInfo } from '@pothos/plugin-prisma';
import type { GraphQLSchema } from 'graphql';
import { type Access, type BoardName, createInorder, type Inorder } from 'inorder';
import { withInorder } from 'inorder/graphql';
import type { Context } from './context.js';

/** Without a DATABASE_URL, this starts an embedded PostgreSQL, which the app's tables share. */
export function startInorder(): Promise<Inorder> {
  const { DATABASE_URL, INORDER_DATA_DIR } = process.env;
  return createInorder({ databaseUrl: DATABASE_URL || undefined, dataDir: INORDER_DATA_DIR, authorize });
}

/** Everybody may order tasks and sub-tasks, and see who else there is. There are no other boards. */
function authorize(_identity: unknown, { binding }: BoardName): Access | null {
  if (binding === 'tasks' || binding === 'subtasks') return 'write';
  return binding === 'people' ? 'read' : null;
}

/** Makes three tables into live boards, and adds Inorder's fields to the app's schema. */
export async function addBoards(schema: GraphQLSchema, inorder: Inorder): Promise<GraphQLSchema> {
  const oldestFirst = { title: 'title', orderBy: 'createdAt' };
  await inorder.bind('tasks', { table: 'tasks', list: 'status', deleted: 'deletedAt', ...oldestFirst });
  await inorder.bind('subtasks', { table: 'subtasks', board: 'taskId', fields: ['isDone'], ...oldestFirst });
  await inorder.bind('people', { table: 'users', title: 'name' });

  return withInorder<Context>(schema, {
    inorder,
    identity: ({ user }) => ({ tenant: 'default', actor: user.id, access: 'write' }),
    rows: {
      task: {
        type: 'Task',
        bindings: ['tasks'],
        async load(ids, context, info) {
          const query = queryFromInfo({ context, info });
          const tasks = await context.prisma.task.findMany({ ...query, where: { id: { in: ids } } });
          const tasksById = new Map(tasks.map((task) => [task.id, task]));
          return ids.map((id) => tasksById.get(id) ?? null);
        },
      },
    },
  });
}
