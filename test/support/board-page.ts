import { expect } from 'vitest';
import { useBrowser } from './browser.js';

export const card = (page, id) => page.locator(`[data-item-id="${id}"]`);
export const button = (page, name) => page.getByRole('button', { name, exact: true });
export const statusOf = (page) => page.locator('.status').getAttribute('data-status');
export const shown = (page) =>
  page.$$eval('.column', (columns) =>
    columns
      .map((column) => [...column.querySelectorAll('.card-title')].map((title) => title.textContent).join(''))
      .join('|'),
  );
export const announced = (page) => page.locator('[aria-live=assertive]').textContent();

export async function centreOf(locator) {
  const { x, y, width, height } = await locator.boundingBox();
  return { x: x + width / 2, y: y + height / 2 };
}

/** Picks a thing up with the mouse and holds it over another's place. */
export async function hold(page, thing, target, announcement) {
  const [from, to] = [await centreOf(thing), await centreOf(target)];
  await page.mouse.move(from.x, from.y);
  await page.mouse.down();
  await page.mouse.move(from.x + 8, from.y);
  await expect.poll(() => announced(page)).toMatch('Lifted');
  await page.mouse.move(to.x, to.y, { steps: 12 });
  await expect.poll(() => announced(page)).toEqual(announcement);
}

/** Returns a function that opens a board in a window, and waits until it is live. */
export function useBoardPage(open = useBrowser()) {
  return async (url, boardId, options) => {
    const page = await open(`${url}/boards/${boardId}`, options);
    await expect.poll(() => statusOf(page)).toBe('live');
    return page;
  };
}
