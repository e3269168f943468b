import { describe, expect, it } from 'vitest';
import { shown, useBoardPage } from '../support/board-page.js';
import { useWorld } from '../support/server.js';
import { chromium } from '../support/tools.js';

describe.skipIf(!chromium)("the page's filter", () => {
  const world = useWorld();
  const openBoard = useBoardPage();

  it('finds the same cards loaded or not, follows edits, and says when it could not search', async () => {
    const ids = await world.api.seed({ P: '', Q: '' });
    const cards = [
      { title: 'Café door' },
      { title: 'Don’t Stop' },
      { title: 'Paint', data: { description: 'the cafe' } },
    ];
    const filler = Array.from({ length: 600 }, () => ({ title: 'x' }));
    await world.api.mutate('insertItems', { listId: ids.P, items: cards });
    await world.api.mutate('insertItems', { listId: ids.Q, items: [...filler, ...cards] });
    const page = await openBoard(world.url, ids.board);
    const filter = page.getByLabel('Filter cards');
    const expectInBoth = (titles) => expect.poll(() => shown(page)).toBe(`${titles}|${titles}`);

    for (const [words, titles] of [
      ["don't", 'Don’t Stop'],
      ['door CAFE', 'Café door'],
      ['cafe', 'Café doorPaint'],
    ]) {
      await filter.fill(words);
      await expectInBoth(titles);
    }

    const edit = async (position, changes) => {
      await world.api.mutate('updateItem', { find: { listId: ids.P, position }, ...changes });
      await world.api.mutate('updateItem', { find: { listId: ids.Q, position: 600 + position }, ...changes });
    };
    await edit(1, { title: 'Back door' });
    await edit(2, { dataPatch: { description: 'Played in the CAFÉ' } });
    await expectInBoth('Don’t StopPaint');

    await filter.fill([...'abcdefghijklmnopq'].join(' '));
    await page.getByText('The filter can have 16 words at most').first().waitFor();
    await filter.fill('a'.repeat(201));
    await page.getByText('The filter can have 200 characters at most').first().waitFor();

    await page.route('**/graphql', (route) => route.abort());
    await filter.fill('door back');
    await page.getByText('The search failed').first().waitFor();
    expect(await shown(page)).toBe('Back door|');
    await page.unroute('**/graphql');
    await expectInBoth('Back door');
    expect(await page.getByText('The search failed').count()).toBe(0);
  });
});
