import axe from 'axe-core';
import { chromium as browsers } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';
import { chromium } from './tools.js';

/** Returns a function that opens a window. A script error, or a request to anywhere else, fails the test. */
export function useBrowser() {
  let browser = null;
  beforeAll(async () => {
    browser = await browsers.launch({ executablePath: chromium, args: ['--disable-quic', '--disable-gpu'] });
  });
  afterAll(() => browser.close());
  return async (url, options = {}) => {
    const context = await browser.newContext({ viewport: { width: 1280, height: 720 }, ...options });
    const faults = [];
    await context.route(
      ({ origin }) => origin !== new URL(url).origin,
      (route) => faults.push(route.request().url()) && route.abort(),
    );
    const page = await context.newPage();
    page.on('pageerror', (error) => faults.push(error.message));
    onTestFinished(async () => {
      await context.close();
      expect(faults).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}

export async function axeViolations(page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate(async () => {
    await Promise.allSettled(document.getAnimations().map(({ finished }) => finished));
    return window.axe.run();
  });
  return violations.map(({ id, nodes }) => `${id}: ${nodes[0].html}`);
}
