import { build } from 'esbuild';
import { describe, expect, it } from 'vitest';
import { useBrowser } from '../support/browser.js';
import { connect, holding, openBoard, titlesOf } from '../support/clients.js';
import { blockAfter } from '../support/docs.js';
import { useWorld } from '../support/server.js';
import { chromium } from '../support/tools.js';

const world = useWorld();
const stored = async (ids) => Object.values(await world.api.titles(ids.board)).join('|');

describe('dropItem', () => {
  it('puts the item at the index, within a list and across, and refuses an index that is none', async () => {
    const ids = await world.api.seed({ P: 'ABC', Q: '' });
    const live = await openBoard(connect('http', world.url).transport, ids.board);
    for (const { item, list, index, expected } of [
      { item: 'A', list: 'P', index: 1, expected: 'BAC|' },
      { item: 'C', list: 'P', index: 0, expected: 'CBA|' },
      { item: 'C', list: 'P', index: 9, expected: 'BAC|' },
      { item: 'A', list: 'Q', index: 0, expected: 'BC|A' },
      { item: 'B', list: 'Q', index: 1, expected: 'C|AB' },
    ]) {
      const sent = live.dropItem({ id: ids[item], listId: ids[list], index });
      expect(titlesOf(live.getState())).toBe(expected);
      await sent;
      expect(await stored(ids)).toBe(expected);
    }
    await expect(live.dropItem({ id: ids.A, listId: ids.P, index: -1 })).rejects.toThrow('whole number from 0');
  });

  it('lands beside the neighbour that is left, when the list has changed unseen', async () => {
    const ids = await world.api.seed({ P: 'ABCD', Q: 'X' });
    const held = holding(connect('http', world.url).transport, 'subscription');
    const live = await openBoard(held.transport, ids.board);
    held.isHolding = true;
    await world.api.mutate('deleteItems', { ids: [ids.A, ids.B] });
    await live.dropItem({ id: ids.X, listId: ids.P, index: 2 });
    expect(await stored(ids)).toBe('XCD|');
  });
});

describe.skipIf(!chromium)('the dnd-kit example in the docs', () => {
  const open = useBrowser();

  it('drops on a card, and below a column', async () => {
    const ids = await world.api.seed({ P: 'ABC', Q: '' });
    const contents = `${blockAfter('docs/drag-and-drop.md', '## With dnd-kit')}
      import { createRoot } from 'react-dom/client';
      createRoot(document.body.appendChild(document.createElement('div'))).render(<Board boardId="${ids.board}" />);`;
    const { outputFiles } = await build({
      stdin: { contents, loader: 'tsx', resolveDir: '.' },
      alias: { 'inorder/client': './src/client/index.ts', 'inorder/react': './src/client/react.ts' },
      bundle: true,
      write: false,
      jsx: 'automatic',
    });
    const page = await open(`${world.url}/healthz`);
    await page.addScriptTag({ content: outputFiles[0].text });
    const card = (name) => page.getByRole('button', { name, exact: true });
    const drag = async (from, to) => {
      await from.hover();
      const { x, y, width, height } = await to.boundingBox();
      await page.mouse.down();
      await page.mouse.move(x + width / 2, y + height / 2, { steps: 8 });
      const target = await to.evaluate((element) => element.ariaLabel ?? element.textContent);
      await expect.poll(() => page.getByRole('status').textContent()).toContain(`area ${ids[target]}`);
      await page.mouse.up();
    };
    await drag(card('A'), card('C'));
    await expect.poll(() => stored(ids)).toBe('BCA|');
    await drag(card('B'), page.getByLabel('Q', { exact: true }));
    await expect.poll(() => stored(ids)).toBe('CA|B');
  });
});
