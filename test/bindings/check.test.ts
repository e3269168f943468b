import { describe, expect, it, onTestFinished } from 'vitest';
import { compareWithTable } from '../../src/bindings/check.js';
import { Database } from '../../src/database/connections.js';
import { readBinding } from '../../src/database/table-state.js';
import { settingsFromOptions } from '../../src/server/settings.js';
import { openStorage } from '../../src/server/storage.js';
import { startBound } from '../support/bound.js';
import { begin } from '../support/database.js';

/** The server is stopped, so that nothing takes in notes. */
async function comparerFor(app, name = 'kanban') {
  await app.inorder.stop();
  const { endpoint } = await openStorage(settingsFromOptions({ databaseUrl: app.databaseUrl }), 'check', () => {});
  const database = new Database(endpoint);
  onTestFinished(() => database.close());
  return async () => compareWithTable(database, await readBinding(database.sql, name));
}

const problemsOf = ({ examples }) => examples.map(({ problem }) => problem);

describe('comparing a binding with its table', () => {
  it('names each kind of difference, unless its note is waiting', async () => {
    const app = await startBound({ titles: 'ABCD' });
    const compare = await comparerFor(app);
    await app.sql(`
      DELETE FROM "Issue" WHERE id = 1; UPDATE "Issue" SET "projectId" = 2 WHERE id = 2; UPDATE "Issue" SET points = 1 WHERE id = 3;
      UPDATE "Issue" SET secret = 'not copied' WHERE id = 4; INSERT INTO "Issue" ("projectId") VALUES (1)`);
    expect(await compare()).toEqual({ fault: null, differingRows: 0, examples: [] });
    await app.sql('DELETE FROM inorder.note');
    expect(problemsOf(await compare()).join('\n')).toMatch(
      /^it is gone.*\n.*another board.*\n.*data differs\nit has no item$/,
    );
    await app.sql('TRUNCATE "Issue"');
    expect((await compare()).differingRows).toBe(0);
  });

  it('does not take a write that commits meanwhile for a fault', async () => {
    const app = await startBound();
    const compare = await comparerFor(app);
    const writer = await begin(app.databaseUrl);
    await writer.query('LOCK "Issue"; DELETE FROM "Issue"');
    const comparing = compare();
    await expect
      .poll(() => app.sql(`SELECT FROM pg_locks WHERE relation = '"Issue"'::regclass AND NOT granted`))
      .toHaveLength(1);
    await writer.query('COMMIT');
    expect((await comparing).differingRows).toBe(0);
  });

  it('says why a row cannot be an item', async () => {
    const app = await startBound();
    await app.sql(`
      CREATE TABLE card (id text PRIMARY KEY, board text, list text);
      INSERT INTO card SELECT n, 'full', n FROM generate_series(1000, 2000) AS n;
      INSERT INTO card VALUES ('a', repeat('b', 513), ''), ('b', '', repeat('l', 513)), (repeat('k', 513), '', '')`);
    await app.inorder.bind('cards', { table: 'card', board: 'board', list: 'list' });
    const compare = await comparerFor(app, 'cards');
    expect(problemsOf(await compare()).map((problem) => /since (.*):/.exec(problem)[1])).toEqual([
      'its board is full',
      "its board's key is too long",
      "its list's key is too long",
      'its key is too long',
    ]);
  });
});
