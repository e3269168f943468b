// Plain Prisma calls. The boards follow the tables by themselves.
import { builder } from './builder.js';
import { StatusEnum } from './queries.js';
import { checkedTitle, explain } from './refusals.js';

builder.mutationType({
  fields: (t) => ({
    createTask: t.prismaField({
      type: 'Task',
      args: { title: t.arg.string({ required: true }), status: t.arg({ type: StatusEnum, required: true }) },
      resolve: (query, _root, { title, status }, { prisma }) =>
        prisma.task.create({ ...query, data: { title: checkedTitle(title), status } }).catch(explain),
    }),
    assignTask: t.prismaField({
      type: 'Task',
      args: { id: t.arg.id({ required: true }), userId: t.arg.id() },
      resolve: (query, _root, { id, userId }, { prisma }) =>
        prisma.task.update({ ...query, where: { id }, data: { assigneeId: userId ?? null } }).catch(explain),
    }),
    deleteTask: t.prismaField({
      type: 'Task',
      args: { id: t.arg.id({ required: true }) },
      resolve: (query, _root, { id }, { prisma }) =>
        prisma.task.update({ ...query, where: { id }, data: { deletedAt: new Date() } }).catch(explain),
    }),
    restoreTask: t.prismaField({
      type: 'Task',
      args: { id: t.arg.id({ required: true }) },
      resolve: (query, _root, { id }, { prisma }) =>
        prisma.task.update({ ...query, where: { id }, data: { deletedAt: null } }).catch(explain),
    }),
    createSubtask: t.prismaField({
      type: 'Subtask',
      args: { taskId: t.arg.id({ required: true }), title: t.arg.string({ required: true }) },
      resolve: (query, _root, { taskId, title }, { prisma }) =>
        prisma.subtask.create({ ...query, data: { taskId, title: checkedTitle(title) } }).catch(explain),
    }),
    checkSubtask: t.prismaField({
      type: 'Subtask',
      args: { id: t.arg.id({ required: true }), isDone: t.arg.boolean({ required: true }) },
      resolve: (query, _root, { id, isDone }, { prisma }) =>
        prisma.subtask.update({ ...query, where: { id }, data: { isDone } }).catch(explain),
    }),
    deleteSubtask: t.prismaField({
      type: 'Subtask',
      args: { id: t.arg.id({ required: true }) },
      resolve: (query, _root, { id }, { prisma }) => prisma.subtask.delete({ ...query, where: { id } }).catch(explain),
    }),
  }),
});
