import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import WebSocket from 'ws';
import { axeViolations, useBrowser } from '../support/browser.js';
import { createDatabase, query } from '../support/database.js';
import { chromium } from '../support/tools.js';
import { BOARD, prepareExample, signInOverHttp, startExample } from './example.js';

beforeAll(prepareExample);

/** Stands before PostgreSQL, and counts the SELECTs that it has completed. A read's COMMIT may come after its answer. */
async function countStatements(databaseUrl) {
  const { hostname, port } = new URL(databaseUrl);
  const counter = { count: 0, url: '' };
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: Number(port || 5432), host: hostname, noDelay: true });
    let unread = Buffer.alloc(0);
    server.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      while (unread.length > 4 && unread.length > unread.readInt32BE(1)) {
        if (unread[0] === 'C'.charCodeAt(0) && unread.toString('latin1', 5, 11) === 'SELECT') counter.count++;
        unread = unread.subarray(unread.readInt32BE(1) + 1);
      }
    });
    client
      .on('error', () => server.destroy())
      .pipe(server.on('error', () => client.destroy()))
      .pipe(client);
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => void proxy.close());
  const host = `127.0.0.1:${proxy.address().port}`;
  return Object.assign(counter, { url: Object.assign(new URL(databaseUrl), { host, search: 'sslmode=disable' }).href });
}

describe('the tasks example', () => {
  it('holds every way of changing a task to the rule for Done, behind one endpoint', async () => {
    const database = await createDatabase();
    const statements = await countStatements(database);
    const { url } = await startExample({ DATABASE_URL: statements.url });
    const { cookie, post, send, read } = await signInOverHttp(url, 'Ann');
    const mutate = async (field) => (await read(`mutation { done: ${field} }`)).done;
    const refusalOf = async (field) => (await send(`mutation { ${field} }`)).errors?.[0].message;
    const stored = () => query(database, 'SELECT title, status, "doneAt" FROM public.tasks');

    expect((await send(`{ ${BOARD} { id } }`, {})).errors[0].extensions.code).toBe('UNAUTHENTICATED');
    expect((await post('{ me { id } }', { cookie, origin: 'http://127.0.0.1:1' })).status).toBe(403);
    const foreign = new WebSocket(`${url.replace('http', 'ws')}/graphql`, { origin: 'http://127.0.0.1:1' });
    expect((await once(foreign, 'error'))[0].message).toMatch('401');

    const { id } = await mutate('createTask(status: TO_DO, title: "A") { id }');
    const { me, board } = await read(`{ me { id } board: ${BOARD} { id lists { id items { nodes { id } } } } }`);
    const [toDo, doing, done] = board.lists;
    const move = (list) =>
      `inorderMoveItem(input: { id: "${toDo.items.nodes[0].id}", listId: "${list.id}" }) { version }`;
    const undo = ({ version }) => `inorderUndo(input: { boardId: "${board.id}", version: ${version} }) { version }`;
    const assign = (userId) => `assignTask(id: "${id}", userId: ${JSON.stringify(userId)}) { id }`;
    const RULE = '"A" needs an assignee to be done.';

    expect(await refusalOf('createTask(status: TO_DO, title: " ") { id }')).toMatch('A title needs');
    expect(await refusalOf('createTask(status: DONE, title: "A") { id }')).toBe(RULE);
    expect(await refusalOf(move(done))).toMatch(RULE);
    expect(await refusalOf(assign('x'))).toBe('That task or person does not exist.');
    expect(await refusalOf('deleteTask(id: "x") { id }')).toBe('That task does not exist.');
    expect(await stored()).toEqual([{ title: 'A', status: 'TO_DO', doneAt: null }]);

    await mutate(assign(me.id));
    await mutate(move(done));
    expect(await refusalOf(assign(null))).toBe(RULE);
    expect(await stored()).toEqual([{ title: 'A', status: 'DONE', doneAt: expect.any(Date) }]);
    const reopened = await mutate(move(doing));
    await mutate(assign(null));
    expect(await refusalOf(undo(reopened))).toMatch(RULE);
    expect(await stored()).toEqual([{ title: 'A', status: 'DOING', doneAt: null }]);
    await mutate(assign(me.id));

    const cost = async () => {
      const counts = [];
      let lists = [];
      // The least of a few, since upkeep runs statements of its own.
      while (counts.length < 5) {
        statements.count = 0;
        const cards = 'lists { items { nodes { position task { title assignee { name } } } } }';
        ({ lists } = (await read(`{ board: ${BOARD} { ${cards} } }`)).board);
        counts.push(statements.count);
      }
      return { count: Math.min(...counts), nodes: lists.flatMap(({ items }) => items.nodes) };
    };
    const one = await cost();
    expect(one.nodes).toEqual([{ position: 1, task: { title: 'A', assignee: { name: 'Ann' } } }]);
    await query(
      database,
      `INSERT INTO public.tasks (id, title, "assigneeId") SELECT n, 'T' || n, '${me.id}' FROM generate_series(1, 20) AS n`,
    );
    const many = await cost();
    expect(many.nodes).toHaveLength(21);
    expect(many.count).toBe(one.count);
    expect(many.count).toBeGreaterThan(0);

    await fetch(`${url}/sign-out`, { method: 'POST', headers: { cookie } });
    expect((await send('{ me { id } }')).errors[0].extensions.code).toBe('UNAUTHENTICATED');
  });
});

