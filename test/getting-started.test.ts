import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { resolve } from 'node:path';
import { describe, expect, it, onTestFinished } from 'vitest';
import { shown } from './support/board-page.js';
import { createAppDatabase } from './support/bound.js';
import { useBrowser } from './support/browser.js';
import { query } from './support/database.js';
import { blockAfter } from './support/docs.js';
import { launch } from './support/processes.js';
import { chromium } from './support/tools.js';

const PAGE = 'docs/getting-started.md';
/** What `prisma migrate` makes of the page's schema. That command needs a download, so it is not run here. */
const TABLE = `
  CREATE TYPE "Status" AS ENUM ('TODO', 'DOING', 'DONE');
  CREATE TABLE "Task" (id serial PRIMARY KEY, "projectId" int NOT NULL, title text NOT NULL, status "Status" NOT NULL DEFAULT 'TODO')`;

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

describe.skipIf(!chromium)('the getting-started page', () => {
  const open = useBrowser();

  it('leads from a Prisma table to drag and drop in two browsers', async () => {
    // Inside the project, so that "inorder" resolves to the built package through its own exports.
    const cwd = resolve(mkdtempSync('dist/tutorial-'));
    onTestFinished(() => rmSync(cwd, { recursive: true }));
    mkdirSync(`${cwd}/prisma`);
    for (const file of ['prisma/schema.prisma', 'server.ts', 'add-tasks.ts', 'app.tsx']) {
      writeFileSync(`${cwd}/${file}`, blockAfter(PAGE, `\`${file}\``));
    }
    const DATABASE_URL = await createAppDatabase();
    await query(DATABASE_URL, TABLE);
    const PORT = await freePort();
    const env = {
      ...process.env,
      DATABASE_URL,
      PORT,
      PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
      CHECKPOINT_DISABLE: '1',
    };
    const start = (command) => {
      const [program, ...args] = command.trim().split(' ').slice(1);
      return launch(resolve('node_modules/.bin', program), args, { cwd, env });
    };
    const run = async (command) => {
      const child = start(command);
      expect(await child.exited, child.stderr).toBe(0);
    };

    const server = start('npx tsx server.ts');
    await run('npx prisma generate');
    await expect.poll(() => server.stdout + server.stderr).toMatch(/Open http\S+\n/);
    const readyMade = await open(server.stdout.match(/Open (\S+)/)[1]);
    await run('npx tsx add-tasks.ts');
    await expect.poll(() => shown(readyMade)).toBe('PlanBuildShip||');

    await run(blockAfter(PAGE, 'Bundle it:'));
    const [one, other] = [await open(`http://127.0.0.1:${PORT}`), await open(`http://127.0.0.1:${PORT}`)];
    await one.getByRole('button', { name: '1. Plan' }).hover();
    const { x, y, width, height } = await one.getByLabel('DONE').boundingBox();
    await one.mouse.down();
    await one.mouse.move(x + width / 2, y + height / 2, { steps: 8 });
    const [done] = await query(DATABASE_URL, `SELECT id FROM inorder.list WHERE name = 'DONE'`);
    await expect.poll(() => one.getByRole('status').textContent()).toContain(`area ${done.id}`);
    await one.mouse.up();
    await expect
      .poll(() => other.locator('section').allTextContents())
      .toEqual(['TODO1. Build2. Ship', 'DOING', 'DONE1. Plan']);
    expect(await query(DATABASE_URL, `SELECT title FROM "Task" WHERE status = 'DONE'`)).toEqual([{ title: 'Plan' }]);
  });
});
