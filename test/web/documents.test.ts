import { readFile } from 'node:fs/promises';
import { describe, expect, it } from 'vitest';
import { axeViolations, useBrowser } from '../support/browser.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';
import { chromium } from '../support/tools.js';

const MARKUP = '<img src=x onerror=alert(1)>';
const button = (page, name) => page.getByRole('button', { name, exact: true });
const heading = (page, name) => page.getByRole('heading', { level: 1, name, exact: true }).waitFor();
const shown = (page) =>
  page.$$eval('.column', (columns) =>
    columns.map((column) => [...column.querySelectorAll('.column-name, .card-title')].map((each) => each.textContent)),
  );

async function press(page, ...names) {
  for (const name of names) await button(page, name).click();
}

async function drop(page, name, text) {
  const dataTransfer = await page.evaluateHandle(
    ([name, text]) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([text], name));
      return transfer;
    },
    [name, text],
  );
  await page.dispatchEvent('main', 'dragover', { dataTransfer });
  await page.getByText('Drop the file to see a preview').waitFor();
  await page.dispatchEvent('main', 'drop', { dataTransfer });
}

/** Holds a request back until `open` is called. */
function gate() {
  let open = () => {};
  const opened = new Promise((resolve) => {
    open = () => resolve(undefined);
  });
  return { opened, open };
}

async function expectNoWayToCancel(page, busyLabel) {
  await button(page, busyLabel).waitFor();
  expect(await button(page, 'Cancel').isDisabled()).toBe(true);
  // A browser lets a page refuse the first Escape more readily than the second.
  await page.keyboard.press('Escape');
  await page.keyboard.press('Escape');
  await page.mouse.click(2, 2);
  expect(await button(page, busyLabel).isVisible()).toBe(true);
}

async function exported(page, format) {
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    press(page, 'Board menu', `Export as ${format}`),
  ]);
  return { name: download.suggestedFilename(), buffer: await readFile(await download.path()) };
}

describe.skipIf(!chromium)('importing, exporting and copying on the page', () => {
  const world = useWorld();
  const open = useBrowser();

  it('explains a refused file, previews it once its columns are named, and imports it once', async () => {
    const page = await open(world.url);
    await button(page, 'Import a file…').waitFor();
    await drop(page, 'Garden.csv', `Wat,Waar,Plek\nWeed,Soon,2\n${MARKUP},Soon,1\nDig,Later,1\n`);
    await expect.poll(() => page.getByRole('alert').textContent()).toMatch(/“Title column”.*“Delimiter”/);
    expect(await page.getByRole('alert').textContent()).not.toMatch(/--|`/);
    const offered = await page.getByLabel('Order column').locator('option').allTextContents();
    expect(offered).toEqual(['Automatic', 'Wat', 'Waar', 'Plek', 'None']);
    expect(await axeViolations(page)).toEqual([]);

    await page.getByLabel('Title column').selectOption('Wat');
    await press(page, 'Try again');
    await page.getByText('3 cards in 1 list').waitFor();
    await page.getByLabel('List column').selectOption('Waar');
    await page.getByLabel('Order column').selectOption('Plek');
    await press(page, 'Preview again');
    await page.getByText('3 cards in 2 lists').waitFor();
    expect(await page.locator('.import dd').allTextContents()).toEqual(['Wat', 'Waar', 'Plek']);
    expect(await page.locator('.import ol li').allTextContents()).toEqual([MARKUP, 'Weed', 'Dig']);
    expect(await axeViolations(page)).toEqual([]);

    let firstId = '';
    const importGate = gate();
    const loseAnswer = async (route) => {
      firstId = (await (await route.fetch()).json()).id;
      await importGate.opened;
      await route.abort();
    };
    await page.route(/\/import/, loseAnswer, { times: 1 });
    await press(page, 'Import');
    await expectNoWayToCancel(page, 'Importing…');
    importGate.open();
    await page.getByText('The server cannot be reached.').waitFor();
    expect(await button(page, 'Cancel').isEnabled()).toBe(true);
    await press(page, 'Import');
    await heading(page, 'Garden');
    expect(page.url()).toBe(`${world.url}/boards/${firstId}`);
    await expect
      .poll(() => shown(page))
      .toEqual([
        ['Soon', MARKUP, 'Weed'],
        ['Later', 'Dig'],
      ]);
  });

  it('offers a way through for a card with too much text, and says what was cut', async () => {
    const page = await open(world.url);
    await button(page, 'Import a file…').waitFor();
    await drop(page, 'Long.csv', `Title,Name,Comment\nDig,Ann,${'word '.repeat(20_000)}\n`);
    await expect.poll(() => page.getByRole('alert').textContent()).toContain('“Shorten long texts: Yes”');
    await page.getByLabel('Shorten long texts').selectOption('Yes');
    await press(page, 'Try again');
    await page.getByText('1 card in 1 list').waitFor();
    const notes = await page.getByRole('list', { name: 'Notes' }).textContent();
    expect(notes).toContain('"Comment"');
    expect(notes).toContain('“Title column” chooses another');
  });

  it('copies, exports and imports again, with a token and under a base path', async () => {
    const guarded = await startWorld({ jwtSecret: SECRET, basePath: '/plans' });
    const token = await tokenFor({ sub: 'Ann' });
    const ids = await guarded.as(token).seed({ P: 'AB' });
    const home = `${new URL(guarded.url).origin}/plans/`;
    const page = await open(`${home}boards/${ids.board}`);
    await page.evaluate((token) => sessionStorage.setItem('inorder.token', token), token);
    await page.reload();
    const copy = async (name, contents) => {
      await press(page, 'Board menu', 'Copy board…');
      await page.getByLabel('Name of the copy').fill(name);
      await page.getByRole('combobox').selectOption(contents);
      const copyGate = gate();
      await page.route('**/graphql', (route) => copyGate.opened.then(() => route.continue()), { times: 1 });
      await press(page, 'Copy');
      await expectNoWayToCancel(page, 'Copying…');
      copyGate.open();
      await heading(page, name);
    };
    const both = [
      ['P', 'A', 'B'],
      ['P (copy)', 'A', 'B'],
    ];

    await press(page, 'Edit column P', 'Copy column');
    await expect.poll(() => shown(page)).toEqual(both);
    await copy('Whole', 'Columns and cards');
    await expect.poll(() => shown(page)).toEqual(both);
    const [json, csv] = [await exported(page, 'JSON'), await exported(page, 'CSV')];
    expect([json.name, csv.name]).toEqual(['Whole.json', 'Whole.csv']);
    expect(String(csv.buffer)).toContain('P (copy)');
    await copy('Bare', 'Columns only');
    await expect.poll(() => shown(page)).toEqual([['P'], ['P (copy)']]);

    await page.goto(home);
    const [chooser] = await Promise.all([
      page.waitForEvent('filechooser'),
      button(page, 'Import a file…').press('Enter'),
    ]);
    await chooser.setFiles({ ...json, mimeType: 'application/json' });
    await page.getByText('4 cards in 2 lists').waitFor();
    await page.getByLabel('Name of the board').fill('Again');
    await page.keyboard.press('Enter');
    await heading(page, 'Again');
    await expect.poll(() => shown(page)).toEqual(both);
  });
});
