import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { LIMITS } from '../../../src/requests/limits.js';
import { STALL_MS } from '../../../src/server/http/exchange.js';
import { HOSTS, startHost } from '../../support/hosts.js';

const SITE = 'https://app.example';
const JSON_TYPE = { 'content-type': 'application/json' };
const authenticate = () => ({ tenant: 'acme', actor: 'ann', access: 'write' });

/** Calls `fetch` with no server in between, and without its `this`, as a route file does. */
async function start(build) {
  const host = await startHost({ authenticate }, build);
  const { fetch, metrics } = host.inorder;
  const call = (path, init) => fetch(new Request(`${SITE}/inorder${path}`, { duplex: 'half', ...init }));
  const ask = (query, { headers, ...init } = {}) =>
    call('/graphql', {
      method: 'POST',
      headers: { ...JSON_TYPE, ...headers },
      body: JSON.stringify({ query }),
      ...init,
    });
  return {
    ...host,
    call,
    ask,
    subscribe: (signal) => ask(host.events, { headers: { accept: 'text/event-stream' }, signal }),
    gauge: async (name) => Number(new RegExp(`^inorder_${name} (\\d+)`, 'm').exec(await metrics())[1]),
    addLargeItems: (count) =>
      Promise.all(
        Array.from({ length: count }, () =>
          host.boards.insertItem({ listId: host.listId, title: 'A', data: { text: 'é'.repeat(25_000) } }),
        ),
      ),
  };
}

/** An export reads inside a transaction, for as long as it lasts. */
async function exportsIn(databaseUrl) {
  const client = new pg.Client(databaseUrl);
  await client.connect();
  onTestFinished(() => client.end());
  const exporters = `SELECT FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'FETCH%'`;
  return async () => (await client.query(exporters)).rowCount;
}

