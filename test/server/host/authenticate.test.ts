import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { createInorder, InorderError } from '../../../src/server/index.js';
import { HOSTS, startHost } from '../../support/hosts.js';
import { rawSocket } from '../../support/raw-socket.js';

const ANN = { tenant: 'acme', actor: 'ann', access: 'write' };
const cookie = 'session=ann';
const authenticate = ({ headers, connectionParams }) =>
  headers.cookie === cookie || headers['x-key'] === 'ann' || connectionParams?.key === 'ann' ? ANN : null;
const FOREIGN = 'https://other.example';
const KINDS_OF_HOST = ['Express with parsers', 'Hono'];
const ORIGINS_AND_HOSTS = [[], ['*']].flatMap((origins) => KINDS_OF_HOST.map((host) => [origins, host]));

describe("the host's sign-in", () => {
  it.each(KINDS_OF_HOST)('serves HTTP, event streams and sockets, in %s', async (host) => {
    const { url, origin, post, insert, events, inorder, boardId } = await startHost({ authenticate }, HOSTS[host]);
    expect((await post(insert)).status).toBe(401);
    expect((await post(events, { accept: 'text/event-stream' })).status).toBe(401);
    expect((await fetch(`${url}/api/boards/${boardId}`)).status).toBe(401);
    expect(await (await rawSocket(url)).closed).toBe(4403);

    const stream = await post(events, { cookie, accept: 'text/event-stream' });
    const sockets = [await rawSocket(url, {}, { origin, headers: { cookie } }), await rawSocket(url, { key: 'ann' })];
    for (const { subscribe } of sockets) subscribe('1', events);
    for (const { messagesFor } of sockets) await expect.poll(() => messagesFor('1').length).toBe(1);
    await post(insert, { cookie, origin });
    for (const { messagesFor } of sockets)
      await expect.poll(() => messagesFor('1')[1]?.payload.data.boardEvents.actor).toBe('ann');
    const read = await fetch(`${url}/api/boards/${boardId}`, { headers: { cookie } });
    expect([read.status, read.headers.get('cache-control')]).toEqual([200, 'private, no-cache']);
    await inorder.stop();
    expect(await stream.text()).toContain('"actor":"ann"');
  });

  it('is needed: without any, nobody gets in, even on loopback', async () => {
    const { url, post, insert, boardId } = await startHost({});
    const refused = await post(insert);
    expect([refused.status, (await refused.json()).errors[0].message]).toEqual([
      401,
      expect.stringContaining('authenticate'),
    ]);
    expect((await fetch(`${url}/api/boards/${boardId}`)).status).toBe(401);
    expect(await (await rawSocket(url)).closed).toBe(4403);
  });

  it.each([{ auth: 'none' }, { jwtSecret: 's'.repeat(32) }, { jwksUrl: 'http://127.0.0.1/keys' }])(
    'cannot be combined with %o',
    async (rival) => {
      await expect(createInorder({ authenticate, ...rival })).rejects.toThrow(
        `authenticate cannot be used with ${Object.keys(rival)}`,
      );
    },
  );

  it.each(ORIGINS_AND_HOSTS)('lets no foreign page write, with origins %j in %s', async (origins, host) => {
    const { url, post, insert, listId, version } = await startHost({ authenticate, origins }, HOSTS[host]);
    const before = await version();
    const append = (headers, body) => fetch(`${url}/api/lists/${listId}/items`, { method: 'POST', headers, body });
    const form = new URLSearchParams({ query: insert });

    for (const from of [
      { origin: FOREIGN },
      { origin: 'null' },
      { origin: 'http://127.0.0.1:1' },
      { 'sec-fetch-site': 'cross-site' },
    ]) {
      const headers = { cookie, ...from };
      if (from.origin) expect((await post(insert, headers)).status).toBe(403);
      expect((await append(headers)).status).toBe(403);
      // As when a proxy turns the cookie into a header.
      expect((await append({ 'x-key': 'ann', ...from })).status).toBe(403);
      await expect(rawSocket(url, {}, { headers })).rejects.toThrow('403');
    }
    expect((await append({ cookie }, new URLSearchParams())).status).toBe(403);
    expect((await fetch(`${url}/graphql`, { method: 'POST', headers: { cookie }, body: form })).status).toBe(403);
    expect((await fetch(`${url}/graphql?${form}`, { headers: { cookie } })).status).toBe(405);
    expect(await version()).toBe(before);
    expect((await append({ cookie })).status).toBe(201);
  });

  it.each(KINDS_OF_HOST)('allows credentials only to origins listed by name, in %s', async (host) => {
    const origin = 'https://app.example';
    const { url, post, insert } = await startHost({ authenticate, origins: [origin, '*'] }, HOSTS[host]);
    const seen = ({ status, headers }) => [status, headers.get('access-control-allow-credentials')];
    const preflight = (origin) => fetch(`${url}/graphql`, { method: 'OPTIONS', headers: { origin } });
    expect(seen(await preflight(origin))).toEqual([204, 'true']);
    expect(seen(await preflight(FOREIGN))).toEqual([204, null]);
    expect(seen(await post(insert, { origin, cookie }))).toEqual([200, 'true']);
    expect(seen(await post(insert, { origin: FOREIGN, 'x-key': 'ann' }))).toEqual([200, null]);
    const body = new URLSearchParams({ query: insert });
    expect((await fetch(`${url}/graphql`, { method: 'POST', headers: { origin, cookie }, body })).status).toBe(415);
    expect((await rawSocket(url, {}, { origin, headers: { cookie } })).socket.readyState).toBe(1);
  });

  it('refuses only the request for which the hook throws, hangs or answers wrongly', async () => {
    const hooks = {
      hangs: () => new Promise(() => {}),
      throws: () => JSON.parse('a secret'),
      refuses: () => Promise.reject(new InorderError('FORBIDDEN', 'Suspended.')),
      wrong: () => ({ access: 'write' }),
      expired: () => ({ ...ANN, expiresAt: new Date(0) }),
      works: () => ANN,
    };
    const { url, post } = await startHost({ authenticate: ({ headers }) => hooks[headers.hook]() });
    const hung = [post('{ __typename }', { hook: 'hangs' }), rawSocket(url, {}, { headers: { hook: 'hangs' } })];
    for (const [hook, status] of Object.entries({ throws: 500, refuses: 403, wrong: 500, expired: 401, works: 200 })) {
      const response = await post('{ __typename }', { hook });
      expect([hook, response.status]).toEqual([hook, status]);
      expect(await response.text()).not.toContain('secret');
    }
    expect(await (await rawSocket(url, {}, { headers: { hook: 'throws' } })).closed).toBe(4403);
    expect([(await hung[0]).status, await (await hung[1]).closed]).toEqual([503, 1013]);
  });

  it('ends sockets and streams at expiresAt', async () => {
    const { url, post, events } = await startHost({
      authenticate: () => ({ ...ANN, expiresAt: new Date(Date.now() + 300) }),
    });
    expect(await (await rawSocket(url)).closed).toBe(4403);
    expect(await (await post(events, { accept: 'text/event-stream' })).text()).toContain('UNAUTHENTICATED');
  });

  it.each(KINDS_OF_HOST)('limits the rate of each actor, in %s', async (host) => {
    const { post } = await startHost(
      {
        rateLimit: 1,
        authenticate: ({ headers }) => ({ ...ANN, actor: headers.actor }),
      },
      HOSTS[host],
    );
    const burst = await Promise.all(Array.from({ length: 10 }, () => post('{ __typename }', { actor: 'ann' })));
    expect(burst.map(({ status }) => status)).toContain(429);
    expect((await post('{ __typename }', { actor: 'bob' })).status).toBe(200);
  });

  it('takes a list of 10,000 boards', async () => {
    const allowed = Array.from({ length: 9_999 }, () => randomUUID());
    const { post, insert, boards, boardId } = await startHost({ authenticate: () => ({ ...ANN, boards: allowed }) });
    await boards.createBoard({ name: 'Hidden' });
    expect((await (await post(insert)).json()).errors[0].extensions.code).toBe('NOT_FOUND');
    allowed.push(boardId);
    expect(await (await post('{ boards { nodes { name } } }')).json()).toEqual({
      data: { boards: { nodes: [{ name: 'Plan' }] } },
    });
    expect((await (await post(insert)).json()).data.insertItem.item.position).toBe(1);
  });
});
