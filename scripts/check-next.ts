// Installs examples/next with the packed tarball in a temporary folder, builds it, and uses it in Chromium.
// Given a folder, it works there and keeps it, so that a second run is quicker.
import assert from 'node:assert/strict';
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { type Browser, chromium as browsers, type Page } from 'playwright-core';
import { freePort, openEmbeddedPostgres } from '../src/database/embedded.js';
import { chromium } from '../test/support/tools.js';

interface Server {
  url: string;
  /** How many instances of Inorder it has made. */
  countStarts(): number;
}

const NEXT = 'node_modules/next/dist/bin/next';
const PATIENCE_MS = 120_000;

const keptFolder = process.argv[2];
const app = keptFolder ? resolve(keptFolder) : mkdtempSync(join(tmpdir(), 'inorder-next-'));
const dataFolder = mkdtempSync(join(tmpdir(), 'inorder-next-data-'));
const env = { ...process.env, NEXT_TELEMETRY_DISABLED: '1' };

function installAndBuild(): void {
  cpSync('examples/next', app, { recursive: true });
  execFileSync('npm', ['pack', '--ignore-scripts', '--silent', '--pack-destination', app]);
  const tarball = `./inorder-${versionIn('.')}.tgz`;
  const options = { cwd: app, env, stdio: 'inherit' } as const;
  execFileSync('npm', ['install', '--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error', tarball], options);
  execFileSync(process.execPath, [NEXT, 'build'], options);
}

function versionIn(folder: string): string {
  return JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8')).version;
}

async function waitFor(what: string, isTrue: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  while (!(await isTrue())) {
    assert(Date.now() < deadline, `Gave up waiting for ${what}.`);
    await sleep(100);
  }
}

async function withServer(
  command: 'start' | 'dev',
  databaseUrl: string,
  use: (server: Server) => Promise<void>,
): Promise<void> {
  const port = await freePort();
  const child = spawn(process.execPath, [NEXT, command, '--hostname', '127.0.0.1', '--port', String(port)], {
    cwd: app,
    env: { ...env, DATABASE_URL: databaseUrl },
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const exited = once(child, 'exit');
  let output = '';
  child.stdout.on('data', (chunk: Buffer) => {
    output += chunk;
  });
  try {
    await waitFor(`next ${command}`, () => output.includes('Ready') || child.exitCode !== null);
    await use({ url: `http://127.0.0.1:${port}`, countStarts: () => output.split('Inorder has started.').length - 1 });
  } catch (error) {
    console.error(output);
    throw error;
  } finally {
    child.kill();
    await exited;
  }
}

async function textAt(url: string): Promise<string> {
  const response = await fetch(url, { headers: { accept: 'text/html' } });
  assert.equal(response.status, 200, url);
  return response.text();
}

async function renderedTitles(url: string): Promise<string[]> {
  return [...(await textAt(url)).matchAll(/<li [^>]*>(\w+)<\/li>/g)].map(([, title]) => String(title));
}

async function waitForTitles(page: Page, list: string, titles: string[]): Promise<void> {
  const cards = page.getByRole('region', { name: list }).getByRole('listitem');
  await waitFor(`${titles} in ${list}`, async () => isDeepStrictEqual(await cards.allTextContents(), titles));
}

async function checkProduction(browser: Browser, { url, countStarts }: Server): Promise<void> {
  assert.deepEqual(await renderedTitles(url), ['Write', 'Review', 'Ship']);
  console.log('ok: the server renders the board');

  const faults: string[] = [];
  const queries: string[] = [];
  const [mover, watcher] = [await browser.newPage(), await browser.newPage()];
  for (const page of [mover, watcher]) {
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('request', (request) => {
      const document: string = request.postDataJSON()?.query ?? '';
      if (/^\s*(query|\{)/.test(document)) queries.push(document);
    });
    await page.goto(url);
    await page.getByRole('status').getByText('live', { exact: true }).waitFor();
  }
  assert.deepEqual({ faults, queries }, { faults: [], queries: [] });
  console.log('ok: it hydrates and goes live, with no error and no second load');

  await mover.getByText('Ship').dragTo(mover.getByText('Write'));
  await waitForTitles(watcher, 'To do', ['Ship', 'Write', 'Review']);
  await mover.getByText('Write').dragTo(mover.getByRole('region', { name: 'Done' }));
  await waitForTitles(watcher, 'Done', ['Write']);
  assert.deepEqual(await renderedTitles(url), ['Ship', 'Review', 'Write']);
  assert.deepEqual(faults, []);
  console.log('ok: two drags reach a second window, and the next render');

  await mover.goto(`${url}/inorder`);
  await mover.getByText('Launch').waitFor();
  assert.match(await textAt(`${url}/inorder/graphql`), /graphiql-tab/);
  assert.equal(countStarts(), 1);
  console.log("ok: Inorder's own page and GraphiQL are served, all by one instance");
  for (const page of [mover, watcher]) await page.close();
}

async function checkHotReload({ url, countStarts }: Server): Promise<void> {
  assert.deepEqual(await renderedTitles(url), ['Ship', 'Review', 'Write']);
  // The instance's own module changes first, so it has run again by the time that the new title shows.
  appendFileSync(join(app, 'lib/inorder.js'), '\nexport const isEdited = true;\n');
  const layout = join(app, 'app/layout.jsx');
  writeFileSync(layout, readFileSync(layout, 'utf8').replace('Inorder in Next.js', 'Reloaded'));
  await waitFor('the hot reload', async () => (await textAt(url)).includes('<title>Reloaded'));
  assert.deepEqual(await renderedTitles(url), ['Ship', 'Review', 'Write']);
  assert.match(await textAt(`${url}/inorder/graphql`), /graphiql-tab/);
  assert.equal(countStarts(), 1);
  console.log('ok: next dev keeps one instance across a hot reload');
}

assert(chromium, 'Put chromium on the PATH.');
const postgres = await openEmbeddedPostgres(dataFolder);
try {
  installAndBuild();
  const browser = await browsers.launch({ executablePath: chromium, args: ['--disable-quic', '--disable-gpu'] });
  await withServer('start', postgres.url, (server) => checkProduction(browser, server).finally(() => browser.close()));
  await withServer('dev', postgres.url, checkHotReload);
  const [next, react] = ['next', 'react'].map((name) => versionIn(join(app, 'node_modules', name)));
  console.log(`Passed: Next.js ${next}, React ${react}, Node ${process.versions.node}, Chromium ${browser.version()}.`);
} finally {
  await postgres.stop();
  rmSync(dataFolder, { recursive: true, force: true });
  if (!keptFolder) rmSync(app, { recursive: true, force: true });
}