describe('inorder.fetch', () => {
  it('leaves the page uncompressed, since a framework may drop Content-Encoding', async () => {
    const { call } = await start();
    const response = await call('/', { headers: { 'accept-encoding': 'gzip' } });
    expect(response.headers.get('content-encoding')).toBeNull();
    expect(await response.text()).toContain('/assets/main.js');
  });

  it('serves the page and GraphiQL, and gives no body for HEAD, 204 and 304', async () => {
    const { call, boardId } = await start();
    const page = await call('');
    expect(await page.text()).toContain('"/inorder/assets/main.js"');
    expect(await (await call('/graphql', { headers: { accept: 'text/html' } })).text()).toContain('graphiql');
    const board = `/api/boards/${boardId}`;
    const bodiless = [
      await call('', { headers: { 'if-none-match': page.headers.get('etag') } }),
      await call(board, { headers: { 'if-none-match': (await call(board)).headers.get('etag') } }),
      await call('/graphql', { method: 'OPTIONS' }),
      await call(board, { method: 'HEAD' }),
      await call(`${board}/export`, { method: 'HEAD' }),
      await call('/assets/main.js', { method: 'HEAD' }),
    ];
    expect(bodiless.map(({ status }) => status)).toEqual([304, 304, 204, 200, 200, 200]);
    for (const { body } of bodiless) expect(body).toBeNull();
  });

  it('takes its own origin from the Host header or the URL, but not from a localhost that a framework made up', async () => {
    const { inorder } = await start();
    const statusOf = async (site, headers) =>
      (await inorder.fetch(new Request(`${site}/inorder/graphql?query={__typename}`, { headers }))).status;
    const local = 'http://localhost:3000';
    expect(await statusOf(SITE, { origin: SITE })).toBe(200);
    expect(await statusOf(local, { origin: local })).toBe(200);
    expect(await statusOf(SITE, { origin: SITE, host: 'internal:3000' })).toBe(200);
    expect(await statusOf(local, { origin: SITE, host: 'app.example' })).toBe(200);
    expect(await statusOf(local, { origin: local, host: 'app.example' })).toBe(403);
    expect(await statusOf(SITE, { origin: 'https://other.example' })).toBe(403);
    expect(await statusOf(SITE, { origin: 'null' })).toBe(403);
  });

  it('ends a subscription when its request aborts or its body is cancelled', async () => {
    const { subscribe, gauge } = await start();
    const leaving = new AbortController();
    const [aborted, cancelled] = [await subscribe(leaving.signal), await subscribe()];
    await expect.poll(() => gauge('subscribers')).toBe(2);
    leaving.abort();
    await expect.poll(() => gauge('subscribers')).toBe(1);
    await expect(aborted.text()).rejects.toThrow();
    await cancelled.body.cancel();
    await expect.poll(() => gauge('subscribers')).toBe(0);
    expect((await subscribe(AbortSignal.abort())).status).toBe(499);
  });

  it('counts a large answer until it has been read, and cuts off a reader that stalls', async () => {
    const { call, ask, gauge, listId, addLargeItems } = await start();
    await addLargeItems(5);
    const read = await call(`/api/lists/${listId}/items`);
    await expect.poll(() => gauge('unsent_bytes')).toBe(Number(read.headers.get('content-length')));
    expect((await read.text()).match(/é/g)).toHaveLength(125_000);
    expect(await gauge('unsent_bytes')).toBe(0);

    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => vi.useRealTimers());
    const stalled = await ask(`{ list(id: "${listId}") { items { nodes { data } } } }`);
    const reader = stalled.body.getReader();
    for (let piece = 0; piece < 2; piece++) {
      vi.advanceTimersByTime(STALL_MS - 1);
      await reader.read();
    }
    expect(await gauge('unsent_bytes')).toBeGreaterThan(250_000);
    vi.advanceTimersByTime(STALL_MS);
    vi.useRealTimers();
    await expect(reader.closed).rejects.toThrow('stalled');
    await expect.poll(() => gauge('unsent_bytes')).toBe(0);
  });

  it('holds events back for a slow reader, and loses none', async () => {
    const { ask, inorder, gauge, boardId, addLargeItems } = await start();
    const events = `subscription { boardEvents(boardId: "${boardId}") { changes { ... on ItemInserted { item { data } } } } }`;
    const stream = await ask(events, { headers: { accept: 'text/event-stream' } });
    const reader = stream.body.pipeThrough(new TextDecoderStream()).getReader();
    await expect.poll(() => gauge('subscribers')).toBe(1);
    await addLargeItems(10);
    await expect.poll(() => gauge('unsent_bytes')).toBeGreaterThan(0);
    let text = '';
    while (text.split('é').length <= 250_000) text += (await reader.read()).value;
    await expect.poll(() => gauge('unsent_bytes')).toBe(0);
    await inorder.stop();
    for (let step = await reader.read(); !step.done; step = await reader.read()) text += step.value;
    expect(text.slice(-200)).toContain('UNAVAILABLE');
  });

  it('exports only as fast as it is read, and frees the export when its reader leaves', async () => {
    const { call, url, inorder, boardId, addLargeItems } = await start(HOSTS.Hono);
    await addLargeItems(10);
    const running = await exportsIn(inorder.databaseUrl);
    const path = `/api/boards/${boardId}/export`;
    for (const way of ['abort', 'cancel']) {
      const leaving = new AbortController();
      const { body } = await call(path, { signal: leaving.signal });
      await expect.poll(running).toBe(1);
      if (way === 'abort') leaving.abort();
      else await body.cancel();
      await expect.poll(running).toBe(0);
    }
    expect((await (await fetch(url + path)).json()).lists[0].items).toHaveLength(10);
  });

  it('refuses a body over the limit that has no Content-Length, even one without an end', async () => {
    const { call, url } = await start(HOSTS.Hono);
    const megabyte = new Uint8Array(1024 * 1024).fill(32);
    const cancel = vi.fn();
    const endless = new ReadableStream({ pull: (controller) => controller.enqueue(megabyte), cancel });
    expect((await call('/graphql', { method: 'POST', headers: JSON_TYPE, body: endless })).status).toBe(413);
    await expect.poll(() => cancel).toHaveBeenCalled();

    const body = ReadableStream.from(Array(LIMITS.requestBytes / megabyte.length + 2).fill(megabyte));
    const refused = await fetch(`${url}/api/boards/import`, { method: 'POST', body, duplex: 'half' });
    expect([refused.status, (await refused.json()).detail]).toEqual([413, expect.stringContaining('too large')]);
  });

  it('imports nothing from a body that was cut short, and says so when the host has read the body', async () => {
    const { call, inorder, boards } = await start();
    const leaving = new AbortController();
    const cancel = vi.fn();
    const body = new ReadableStream(
      {
        start: (controller) => controller.enqueue(Buffer.from('list,title\nTo do,A\n')),
        pull: () => leaving.abort(),
        cancel,
      },
      { highWaterMark: 0 },
    );
    expect((await call('/api/boards/import', { method: 'POST', body, signal: leaving.signal })).status).toBe(499);
    await expect.poll(() => cancel).toHaveBeenCalled();

    const request = new Request(`${SITE}/graphql`, { method: 'POST', headers: JSON_TYPE, body: '{}' });
    await request.json();
    expect(await (await inorder.fetch(request)).text()).toContain('request.clone()');
    await boards.createBoard({ name: 'Later' });
    const { data } = await boards.execute({ document: '{ boards { nodes { name } } }' });
    expect(data.boards.nodes.map(({ name }) => name).sort()).toEqual(['Later', 'Plan']);
  });
});
