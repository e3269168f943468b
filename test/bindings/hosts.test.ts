import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { createAppDatabase, startBound } from '../support/bound.js';
import { begin, query } from '../support/database.js';
import { blockAfter } from '../support/docs.js';
import { startHost } from '../support/host.js';
import { generatePrisma } from '../support/prisma.js';

describe("Prisma's own client", () => {
  it('writes rows that show on the board, and reads what a drag has written', async () => {
    const databaseUrl = await createAppDatabase();
    await query(
      databaseUrl,
      `CREATE TYPE "Status" AS ENUM ('TODO', 'DONE');
       CREATE TABLE "Project" (id int PRIMARY KEY);
       CREATE TABLE "Issue" (
         id text PRIMARY KEY, "projectId" int NOT NULL REFERENCES "Project" ON DELETE CASCADE,
         status "Status" NOT NULL DEFAULT 'TODO', title text NOT NULL, "updatedAt" timestamp(3) NOT NULL)`,
    );
    const [{ prisma }, { inorder, api, boards }] = await Promise.all([
      generatePrisma('test/bindings/issues.prisma', databaseUrl),
      startHost({ databaseUrl }),
    ]);
    const definition = { table: 'Issue', board: 'projectId', list: 'status', title: 'title', updated: 'updatedAt' };
    const kanban = await inorder.bind('kanban', definition);
    const look = () => api.titles(kanban.boardId(1));

    await prisma.project.create({ data: { id: 1, issues: { create: { title: 'A' } } } });
    await prisma.issue.createMany({ data: [...'BC'].map((id) => ({ id, title: id, projectId: 1 })) });
    const updated = await prisma.issue.update({ where: { id: 'B' }, data: { status: 'DONE', title: 'b' } });
    expect(await look()).toEqual({ TODO: 'AC', DONE: 'b' });

    await api.mutate('moveItem', { id: kanban.itemId('B'), listId: kanban.listId(1, 'TODO') });
    const dragged = await prisma.issue.findUnique({ where: { id: 'B' } });
    expect([dragged.status, dragged.updatedAt > updated.updatedAt]).toEqual(['TODO', true]);

    await prisma.$transaction(async (transaction) => {
      const { id } = await transaction.issue.create({ data: { title: 'D', projectId: 1 } });
      await boards.moveItem({ id: kanban.itemId(id), to: { position: 1 } }, { transaction });
    });
    expect(await look()).toEqual({ TODO: 'DACb', DONE: '' });
    await prisma.project.delete({ where: { id: 1 } });
    expect(await look()).toEqual({ TODO: '', DONE: '' });
  });
});

describe('a host that uses SET ROLE on a bound board', () => {
  /** A role with the grants in the docs. Its transaction never commits, so it leaves no trace. */
  async function startWithRole() {
    const bound = await startBound();
    const role = `app_${randomBytes(6).toString('hex')}`;
    const transaction = await begin(bound.databaseUrl);
    const grantsAfter = (words) => blockAfter('docs/transactions.md', words).replaceAll('app_user', role);
    const grants = grantsAfter('For the boards of a binding');
    await transaction.query(`CREATE ROLE ${role}; ${grantsAfter('## Grants')}; ${grants}`);
    const move = { id: bound.kanban.itemId(1), listId: bound.kanban.listId(1, 'DONE') };
    return { role, grants, transaction, drag: () => bound.boards.moveItem(move, { transaction }) };
  }

  it('can take in rows and drag them with the grants in the docs, and needs each of them', async () => {
    const { role, grants, transaction, drag } = await startWithRole();
    await transaction.query('SAVEPOINT granted');
    const runAsRole = async () => {
      // After a TRUNCATE the whole table is read again, and many new rows are first put in order.
      await transaction.query(`TRUNCATE "Issue"; INSERT INTO "Issue" (id, "projectId") VALUES (1, 1);
        INSERT INTO "Issue" (id, "projectId") SELECT n, 1 FROM generate_series(2, 1001) AS n; SET LOCAL ROLE ${role}`);
      await drag();
    };
    await runAsRole();
    expect((await transaction.query('SELECT status FROM "Issue" WHERE id = 1')).rows).toEqual([{ status: 'DONE' }]);
    for (const grant of grants.trim().split('\n')) {
      await transaction.query(`ROLLBACK TO granted; ${grant.replace('GRANT', 'REVOKE').replace(' TO ', ' FROM ')}`);
      await expect(runAsRole(), grant).rejects.toThrow(/permission denied|a right is missing/);
    }
  });

  it.each([
    ['hides the row', 'USING (id <> 1)'],
    ['forbids its new value', `USING (true) WITH CHECK (status <> 'DONE')`],
  ])('is refused by a row-level policy that %s', async (_, policy) => {
    const { role, transaction, drag } = await startWithRole();
    await transaction.query(`ALTER TABLE "Issue" ENABLE ROW LEVEL SECURITY; CREATE POLICY own ON "Issue" ${policy};
      SET LOCAL ROLE ${role}`);
    await expect(drag()).rejects.toMatchObject({ code: 'BAD_USER_INPUT', message: expect.stringMatching('policy') });
  });
});
