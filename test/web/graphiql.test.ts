import { describe, expect, it } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { startProcess, temporaryFolder } from '../support/processes.js';
import { chromium } from '../support/tools.js';

describe.skipIf(!chromium)('GraphiQL', () => {
  const open = useBrowser();

  it('shows in one window a move made in another, with no network', async () => {
    const { url } = await startProcess({}, await temporaryFolder());
    const run = async (tab, expected) => {
      const page = await open(`${url}/graphql`);
      const result = () => page.locator('.graphiql-response').innerText();
      await page.getByRole('button', { name: tab, exact: true }).click();
      await page.locator('.graphiql-query-editor').getByText(tab, { exact: true }).waitFor();
      await page.locator('.graphiql-execute-button').click();
      await expect.poll(result).toMatch(expected);
      return result;
    };
    const watched = await run('Watch', 'CAUGHT_UP');
    await run('Move', /"position":\s3/);
    await expect.poll(watched).toMatch('ItemMoved');
  });
});
