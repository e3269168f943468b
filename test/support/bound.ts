import { createDatabase, query } from './database.js';
import { startHost } from './host.js';
import { skipOnCitus } from './skip-on-citus.js';

/** A tracker's table, as Prisma would make it. */
export const ISSUE_TABLE = `
  CREATE TYPE "Status" AS ENUM ('TODO', 'DOING', 'DONE');
  CREATE TABLE "Issue" (
    id serial PRIMARY KEY, "orgId" text DEFAULT 'default', "projectId" int, "parentId" int,
    status "Status" DEFAULT 'TODO', title text, points int, secret text,
    "deletedAt" timestamp(3), "updatedAt" timestamp(3)
  )`;

export const KANBAN = {
  table: 'Issue',
  tenant: 'orgId',
  board: 'projectId',
  list: 'status',
  title: 'title',
  fields: ['points'],
  deleted: 'deletedAt',
  updated: 'updatedAt',
};

/** The tests' role is named like Inorder's schema, which would otherwise take the application's tables. */
export async function createAppDatabase() {
  const url = await createDatabase();
  await query(url, `ALTER DATABASE ${new URL(url).pathname.slice(1)} SET search_path = public`);
  return url;
}

/**
 * A host whose table "Issue" is bound as `kanban`. Project 1 starts with one row for each letter of `titles`, in TODO,
 * with the ids 1, 2 and so on. `before` is SQL to run before binding; other options go to `createInorder`.
 */
export async function startBound({ titles = 'ABC', definition = {}, before = '', ...options } = {}) {
  skipOnCitus('Bindings are refused on Citus');
  const host = await startHost({
    logLevel: process.env.TEST_LOG ?? 'silent',
    ...options,
    databaseUrl: options.databaseUrl ?? (await createAppDatabase()),
  });
  const sql = (text, values) => query(host.databaseUrl, text, values);
  await sql(ISSUE_TABLE);
  await sql('INSERT INTO "Issue" ("projectId", title) SELECT 1, unnest($1::text[])', [[...titles]]);
  if (before) await sql(before);
  const kanban = await host.inorder.bind('kanban', { ...KANBAN, ...definition });
  return {
    ...host,
    sql,
    kanban,
    /** A project's board, as its lists' titles: 'AB||C'. */
    look: async (project = 1) => Object.values(await host.api.titles(kanban.boardId(project))).join('|'),
  };
}
