import { describe, expect, it } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { startProcess, temporaryFolder } from '../support/processes.js';
import { chromium } from '../support/tools.js';

describe.skipIf(!chromium)('GraphiQL', () => {
  const open = useBrowser();

  it('shows in one window a move made in another, and undoes it as the Undo tab says, with no network', async () => {
    const { url } = await startProcess({}, await temporaryFolder());
    const run = async (tab, expected, prepare = async (_page) => {}) => {
      const page = await open(`${url}/graphql`);
      const result = () => page.locator('.graphiql-response').innerText();
      await page.getByRole('button', { name: tab, exact: true }).click();
      await page.locator('.graphiql-query-editor').getByText(tab, { exact: true }).waitFor();
      await prepare(page);
      await page.locator('.graphiql-execute-button').click();
      await expect.poll(result).toMatch(expected);
      return result;
    };
    const watched = await run('Watch', 'CAUGHT_UP');
    const moved = await run('Move', /"position":\s3/);
    await expect.poll(watched).toMatch('ItemMoved');

    const [, version] = /"version":\s(\d+)/.exec(await moved());
    await run('Undo', 'ItemMoved', async (page) => {
      const editor = page.locator('.graphiql-query-editor');
      const hint = editor.getByText(/Put\syour\sversion\shere/);
      const [frame, hintBox] = [await editor.boundingBox(), await hint.boundingBox()];
      expect(hintBox.x + hintBox.width).toBeLessThan(frame.x + frame.width);
      await hint.click({ position: { x: 1, y: 5 } });
      await page.keyboard.press('Backspace');
      await page.keyboard.press('Backspace');
      await page.keyboard.insertText(`${version} `);
    });
  });
});
