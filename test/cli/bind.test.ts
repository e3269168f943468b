import { describe, expect, it } from 'vitest';
import { startBound } from '../support/bound.js';
import { inorder } from '../support/processes.js';

const ON_A_TERMINAL = { NODE_OPTIONS: '--import=data:text/javascript,process.stderr.isTTY=true' };

async function run({ databaseUrl }, words, env = {}) {
  const child = inorder(words.split(' '), { DATABASE_URL: databaseUrl, ...env });
  return { code: await child.exited, stdout: child.stdout, stderr: child.stderr };
}

describe('inorder bind and unbind', () => {
  it('bind with every option beside a server, whose subscribers hear of it, and unbind', async () => {
    const app = await startBound({ before: 'UPDATE "Issue" SET points = 10 - id, secret = lower(title)' });
    const stream = await app.api.watch(app.kanban.boardId(1));
    const options =
      '--table Issue --schema public --key id --tenant orgId --board projectId --list status --lists TODO,DOING --lists DONE,\\N ' +
      '--title secret --fields points,title --fields parentId --watch title --deleted deletedAt --updated updatedAt --order-by points';
    expect(await run(app, `bind kanban ${options}`, ON_A_TERMINAL)).toEqual({
      code: 0,
      stdout: 'The table "Issue" is bound as "kanban".\n',
      stderr: expect.stringContaining('Taking in rows'),
    });
    await expect.poll(() => stream.events.flatMap(({ changes }) => changes ?? []).length).toBe(4);
    expect(await app.api.titles(app.kanban.boardId(1))).toEqual({ TODO: 'abc', DOING: '', DONE: '', 'No status': '' });
    expect((await app.sql('SELECT definition FROM inorder.binding'))[0].definition).toMatchObject({
      fields: ['points', 'title', 'parentId'],
      watch: ['title'],
      orderBy: 'points',
      tenant: { name: 'orgId' },
      deleted: { name: 'deletedAt' },
      updated: { name: 'updatedAt' },
    });

    expect(await run(app, 'unbind kanban')).toMatchObject({
      code: 0,
      stdout: expect.stringContaining('no longer'),
      stderr: '',
    });
    await app.sql('DELETE FROM "Issue"');
    expect(await app.look()).toBe('abc|||');
  });

  it('refuses a bad definition in one line', async () => {
    const app = await startBound();
    expect(await run(app, 'bind other --table issue')).toMatchObject({
      code: 1,
      stderr: expect.stringMatching(/^inorder: Cannot bind "other".*Did you mean "Issue"\?\n$/),
    });
  });
});

describe('inorder export of a bound board', () => {
  it('takes in what is committed, with no server running', async () => {
    const app = await startBound();
    await app.inorder.stop();
    await app.sql(`INSERT INTO "Issue" ("projectId", title) VALUES (7, 'N')`);
    const { stdout } = await run(app, 'export kanban:007');
    expect(JSON.parse(stdout).lists[0].items).toMatchObject([{ ref: '4', title: 'N' }]);
  });
});

describe('inorder check of a binding', () => {
  it('finds what fired no trigger, changes nothing, and mends it with --repair', async () => {
    const app = await startBound();
    await app.inorder.stop();
    await app.sql(`UPDATE "Issue" SET status = 'DONE' WHERE id = 1; DELETE FROM inorder.note`);
    await app.sql(`UPDATE "Issue" SET title = 'b' WHERE id = 2`);
    const notes = await app.sql('SELECT * FROM inorder.note');
    const { code, stdout } = await run(app, 'check');
    expect([code, stdout]).toEqual([1, expect.stringContaining('1 out of step. Run "inorder check --repair"')]);
    expect(stdout).toContain('in 1 row:\n  row "1" of tenant "default": its item is on another board or list');
    expect(await app.sql('SELECT * FROM inorder.note')).toEqual(notes);

    expect(await run(app, 'check --repair')).toMatchObject({ code: 0, stdout: expect.stringContaining('1 repaired') });
    const items = await app.sql(
      'SELECT title, key FROM inorder.item JOIN inorder.list ON list.id = "listId" ORDER BY ref',
    );
    expect(items.map(({ title, key }) => `${title} ${key}`)).toEqual(['A DONE', 'b TODO', 'C TODO']);
  });

  it('still fails after --repair for a broken binding, and for a row that cannot be an item', async () => {
    const app = await startBound({ before: `UPDATE "Issue" SET "orgId" = repeat('x', 129) WHERE id = 3` });
    await app.inorder.bind('other', { table: 'Issue', title: 'secret' });
    await app.sql('ALTER TABLE "Issue" DROP secret');
    const { code, stdout } = await run(app, 'check --repair');
    expect([code, stdout]).toEqual([1, expect.stringContaining('2 binding(s): 1 out of step, 1 broken.')]);
    expect(stdout).toContain('binding "other" is broken: its table has no column "secret"');
    expect(stdout).toContain('it cannot be an item, since its tenant is too long');
  });
});
