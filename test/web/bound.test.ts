import { describe, expect, it } from 'vitest';
import { button, card, hold, shown, useBoardPage } from '../support/board-page.js';
import { startBound } from '../support/bound.js';
import { axeViolations } from '../support/browser.js';
import { startWorld } from '../support/server.js';
import { chromium } from '../support/tools.js';

const buttonsOf = (page, selector) => page.locator(`${selector} button`).allTextContents();
const targetsOf = (page) =>
  page.locator('select[name=boardId] option').evaluateAll((all) => all.map(({ value }) => value));

describe.skipIf(!chromium)('the page of a bound board', () => {
  const openBoard = useBoardPage();

  it('shows rows, writes a drag back, and offers nothing that the board refuses', async () => {
    const { databaseUrl, kanban, sql } = await startBound({
      titles: 'AB',
      before: 'ALTER TABLE "Issue" ADD notes text',
      definition: { fields: ['notes'] },
    });
    const { api } = await startWorld({ databaseUrl });
    const ordinary = await api.seed({ P: 'X' });
    const page = await openBoard(api.url, kanban.boardId(1));
    const [first, second] = [card(page, kanban.itemId(1)), card(page, kanban.itemId(2))];
    await page.getByText('This board follows a table.').waitFor();
    await sql(`INSERT INTO "Issue" ("projectId", status, title) VALUES (1, 'DOING', 'C'), (2, 'TODO', 'D')`);
    await expect.poll(() => shown(page)).toBe('AB|C|');

    const statusOfFirst = async () => (await sql('SELECT status FROM "Issue" WHERE id = 1'))[0].status;
    await hold(page, first, card(page, kanban.itemId(3)), expect.stringContaining('DOING'));
    await page.mouse.up();
    await expect.poll(statusOfFirst).toBe('DOING');
    await button(page, 'Undo my last change').click();
    await expect.poll(statusOfFirst).toBe('TODO');

    expect(await page.locator('.adder').count()).toBe(0);
    await second.locator('.card-face').press('x');
    await page.keyboard.press('Delete');
    expect(await buttonsOf(page, '.selection-bar')).toEqual(['Clear']);
    await page.keyboard.press('Escape');

    const dialogAfter = async (name) => {
      await button(page, name).click();
      const buttons = await buttonsOf(page, 'dialog');
      await button(page, 'Cancel').click();
      return buttons;
    };
    expect(await dialogAfter('Board menu')).not.toContain('Delete');
    expect(await dialogAfter('Edit column TODO')).toEqual(['Sort by title', 'Move all cards…', 'Cancel', 'Save']);
    expect(await dialogAfter('Edit column DONE')).toContain('Delete');
    await second.dblclick();
    expect(await buttonsOf(page, 'dialog')).toEqual(['Move to another board…', 'Cancel', 'Save']);
    expect(await page.getByLabel('Title, from the table').isEditable()).toBe(false);
    expect(await page.getByLabel('Description, from the table').isEditable()).toBe(false);
    expect(await page.getByLabel('Due date', { exact: true }).isEditable()).toBe(true);
    await button(page, 'Move to another board…').click();
    await expect.poll(() => targetsOf(page)).toEqual([kanban.boardId(2)]);
    await button(page, 'Cancel').click();

    await sql('UPDATE "Issue" SET "deletedAt" = now() WHERE id = 2');
    await button(page, 'Bin').click();
    await page.getByText('From TODO').waitFor();
    expect(await buttonsOf(page, '.panel li')).toEqual([]);
    await sql(`UPDATE "Issue" SET title = 'a' WHERE id = 1`);
    await button(page, 'Activity').click();
    await button(page, 'Undo: Edited “a”').click();
    await page.getByText('it came from the bound table').waitFor();
    expect(await buttonsOf(page, '.panel li:has-text("Added “C”")')).toEqual([]);
    expect(await axeViolations(page)).toEqual([]);

    await page.goto(`${api.url}/`);
    await expect.poll(() => page.locator('.tiles a:has-text("Follows a table · kanban")').count()).toBe(2);
    const another = await api.seed({ Q: '' });
    await page.goto(`${api.url}/boards/${ordinary.board}`);
    await card(page, ordinary.X).dblclick();
    await button(page, 'Move to another board…').click();
    await expect.poll(() => targetsOf(page)).toEqual([another.board]);
  });
});
