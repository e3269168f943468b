import { Status } from '../generated/prisma/client.js';
import { builder } from './builder.js';

export const StatusEnum = builder.enumType(Status, { name: 'Status' });

builder.prismaObject('User', {
  fields: (t) => ({ id: t.exposeID('id'), name: t.exposeString('name') }),
});

builder.prismaObject('Task', {
  fields: (t) => ({
    id: t.exposeID('id'),
    title: t.exposeString('title'),
    status: t.expose('status', { type: StatusEnum }),
    doneAt: t.string({ nullable: true, resolve: ({ doneAt }) => doneAt?.toISOString() }),
    assignee: t.relation('assignee', { nullable: true }),
  }),
});

builder.prismaObject('Subtask', {
  fields: (t) => ({ id: t.exposeID('id'), title: t.exposeString('title'), isDone: t.exposeBoolean('isDone') }),
});

builder.queryType({
  fields: (t) => ({
    me: t.prismaField({ type: 'User', resolve: (_query, _root, _args, { user }) => user }),
    deletedTasks: t.prismaField({
      description: 'The 100 tasks that were deleted last.',
      type: ['Task'],
      resolve: (query, _root, _args, { prisma }) =>
        prisma.task.findMany({
          ...query,
          where: { deletedAt: { not: null } },
          orderBy: { deletedAt: 'desc' },
          take: 100,
        }),
    }),
  }),
});