describe.skipIf(!chromium)("the tasks example's page", () => {
  const open = useBrowser();
  const card = (page, title) => page.locator('.list .card', { has: page.getByText(title, { exact: true }) });
  const press = (scope, name) => scope.getByRole('button', { name, exact: true }).click();
  const problem = (page) => page.getByRole('alert').allTextContents();
  const untilLive = (page) => expect.poll(() => page.getByRole('status').allTextContents()).toEqual(['live']);
  const shown = (page) =>
    page.$$eval('.list', (lists) =>
      lists.map((list) => [...list.querySelectorAll('.title')].map((title) => title.textContent).join()).join('|'),
    );

  async function enter(page, label, text) {
    await page.getByLabel(label).fill(text);
    await page.getByLabel(label).locator('..').getByRole('button').click();
  }

  async function signIn(url, name) {
    const page = await open(url);
    await enter(page, 'Your name', name);
    await untilLive(page);
    return page;
  }

  /** Takes a card by its edge, and drops it low in the window, far below a short list's last card. */
  async function drag(page, title, list) {
    const announced = () => page.locator('[aria-live=assertive]').textContent();
    await card(page, title).hover({ position: { x: 150, y: 4 } });
    const from = await card(page, title).boundingBox();
    const to = await page.getByRole('region', { name: list }).boundingBox();
    await page.mouse.down();
    await page.mouse.move(from.x + 160, from.y + 4);
    await expect.poll(announced).toMatch('lifted');
    await page.mouse.move(to.x + to.width / 2, 450, { steps: 4 });
    await expect.poll(announced).toMatch('to list');
    await page.mouse.up();
    await expect.poll(announced).toMatch('dropped');
  }

  it('shows in one browser what is done in another', async () => {
    const app = await startExample({ DATABASE_URL: await createDatabase() });
    const ann = await signIn(app.url, 'Ann');
    const BOB = 'W'.repeat(50);
    await enter(ann, 'Add to To do', 'Plan');
    await expect.poll(() => shown(ann)).toBe('Plan||');
    const { width } = await card(ann, 'Plan').boundingBox();
    const bob = await signIn(app.url, BOB);
    const bothShow = (text) => Promise.all([ann, bob].map((page) => expect.poll(() => shown(page)).toBe(text)));
    await enter(bob, 'Add to To do', 'Ship');
    await bothShow('Plan,Ship||');

    await card(ann, 'Plan').getByLabel('Assignee').selectOption(BOB);
    await expect.poll(() => card(bob, 'Plan').locator('option:checked').textContent()).toBe(BOB);
    const size = await card(ann, 'Plan').evaluate((card) => [card.offsetWidth, card.scrollWidth]);
    expect(size).toEqual([Math.round(width), Math.round(width)]);
    await drag(ann, 'Plan', 'Done');
    await bothShow('Ship||Plan');
    await expect.poll(() => card(bob, 'Plan').locator('time').count()).toBe(1);
    await press(ann, 'Undo move');
    await bothShow('Plan,Ship||');
    await expect.poll(() => bob.locator('time').count()).toBe(0);

    // The second click of this double-click comes when the next card has moved up.
    await press(card(ann, 'Plan'), 'Delete');
    await bothShow('Ship||');
    await ann.mouse.down({ clickCount: 2 });
    await ann.mouse.up({ clickCount: 2 });
    await press(bob, 'Deleted tasks');
    await press(bob, 'Bring back');
    await bothShow('Plan,Ship||');

    const subtasksOf = (page) => page.locator('aside .title').allTextContents();
    for (const page of [ann, bob]) await press(card(page, 'Plan'), 'Sub-tasks');
    await enter(ann, 'Add a sub-task', 'Think');
    await expect.poll(() => subtasksOf(bob)).toEqual(['Think']);
    await enter(bob, 'Add a sub-task', 'Write');
    await expect.poll(() => subtasksOf(ann)).toEqual(['Think', 'Write']);
    await ann.locator('aside .card').first().press('Space');
    await ann.keyboard.press('ArrowDown');
    await ann.keyboard.press('Space');
    await expect.poll(() => subtasksOf(bob)).toEqual(['Write', 'Think']);
    await bob.getByRole('checkbox', { name: 'Write' }).click();
    await expect.poll(() => ann.getByRole('checkbox', { name: 'Write' }).isChecked()).toBe(true);
    expect(await axeViolations(ann)).toEqual([]);

    await press(bob, 'Close');
    await press(bob, 'Sign out');
    await enter(bob, 'Your name', '   ');
    await expect.poll(() => problem(bob)).toEqual(['A name needs 1 to 50 characters of text.']);
    await ann.context().clearCookies();
    await enter(ann, 'Add to To do', 'Lost');
    await ann.getByLabel('Your name').waitFor();
    expect(app.stderr).toBe('');
    expect(await app.kill('SIGTERM')).toBe(0);
  });

  it('keeps what was typed through a refusal and a restart, and works with a long list, six tabs and no network', async () => {
    const DATABASE_URL = await createDatabase();
    const app = await startExample({ DATABASE_URL });
    const page = await signIn(app.url, 'Ann');
    await enter(page, 'Add to Done', 'Early');
    await expect.poll(() => problem(page)).toEqual(['"Early" needs an assignee to be done.']);
    expect(await page.getByLabel('Add to Done').inputValue()).toBe('Early');

    await enter(page, 'Add to Doing', 'Before');
    await expect.poll(() => page.getByLabel('Add to Doing').inputValue()).toBe('');
    await app.kill('SIGKILL');
    await enter(page, 'Add to Doing', 'During');
    await expect.poll(() => problem(page)).toEqual(['The server cannot be reached. Try again in a moment.']);
    await startExample({ DATABASE_URL, PORT: app.port });
    await untilLive(page);
    await expect.poll(() => problem(page)).toEqual([]);
    await page.getByLabel('Add to Doing').press('Enter');
    await expect.poll(() => shown(page)).toBe('|Before,During|');

    const tabs = [];
    for (let count = 0; count < 6; count++) {
      const tab = await page.context().newPage();
      await tab.goto(app.url);
      await untilLive(tab);
      tabs.push(tab);
    }
    await enter(tabs[5], 'Add to Doing', 'Tab');
    await expect.poll(() => shown(page)).toBe('|Before,During,Tab|');
    await Promise.all(tabs.map((tab) => tab.close()));

    await query(
      DATABASE_URL,
      `INSERT INTO public.tasks (id, title) SELECT n, 'T' || n FROM generate_series(1, 105) AS n`,
    );
    await page.reload();
    await page.getByRole('button', { name: 'Show more' }).waitFor();
    await enter(page, 'Add to To do', 'Last');
    const isInView = (locator) =>
      locator.evaluate((element) => {
        const { top, bottom } = element.getBoundingClientRect();
        return top >= 0 && bottom <= innerHeight;
      });
    await expect.poll(() => isInView(card(page, 'Last'))).toBe(true);
    await drag(page, 'Last', 'Done');
    await expect.poll(() => problem(page)).toEqual([expect.stringMatching('"Last" needs an assignee to be done.')]);
    expect(await isInView(page.getByRole('alert'))).toBe(true);

    // A request to any other origin would fail the test.
    await page.goto(`${app.url}/graphql`);
    await page.locator('.graphiql-execute-button').waitFor();
  });
});
