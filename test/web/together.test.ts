import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { axeViolations, useBrowser } from '../support/browser.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';
import { chromium } from '../support/tools.js';

const button = (page, name) => page.getByRole('button', { name, exact: true });
const isLive = (page) => page.locator('.status[data-status=live]').waitFor();
const faces = (page) => page.locator('.faces span').evaluateAll((all) => all.map(({ title }) => title));
const shown = (page) =>
  page.$$eval('.column', (columns) =>
    columns
      .map((column) => [...column.querySelectorAll('.card-title')].map((title) => title.textContent).join(''))
      .join('|'),
  );
const editCard = (page, id) => page.locator(`[data-item-id="${id}"]`).dblclick();

async function press(page, ...names) {
  for (const name of names) await button(page, name).click();
}

async function anotherTab(page) {
  const tab = await page.context().newPage();
  await tab.goto(page.url());
  await isLive(tab);
  return tab;
}

describe.skipIf(!chromium)('working together on the board page', () => {
  const world = useWorld();
  const open = useBrowser();
  const openBoard = async (boardId, options) => {
    const page = await open(`${world.url}/boards/${boardId}`, options);
    await isLive(page);
    return page;
  };

  it("undoes one's own changes by key and anybody's from the activity, and says what it left alone", async () => {
    const ids = await world.api.seed({ P: 'AB', Q: '' });
    const [one, two] = await Promise.all([openBoard(ids.board), openBoard(ids.board, { colorScheme: 'dark' })]);
    await one.getByLabel('Add a card to P').fill('C');
    await one.keyboard.press('Enter');
    await one.keyboard.press('Control+z');
    await world.api.mutate('moveItem', { id: ids.A, listId: ids.Q });
    await expect.poll(() => shown(one)).toBe('BC|A');
    await one.getByRole('heading', { level: 1 }).click();
    await one.keyboard.press('Control+z');
    await expect.poll(() => shown(two)).toBe('B|A');
    await one.keyboard.press('Control+Shift+Z');
    await expect.poll(() => shown(two)).toBe('BC|A');

    await press(two, 'Activity', 'Undo: Added “A” to P, and 1 more');
    await two.getByText('“A” has been changed since, so it was left as it is.').waitFor();
    await two.getByText('Redid a change: restored “C” to P').waitFor();
    await two.getByText('Undid a change: deleted “B”').waitFor();
    await expect.poll(() => shown(one)).toBe('C|A');
    expect(await axeViolations(two)).toEqual([]);
    await press(two, 'Bin', 'Restore: B');
    await two.getByText('The bin is empty.').waitFor();
    await press(one, 'Undo my last change');
    await expect.poll(() => shown(two)).toBe('B|A');
  });

  it("shows one face for a guest's two tabs, one for one's own other window, and tells which card is being edited", async () => {
    const ids = await world.api.seed({ P: 'A' });
    const [one, two] = await Promise.all([openBoard(ids.board), openBoard(ids.board)]);
    await editCard(await anotherTab(two), ids.A);
    await one.locator(`[data-item-id="${ids.A}"]`).getByText(/guest/).first().waitFor({ state: 'attached' });
    const guest = expect.stringMatching(/\(guest\)$/);
    await expect.poll(() => faces(one)).toEqual([guest]);
    await expect.poll(async () => (await faces(two)).sort()).toEqual([guest, 'Your other window']);
    await two.context().close();
    await expect.poll(() => faces(one)).toEqual([]);
  });

  it('names those who have signed in, whatever state their programs send', async () => {
    const guarded = await startWorld({ jwtSecret: SECRET });
    const [ann, bob] = await Promise.all(['Ann', 'Bob'].map((sub) => tokenFor({ sub })));
    const ids = await guarded.as(ann).seed({ P: 'A' });
    const join = `subscription ($boardId: ID!, $sessionId: ID!, $state: JSON) {
      boardPresence(boardId: $boardId, sessionId: $sessionId, state: $state) { self } }`;
    for (const [sessionId, [token, state]] of Object.entries([
      [ann, {}],
      [bob, null],
      [bob, { dragging: 5, editing: {} }],
    ]))
      guarded.as(token).subscribe(join, { boardId: ids.board, sessionId, state });
    const page = await open(`${guarded.url}/boards/${ids.board}`);
    await page.evaluate((token) => sessionStorage.setItem('inorder.token', token), ann);
    await page.reload();
    await expect.poll(async () => (await faces(page)).sort()).toEqual(['Bob', 'Your other window']);
  });

  it('sorts, limits, empties and restores a column, and sends a card and a column to another board', async () => {
    const there = await world.api.seed({ R: '' });
    const ids = await world.api.seed({ P: 'BCA', Q: 'X', Long: numbers(150).reverse() });
    const [one, two] = await Promise.all([openBoard(ids.board), openBoard(there.board)]);
    await press(one, 'Edit column Long', 'Sort by title');
    await expect.poll(async () => (await world.api.titles(ids.board)).Long).toBe(numbers(150).join(''));
    await press(one, 'Edit column Long', 'Delete', 'Edit column Q');
    await one.getByLabel('Limit of cards').fill('3');
    expect(await axeViolations(one)).toEqual([]);
    await press(one, 'Save', 'Edit column P', 'Move all cards…', 'Move');
    await one.getByText('That column is at its limit.').waitFor();

    await editCard(one, ids.C);
    await press(one, 'Move to another board…');
    await one.getByRole('combobox', { name: 'Column' }).selectOption('R');
    await press(one, 'Move', 'Edit column P', 'Move all cards…', 'Move');
    await expect.poll(() => shown(one)).toBe('|XBA');
    await press(one, 'Edit column Q', 'Move to another board…');
    await one.getByRole('combobox').selectOption(there.board);
    await press(one, 'Move');
    await expect.poll(() => shown(two)).toBe('C|XBA');
    await press(two, 'Activity', 'Undo: Moved “C” from another board to R');
    await press(one, 'Bin', 'Restore: Long');
    await expect.poll(() => world.api.titles(ids.board)).toEqual({ P: 'C', Long: numbers(150).join('') });
  });
});
