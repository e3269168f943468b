import { describe, expect, it } from 'vitest';
import { button, card, shown, statusOf, useBoardPage } from '../support/board-page.js';
import { axeViolations } from '../support/browser.js';
import { useWorld } from '../support/server.js';
import { chromium } from '../support/tools.js';

const field = (page, label) => page.getByLabel(label, { exact: true });

describe.skipIf(!chromium)('editing on the board page', () => {
  const world = useWorld();
  const openBoard = useBoardPage();
  const dataOf = async (id) => (await world.api.query('query ($id: ID!) { item(id: $id) { data } }', { id })).item.data;

  it('patches details, overwrites nobody, and saves a typed name before an action', async () => {
    const { api } = world;
    const ids = await api.seed({ P: 'AB', Q: 'X' });
    const bug = { name: 'bug', color: 'red' };
    await api.mutate('updateItem', { id: ids.A, data: { Description: '<b>old</b>', labels: [bug], points: 3 } });
    const page = await openBoard(world.url, ids.board);
    expect(await card(page, ids.A).locator('.detail-signs svg').count()).toBe(2);

    await card(page, ids.A).dblclick();
    expect(await field(page, 'Description').inputValue()).toBe('<b>old</b>');
    await field(page, 'Labels, one on each line').fill('bug\nnew');
    await field(page, 'Due date').fill('2030-01-31');
    await field(page, 'Move to position…').fill('2');
    await api.mutate('updateItem', {
      id: ids.A,
      title: 'a',
      listId: ids.Q,
      to: { edge: 'TOP' },
      dataPatch: { points: 5 },
    });
    await button(page, 'Save').click();
    const labels = [bug, { name: 'new', color: null }];
    await expect.poll(() => dataOf(ids.A)).toEqual({ Description: '<b>old</b>', labels, points: 5, due: '2030-01-31' });
    await expect.poll(() => shown(page)).toBe('B|Xa');

    await card(page, ids.B).dblclick();
    await field(page, 'Title').fill('mine');
    await api.mutate('updateItem', { id: ids.B, title: 'theirs' });
    await button(page, 'Save').click();
    await page.getByText('“mine” was not saved. Somebody else has changed it').waitFor();
    await button(page, 'Review…').click();
    expect(await field(page, 'Title on the board').inputValue()).toBe('theirs');
    expect(await field(page, 'Your title').inputValue()).toBe('mine');
    expect(await axeViolations(page)).toEqual([]);
    await button(page, 'Save mine').click();
    await expect.poll(() => api.titles(ids.board)).toEqual({ P: 'mine', Q: 'Xa' });

    await button(page, 'Edit column Q').click();
    await field(page, 'Name').fill('R');
    await button(page, 'Sort by title').click();
    await expect.poll(() => api.titles(ids.board)).toEqual({ P: 'mine', R: 'aX' });
    await button(page, 'Board menu').click();
    await field(page, 'Name').fill('Renamed');
    await button(page, 'Copy board…').click();
    expect(await field(page, 'Name of the copy').inputValue()).toBe('Renamed (copy)');
  });

  it('keeps refused text, also from a page that could not send it, until it is mended', async () => {
    const { api } = world;
    const ids = await api.seed({ P: 'A', Q: 'B' });
    const page = await openBoard(world.url, ids.board);
    const adder = field(page, 'Add a card to P');
    await adder.fill('x'.repeat(10_001));
    await adder.press('Enter');
    expect(await adder.inputValue()).toHaveLength(10_001);
    expect(await adder.evaluate((input) => input.validationMessage)).toMatch('10,001 characters');
    await api.mutate('updateList', { id: ids.P, capacity: 1 });
    await page.getByText('Full: the limit is 1.').waitFor();
    expect(await adder.isVisible()).toBe(true);

    await page.route('**/graphql', (route) =>
      route.request().postData()?.includes('mutation') ? route.abort() : route.continue(),
    );
    await adder.fill('C');
    await adder.press('Enter');
    await card(page, ids.B).dblclick();
    await field(page, 'Description').fill('Two\nlines');
    await button(page, 'Save').click();
    await api.mutate('deleteItem', { id: ids.B });
    await page.goto(`${world.url}/`);
    await page.unrouteAll();
    await page.goto(`${world.url}/boards/${ids.board}`);
    await page.getByText('“B” was not saved. The card has been deleted').waitFor();
    await page.reload();
    await expect.poll(() => statusOf(page)).toBe('live');

    const review = (text) => page.locator('.unsaved-note', { hasText: text }).getByText('Review…').click();
    await review('“B” was not saved');
    await button(page, 'Restore and save').click();
    await review('“C” was not saved in “P”. That column is at its limit.');
    await page.getByRole('combobox').selectOption(ids.Q);
    await button(page, 'Add the card').click();
    await expect.poll(() => api.titles(ids.board)).toEqual({ P: 'A', Q: 'BC' });
    expect(await dataOf(ids.B)).toEqual({ description: 'Two\nlines' });
    expect(await page.locator('.unsaved-note').count()).toBe(0);
  });
});
