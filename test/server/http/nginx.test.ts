import { once } from 'node:events';
import { get } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { PING_INTERVAL_MS } from '../../../src/server/http/event-stream.js';
import { Api, WATCH } from '../../support/api.js';
import { useBrowser } from '../../support/browser.js';
import { DOCUMENTED, startNginx } from '../../support/nginx.js';
import { rawSocket } from '../../support/raw-socket.js';
import { useWorld } from '../../support/server.js';
import { SECRET, tokenFor } from '../../support/tokens.js';
import { chromium, nginx } from '../../support/tools.js';

const STOCK = 'location / { proxy_pass http://127.0.0.1:4000; }';
const STRIPPING = DOCUMENTED.replace(':4000;', ':4000/;');
const PORTLESS = DOCUMENTED.replace('$http_host', '$host');
const HANDSHAKE = {
  connection: 'upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': '13',
  'sec-websocket-key': Buffer.alloc(16).toString('base64'),
};

async function ask(url, headers) {
  const [response] = await once(get(url, { headers }), 'response');
  return { status: response.statusCode, message: (await json(response)).errors?.[0].message };
}

describe.skipIf(!nginx)('behind nginx', () => {
  const keyed = useWorld({ basePath: '/inorder', jwtSecret: SECRET });
  const open = useWorld({ basePath: '/inorder' });

  async function watch(url, boardId) {
    const abort = new AbortController();
    onTestFinished(() => abort.abort());
    const { body } = await fetch(`${url}/graphql`, {
      method: 'POST',
      headers: { accept: 'text/event-stream', 'content-type': 'application/json' },
      body: JSON.stringify({ query: WATCH, variables: { boardId } }),
      signal: abort.signal,
    });
    const chunks = [];
    body.pipeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) })).catch(() => {});
    return () => Buffer.concat(chunks).toString();
  }

  it('stock settings pass each server-sent event on at once', async () => {
    const ids = await open.api.seed({ P: 'AB' });
    const received = await watch(await startNginx(open.url, STOCK), ids.board);
    await expect.poll(received).toMatch('CAUGHT_UP');
    await open.api.mutate('moveItem', { id: ids.A, to: { position: 2 } });
    await expect.poll(received).toMatch('ItemMoved');
  });

  it('a quiet event stream outlives the read timeout', async () => {
    const every = setInterval;
    const quickened = vi
      .spyOn(globalThis, 'setInterval')
      .mockImplementation((action, ms, ...rest) => every(action, ms === PING_INTERVAL_MS ? 300 : ms, ...rest));
    onTestFinished(() => quickened.mockRestore());
    const ids = await open.api.seed({ P: 'A' });
    const url = await startNginx(open.url, `proxy_read_timeout 2s; ${STOCK}`);
    const received = await watch(url, ids.board);
    await expect.poll(() => received().match(/^:$/gm)?.length, { timeout: 15_000 }).toBeGreaterThan(9);
  });

  it('the documented block passes large bodies and any ref, and hides the metrics', async () => {
    const url = await startNginx(open.url, DOCUMENTED);
    const api = new Api(url);
    const ids = await api.seed({ P: '' });
    const items = Array.from({ length: 200 }, () => ({ title: 'x'.repeat(9_000) }));
    await api.mutate('insertItems', { listId: ids.P, items }, 'version');
    const put = await fetch(`${url}/api/lists/${ids.P}/refs/a%2Fb`, { method: 'PUT' });
    expect(await (await fetch(new URL(put.headers.get('location'), url))).json()).toMatchObject({ ref: 'a/b' });
    expect((await fetch(`${url}/metrics`)).status).toBe(404);
  });

  it.each([
    ['stock settings', STOCK],
    ['a Host with no port', PORTLESS],
  ])("%s let in the page's own origin, but no other site or port", async (_, block) => {
    const url = `${await startNginx(keyed.url, block)}/api/openapi.json`;
    expect((await ask(url, { origin: new URL(url).origin, 'sec-fetch-site': 'same-origin' })).status).toBe(200);
    for (const headers of [
      { origin: 'http://127.0.0.1:5173', 'sec-fetch-site': 'same-site' },
      { origin: 'https://elsewhere.example', 'sec-fetch-site': 'cross-site' },
      { origin: new URL(url).origin },
    ]) {
      const { status, message } = await ask(url.replace('api/openapi.json', 'graphql'), headers);
      expect(status).toBe(403);
      expect(message).toMatch(/proxy_set_header Host \$http_host.*list it in origins/);
    }
  });

  it('a Host may spell out the default port', async () => {
    const url = `${await startNginx(keyed.url, DOCUMENTED)}/api/openapi.json`;
    const from = async (host) => (await ask(url, { host, origin: 'https://app.example' })).status;
    expect([await from('app.example:443'), await from('app.example:8443')]).toEqual([200, 403]);
  });

  it('a refused socket is told why', async () => {
    const refusal = async (block, path = '/graphql') => {
      const url = await startNginx(keyed.url, block);
      return ask(url + path, { ...HANDSHAKE, ...(block === PORTLESS && { origin: new URL(url).origin }) });
    };
    expect(await refusal(PORTLESS)).toEqual({ status: 403, message: expect.stringContaining('Host $http_host') });
    expect(await refusal(STOCK)).toEqual({ status: 400, message: expect.stringContaining('Upgrade') });
    expect(await refusal(DOCUMENTED, '/ws')).toEqual({ status: 404, message: 'The WebSocket is at /inorder/graphql.' });
  });

  it('open mode still refuses a foreign Host, whatever the browser says', async () => {
    const url = await startNginx(open.url, DOCUMENTED);
    const headers = { host: 'elsewhere.example', origin: 'http://elsewhere.example', 'sec-fetch-site': 'same-origin' };
    expect(await ask(`${url}/graphql`, headers)).toEqual({ status: 403, message: expect.stringContaining('loopback') });
    await expect(rawSocket(url, {}, { headers })).rejects.toThrow('403');
  });

  describe.skipIf(!chromium)('in a browser', () => {
    const openPage = useBrowser();

    it.each([
      ['the documented block', DOCUMENTED, true],
      ['a block that strips the prefix', STRIPPING, true],
      ['stock settings', STOCK, false],
      ['a Host with no port', PORTLESS, false],
    ])('the page is live through %s', async (_, block, hasSocket) => {
      const [url, token] = [await startNginx(keyed.url, block), await tokenFor()];
      const page = await openPage(url);
      const [paths, frames] = [[], []];
      page.on('request', (request) => paths.push(new URL(request.url()).pathname));
      page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => frames.push(payload)));
      const type = async (label, text) => {
        await page.getByLabel(label).fill(text);
        await page.keyboard.press('Enter');
      };
      await page.getByRole('button', { name: 'Enter a token' }).click();
      await type('Token, kept until', token);
      await type('Name of a new board', 'Plans');
      await page.locator('.status[data-status=live]').waitFor();

      const api = keyed.as(token);
      const { lists } = await api.board(page.url().replace(`${url}/boards/`, ''));
      await api.mutate('insertItem', { listId: lists[0].id, title: 'From elsewhere' });
      await page.locator('.card-title', { hasText: 'From elsewhere' }).waitFor();
      expect(frames.join().includes('From elsewhere')).toBe(hasSocket);

      await page.getByRole('link', { name: 'Inorder: all boards' }).click();
      await page.locator('.tiles a').first().waitFor();
      paths.push(...(await page.$$eval('a', (links) => links.map(({ pathname }) => pathname))));
      expect(paths.filter((path) => !/^\/inorder(\/|$)/.test(path))).toEqual([]);
    });

    it('GraphiQL runs a query', async () => {
      const url = await startNginx(open.url, DOCUMENTED);
      const page = await openPage(`${url}/graphql?query={__typename}`);
      await page.locator('.graphiql-query-editor').getByText('__typename').waitFor();
      await page.locator('.graphiql-execute-button').click();
      await expect.poll(() => page.locator('.graphiql-response').innerText()).toMatch('"Query"');
    });
  });
});
