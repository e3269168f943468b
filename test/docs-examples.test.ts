import { describe, expect, it, onTestFinished } from 'vitest';
import { insertAt } from '../src/ordering/arrays.js';
import { createInorder } from '../src/server/index.js';
import { createAppDatabase, ISSUE_TABLE } from './support/bound.js';
import { query } from './support/database.js';
import { blockAfter, runBlock } from './support/docs.js';
import { skipOnCitus } from './support/skip-on-citus.js';

const WRITER = { tenant: 'default', actor: 'ada', access: 'write' };

const openingExample = (page) => blockAfter(page, '```ts');

/** The names that an example takes for granted, with a database of its own. */
async function startApplication() {
  const DATABASE_URL = await createAppDatabase();
  const given = {
    process: { env: { DATABASE_URL } },
    async createInorder(options) {
      const inorder = await createInorder({ logLevel: 'silent', ...options });
      onTestFinished(() => inorder.stop());
      return inorder;
    },
  };
  return { given, sql: (text) => query(DATABASE_URL, text) };
}

/** Each list's name, with its items' titles in order. */
async function listsOf(inorder, boardKey) {
  const { data, errors } = await inorder.as(WRITER).execute({
    document: `{
    boundBoard(binding: "kanban", key: "${boardKey}") { lists { name items { nodes { title } } } }
  }`,
  });
  expect(errors).toBeUndefined();
  return Object.fromEntries(
    data.boundBoard.lists.map(({ name, items }) => [name, items.nodes.map(({ title }) => title)]),
  );
}

describe('the opening example', () => {
  it('of the README shows an inserted row on a board', async () => {
    skipOnCitus('Bindings are refused on Citus');
    const { given, sql } = await startApplication();
    await sql('CREATE TABLE "Task" (id serial PRIMARY KEY, "projectId" int, status text, title text)');
    const inorder = await runBlock(openingExample('README.md'), given, 'inorder');

    await sql(`INSERT INTO "Task" ("projectId", status, title) VALUES (1, 'TODO', 'Plan')`);
    expect(await listsOf(inorder, 1)).toEqual({ TODO: ['Plan'] });
  });

  it('of the bindings page moves a row to the top of DONE', async () => {
    skipOnCitus('Bindings are refused on Citus');
    const { given, sql } = await startApplication();
    await sql(ISSUE_TABLE);
    await sql(
      `INSERT INTO "Issue" (id, "projectId", status, title) VALUES (6, 42, 'DONE', 'Six'), (7, 42, 'TODO', 'Seven')`,
    );
    const inorder = await runBlock(openingExample('docs/bindings.md'), given, 'inorder');

    expect(await sql('SELECT status FROM "Issue" WHERE id = 7')).toEqual([{ status: 'DONE' }]);
    expect(await listsOf(inorder, 42)).toEqual({ TODO: [], DOING: [], DONE: ['Seven', 'Six'] });
  });

  it('of the consumers page logs a change that is made before it stops', async () => {
    const { given } = await startApplication();
    const logged = [];
    const console = { log: (...values) => logged.push(values) };
    const id = crypto.randomUUID();
    const changeABoard = async (inorder) => {
      await inorder.as(WRITER).createBoard({ id, name: 'Plans' });
      await inorder.as(WRITER).updateBoard({ id, name: 'Roadmap' });
      await expect.poll(() => logged).not.toEqual([]);
    };
    const source = openingExample('docs/consumers.md').replace(
      'await consumer.stop()',
      'await changeABoard(inorder); $&',
    );
    await runBlock(source, { ...given, console, changeABoard });

    expect(logged).toMatchObject([[`ada made version 1 of ${id}:`, [{ __typename: 'BoardUpdated', name: 'Roadmap' }]]]);
  });

  it('of the arrays page prints what its comment says', async () => {
    const source = openingExample('docs/arrays.md');
    const printed = [];
    await runBlock(source, { insertAt, console: { log: (line) => printed.push(line) } });

    expect(printed).toEqual(['2 → 3', '3 → 4', '4 → 2']);
    expect(source).toContain(`// ${printed.join(', ')}\n`);
  });
});
