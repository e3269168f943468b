import { once } from 'node:events';
import { request } from 'node:http';
import { json } from 'node:stream/consumers';
import { describe, expect, it } from 'vitest';
import WebSocket from 'ws';
import { createDatabase } from '../../support/database.js';
import { HOSTS, startHost } from '../../support/hosts.js';
import { launch } from '../../support/processes.js';
import { rawSocket } from '../../support/raw-socket.js';

describe('a mounted Inorder', () => {
  it.each(Object.keys(HOSTS))('serves everything under its prefix, and nothing else, in %s', async (name) => {
    const { inorder, origin, url, post, insert, events, listId, boardId } = await startHost(
      { auth: 'none' },
      HOSTS[name],
    );
    const socket = await rawSocket(url);
    socket.subscribe('1', events);
    await expect.poll(() => socket.messagesFor('1').length).toBe(1);
    const stream = await post(events, { accept: 'text/event-stream' });

    expect(await (await post(insert)).json()).toEqual({ data: { insertItem: { item: { position: 1 } } } });
    const headers = { 'content-type': 'application/json' };
    const created = await fetch(`${url}/api/lists/${listId}/items`, { method: 'POST', headers, body: '{"title":"B"}' });
    const location = created.headers.get('location');
    expect(location).toMatch(/^\/inorder\/api\/items\//);
    expect((await fetch(origin + location, { method: 'DELETE' })).ok).toBe(true);
    const read = await fetch(`${url}/graphql?query={board(id:"${boardId}"){name}}`);
    expect(await read.json()).toEqual({ data: { board: { name: 'Plan' } } });
    for (const accept of ['text/event-stream', 'multipart/mixed'])
      expect(await (await post('{ __typename }', { accept })).text()).toContain('{"data":{"__typename":"Query"}}');
    expect(await (await fetch(url)).text()).toContain('"/inorder/assets/main.js"');
    for (const path of ['/healthz', '/readyz', '/metrics']) expect((await fetch(url + path)).status).toBe(404);

    const h2c = { ...headers, connection: 'Upgrade, HTTP2-Settings', upgrade: 'h2c', 'http2-settings': '' };
    const offer = request(`${url}/graphql`, { method: 'POST', headers: h2c });
    offer.end(JSON.stringify({ query: insert, extensions: { padding: 'x'.repeat(90_000) } }));
    expect(await json((await once(offer, 'response'))[0])).toEqual({ data: { insertItem: { item: { position: 2 } } } });
    await expect.poll(() => socket.messagesFor('1').length).toBe(5);

    for (const path of ['/graphql', '/inorder/chat', '/inorderly/graphql']) {
      const [, reason] = await once(new WebSocket(origin.replace('http', 'ws') + path), 'close');
      expect(String(reason)).toBe('the host');
    }

    await inorder.stop();
    expect(await socket.closed).toBe(1001);
    const sent = await stream.text();
    expect(sent.match(/"version"/g)).toHaveLength(5);
    expect(sent).toMatch(/UNAVAILABLE.*\n\n$/);
    const late = await post('{ __typename }');
    expect([late.status, (await late.json()).errors[0].extensions.code]).toEqual([503, 'UNAVAILABLE']);
    await expect(rawSocket(url)).rejects.toThrow('503');
    expect(await (await fetch(`${origin}/own`)).text()).toBe('the host');
  });

  it.each(['Express', 'Fastify', 'Hono'])('takes every kind of body, mounted in %s as the docs say', async (name) => {
    const { url, listId } = await startHost({ auth: 'none' }, HOSTS[name]);
    const send = async (method, path, type, body) => {
      const response = await fetch(`${url}/api${path}`, { method, headers: type && { 'content-type': type }, body });
      const text = await response.text();
      expect(response.ok, `${method} ${path} as ${type}: ${text}`).toBe(true);
      return { text, path: response.headers.get('location')?.replace('/inorder/api', '') };
    };

    const latin1 = Buffer.from('list,title\nTo do,Café\n', 'latin1');
    for (const type of ['application/octet-stream', 'text/csv', 'text/plain', undefined]) {
      const board = await send('POST', '/boards/import', type, latin1);
      expect((await send('GET', `${board.path}/export`)).text).toContain('Café');
    }
    const beyondFastifysLimit = `${' '.repeat(1_100_000)}{"title":"A","data":{"a":1}}`;
    const item = await send('POST', `/lists/${listId}/items`, 'application/json', beyondFastifysLimit);
    const patched = await send('PATCH', item.path, 'application/merge-patch+json', '{"title":"B"}');
    expect(patched.text).toContain('"title":"B"');
    await send('PUT', `/lists/${listId}/refs/${'r'.repeat(150)}`, 'application/json', '{"title":"C"}');
    await send('DELETE', item.path, 'application/json');
  });

  it('says so when the host has read the body and kept it', async () => {
    const { post, insert } = await startHost({ auth: 'none' }, (handler) =>
      HOSTS['node:http']((request, response) => request.resume().on('end', () => handler(request, response))),
    );
    expect((await (await post(insert)).json()).errors[0].message).toContain('request.body');
  });

  it('installs no signal handler or global, and lets the process end', async () => {
    const script = `
      import { createServer } from 'node:http';
      import { once } from 'node:events';
      await fetch('data:,');
      const traces = () => [...Object.getOwnPropertyNames(globalThis), ...process.eventNames().filter((name) => /^SIG|^un/.test(String(name)))];
      // Prisma, tslib and Yoga's polyfill set a few globals as they load, in any application that uses them.
      const { createInorder } = await import('inorder');
      const before = Object.getOwnPropertyNames(globalThis);
      const inorder = await createInorder({ databaseUrl: process.argv[1], auth: 'none', logLevel: 'silent' });
      const server = createServer({ keepAliveTimeout: 600000 }, inorder.handler).listen(0, '127.0.0.1');
      await once(server, 'listening');
      const { boardId } = await inorder.as({ tenant: 'default', access: 'write' }).createBoard({ name: 'Plan' });
      const query = 'subscription{boardEvents(boardId:"' + boardId + '"){version}}';
      const stream = await fetch('http://127.0.0.1:' + server.address().port + '/graphql?query=' + query, { headers: { accept: 'text/event-stream' } });
      console.log(stream.status, traces().filter((name) => !before.includes(name)));
      server.close();
      await inorder.stop();`;
    const child = launch(process.execPath, ['--input-type=module', '-e', script, await createDatabase()]);
    expect([await child.exited, child.stdout, child.stderr]).toEqual([0, '200 []\n', '']);
  });
});
