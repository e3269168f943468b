import { describe, expect, it } from 'vitest';
import { announced, button, card, centreOf, shown, useBoardPage } from '../support/board-page.js';
import { axeViolations } from '../support/browser.js';
import { fillList } from '../support/database.js';
import { useWorld } from '../support/server.js';
import { chromium } from '../support/tools.js';

/** The title and position of the card that is focused, marked and in plain sight. */
const revealed = (page) =>
  page.evaluate(() => {
    const face = document.querySelector('[data-revealed] > .card-face:focus');
    if (!face) return null;
    const { x, y, width, height } = face.getBoundingClientRect();
    const isInSight = face.contains(document.elementFromPoint(x + width / 2, y + height / 2));
    return isInSight && `${face.querySelector('.card-title').textContent} at ${face.dataset.position}`;
  });

async function press(page, ...names) {
  for (const name of names) await button(page, name).click();
}

describe.skipIf(!chromium)('showing what happened on the board page', () => {
  const world = useWorld();
  const openBoard = useBoardPage();

  it('loads, scrolls to, marks and focuses a card after a move from its editor, an undo and a redo', async () => {
    const ids = await world.api.seed({ P: 'A', Q: '' });
    await fillList(world.databaseUrl, ids.Q, 2_000);
    const page = await openBoard(world.url, ids.board);
    await card(page, ids.A).dblclick();
    await page.getByRole('combobox', { name: 'Column' }).selectOption('Q');
    await page.getByLabel('Move to position').fill('1500');
    await press(page, 'Save');
    await expect.poll(() => revealed(page)).toBe('A at 1500');
    await page.keyboard.press('Control+z');
    await expect.poll(() => revealed(page)).toBe('A at 1');
    await page.getByLabel('Filter cards').fill('nothing');
    await press(page, 'Redo');
    await expect.poll(() => revealed(page)).toBe('A at 1500');
  });

  it('acts once, on the card that was clicked, and keeps the Add field ready and uncovered', async () => {
    const ids = await world.api.seed({ P: 'ABCD', Q: '' });
    const page = await openBoard(world.url, ids.board);
    await card(page, ids.A).locator('.card-face').focus();
    await card(page, ids.B).click();
    for (let repeats = 0; repeats < 3; repeats++) await page.keyboard.down('Delete');
    await page.keyboard.up('Delete');
    expect(await shown(page)).toBe('ACD|');
    const field = page.getByLabel('Add a card to Q');
    const toast = await page.locator('.toast').boundingBox();
    expect(toast.y + toast.height).toBeLessThan((await field.boundingBox()).y);
    await field.fill('X');
    await press(page, 'Add');
    await page.keyboard.type('Y\n');
    await press(page, 'Activity');
    await button(page, 'Undo: Added “Y” to Q').waitFor();
    await button(page, 'Undo: Deleted “B”').dblclick();
    await expect.poll(() => revealed(page)).toBe('B at 2');
    await field.fill('Z');
    await field.press('Enter');
    await button(page, 'Undo: Added “Z” to Q').waitFor();
    expect(
      await page
        .locator('.panel li')
        .getByText(/^(Un|Re)did/)
        .count(),
    ).toBe(1);
  });

  it('opens a card at a tap, however slow, and selects several by touch', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const phone = { viewport: { width: 375, height: 700 }, hasTouch: true, isMobile: true };
    const page = await openBoard(world.url, ids.board, phone);
    await card(page, ids.A).tap();
    await button(page, 'Cancel').tap();
    await page.getByRole('checkbox', { name: 'Select A' }).tap();
    await card(page, ids.C).tap();
    await page.getByText('2 selected').waitFor();
    expect(await axeViolations(page)).toEqual([]);
    await button(page, 'Delete').tap();
    await expect.poll(() => shown(page)).toBe('B');

    // A finger that rests for a moment lifts the card. The page's clock stands still, so the moment is a short one.
    await page.evaluate((now) => Object.assign(Date, { now: () => now }), Date.now());
    await card(page, ids.B).tap({ trial: true });
    const session = await page.context().newCDPSession(page);
    const touchPoints = [await centreOf(card(page, ids.B))];
    await session.send('Input.dispatchTouchEvent', { type: 'touchStart', touchPoints });
    await expect.poll(() => announced(page)).toMatch('Lifted');
    await session.send('Input.dispatchTouchEvent', { type: 'touchEnd', touchPoints: [] });
    await page.getByRole('dialog').waitFor();
  });

  it('reports a sort, and brings back the cards that an undo left outside a full column', async () => {
    const ids = await world.api.seed({ P: 'BCDA', Q: 'X' });
    await world.api.mutate('updateList', { id: ids.P, capacity: 2 });
    const page = await openBoard(world.url, ids.board);
    await press(page, 'Activity', 'Edit column P', 'Sort by title');
    await page.getByText('Sorted the column “P” by title').waitFor();
    await press(page, 'Edit column P', 'Move all cards…', 'Move');
    await expect.poll(() => world.api.titles(ids.board)).toEqual({ P: '', Q: 'XABCD' });
    await press(page, 'Undo my last change');
    await page.getByRole('dialog').getByText('“P” is full: its limit is 2. With a limit of 4').waitFor();
    expect(await page.locator('.left-behind li').allTextContents()).toEqual(['C', 'D']);
    await press(page, 'Raise the limit and move them');
    await expect.poll(() => world.api.titles(ids.board)).toEqual({ P: 'ABCD', Q: 'X' });
  });

  it('pages to the end of the activity and of the bin', async () => {
    const ids = await world.api.seed({ P: '' });
    for (const length of [1_000, 10]) {
      const items = Array.from({ length }, () => ({ id: crypto.randomUUID(), title: 'old' }));
      await world.api.mutate('insertItems', { listId: ids.P, items });
      await world.api.mutate('deleteItems', { ids: items.map(({ id }) => id) });
    }
    for (let nth = 0; nth < 30; nth++) await world.api.mutate('updateBoard', { id: ids.board, name: `${nth}` });
    const page = await openBoard(world.url, ids.board);
    const entries = () => page.locator('.panel li p').count();
    const more = page.locator('.show-more button');
    await press(page, 'Activity');
    await expect.poll(entries).toBe(30);
    await more.click();
    await page.getByText('Added “old” to P, and 999 more').waitFor({ timeout: 10_000 });
    expect(await more.count()).toBe(0);
    await press(page, 'Bin');
    for (let count = 200; count <= 1_000; count += 200) {
      await expect.poll(entries).toBe(count);
      await more.click();
    }
    await expect.poll(entries).toBe(1_010);
    expect(await more.count()).toBe(0);
  });
});
