import { build } from 'esbuild';
import { createElement } from 'react';
import { renderToString } from 'react-dom/server';
import { describe, expect, it } from 'vitest';
import { httpTransport, loadBoard } from '../../src/client/index.js';
import { useBrowser } from '../support/browser.js';
import { useWorld } from '../support/server.js';
import { chromium } from '../support/tools.js';
import { RenderedBoard, select } from './rendered-board.js';

const world = useWorld();
const load = (boardId) => loadBoard(httpTransport(`${world.url}/graphql`), boardId, { select });
const render = (initial, boardId) => renderToString(createElement(RenderedBoard, { boardId, initial }));

describe('a board rendered on the server', () => {
  it("shows each request its own snapshot, and never another's", async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const first = await load(ids.board);
    await world.api.mutate('moveItem', { id: ids.A });
    const pages = [first, await load(ids.board), undefined].map((initial) => render(initial, ids.board));
    expect(pages).toEqual(['<p>loading A:false B:false</p>', '<p>loading B:false A:false</p>', '<p>loading </p>']);
  });
});

describe.skipIf(!chromium)('hydration', () => {
  const open = useBrowser();

  it('keeps the markup, loads nothing, and catches up on what happened since', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const initial = await load(ids.board);
    await world.api.mutate('insertItem', { listId: ids.P, title: 'C' });
    const contents = `
      import { StrictMode } from 'react';
      import { hydrateRoot } from 'react-dom/client';
      import { RenderedBoard } from './test/client/rendered-board.js';
      const root = document.body.appendChild(document.createElement('div'));
      root.innerHTML = ${JSON.stringify(render(initial, ids.board))};
      const rendered = root.firstChild;
      window.seen = [root.textContent];
      new MutationObserver(() => seen.push(root.firstChild === rendered ? root.textContent : 'replaced'))
        .observe(root, { subtree: true, childList: true, characterData: true });
      hydrateRoot(root, <StrictMode><RenderedBoard {...${JSON.stringify({ boardId: ids.board, initial })}} /></StrictMode>);`;
    const stdin = { contents, loader: 'tsx', resolveDir: '.' };
    const { outputFiles } = await build({ stdin, bundle: true, write: false, jsx: 'automatic' });
    const page = await open(`${world.url}/healthz`);
    const operations = new Set();
    page.on('request', (request) => request.postData() && operations.add(request.postData().match(/Inorder\w+/)[0]));
    await page.addScriptTag({ content: outputFiles[0].text });
    await expect.poll(() => page.locator('p').textContent()).toBe('live A:false B:false C:false');
    const seen = await page.evaluate(() => window.seen);
    expect(seen.filter((text) => !/^\w+ A:false B:false( C:false)?$/.test(text))).toEqual([]);
    expect([...operations]).toEqual(['InorderEvents', 'InorderFields']);
  });
});
