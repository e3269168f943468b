import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { request } from 'node:http';
import { UnsecuredJWT } from 'jose';
import { describe, expect, it } from 'vitest';
import { startServer } from '../../src/server/index.js';
import { WATCH } from '../support/api.js';
import { inorder } from '../support/processes.js';
import { rawSocket } from '../support/raw-socket.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const world = useWorld({ jwtSecret: SECRET, rateLimit: 0, origins: ['https://app.example'] });
const as = async (claims) => world.as(await tokenFor(claims));
const codeOf = async (api) => (await api.send('{ boards { totalCount } }')).errors?.[0].extensions.code;

const everyMutation = (ids) => [
  ['insertItem', { listId: ids.P }],
  ['insertItems', { listId: ids.P, items: [{}] }],
  ['moveItem', { id: ids.A }],
  ['moveItem', { find: { listId: ids.P, position: 1 } }],
  ['moveItems', { ids: [ids.A] }],
  ['updateItem', { id: ids.A, title: 't' }],
  ['deleteItem', { id: ids.A }],
  ['deleteItems', { ids: [ids.A] }],
  ['restoreItem', { id: ids.A }],
  ['reorderList', { listId: ids.P, ids: [ids.B] }],
  ['setPositions', { listId: ids.P, positions: [{ id: ids.B, position: 1 }] }],
  ['insertList', { boardId: ids.board, name: 'n' }],
  ['moveList', { id: ids.P, to: { edge: 'TOP' } }],
  ['updateList', { id: ids.P, name: 'n' }],
  ['deleteList', { id: ids.P }],
  ['restoreList', { id: ids.P }],
  ['updateBoard', { id: ids.board, name: 'n' }],
];

async function expectAbsent(api, ids, own) {
  expect(
    await api.query(
      `{ board(id: "${ids.board}") { id } list(id: "${ids.P}") { id } item(id: "${ids.A}") { id } boards { totalCount nodes { id } } }`,
    ),
  ).toEqual({
    board: null,
    list: null,
    item: null,
    boards: { totalCount: 1, nodes: [{ id: own.board }] },
  });
  const mixed = [
    ['moveItem', { id: own.A, listId: ids.P }],
    ['moveItems', { ids: [own.A, ids.A] }],
    ['deleteItems', { ids: [own.A, ids.A] }],
    ['reorderList', { listId: own.P, ids: [own.B, ids.A] }],
    ['moveItem', { id: ids.B, mutationId: 'theirs' }],
  ];
  for (const [name, input] of [...everyMutation(ids), ...mixed])
    expect((await api.attempt(name, input)).code, name).toBe('NOT_FOUND');
  const stream = api.subscribe(WATCH, { boardId: ids.board, afterVersion: 0 });
  await expect.poll(() => stream).toMatchObject({ events: [], errors: [{ extensions: { code: 'NOT_FOUND' } }] });
}

describe('a token', () => {
  it("finds another tenant's things absent, and may use the same ids", async () => {
    const [one, two] = [await as({ tenant: randomUUID() }), await as({ tenant: randomUUID() })];
    const ids = await one.seed({ P: 'AB' });
    await one.mutate('moveItem', { id: ids.B, mutationId: 'theirs' });
    const stream = await one.watch(ids.board);
    await expectAbsent(two, ids, await two.seed({ P: 'AB' }));
    expect(await two.attempt('deleteBoard', { id: ids.board })).toMatchObject({ code: 'NOT_FOUND' });

    await two.mutate('createBoard', { id: ids.board, name: 'twin', lists: [{ id: ids.P, name: 'P' }] });
    for (const id of [ids.A, ids.B]) await two.mutate('insertItem', { listId: ids.P, id, title: 'Z' });
    await one.mutate('moveItem', { id: ids.A });
    expect([await one.titles(ids.board), await two.titles(ids.board)]).toEqual([{ P: 'BA' }, { P: 'ZZ' }]);
    await expect
      .poll(() => stream.events.slice(1))
      .toMatchObject([{ actor: 'writer', changes: [{ __typename: 'ItemMoved' }] }]);
  });

  it('for named boards sees no other, and cannot create or delete one', async () => {
    const owner = await as({});
    const [own, other] = [await owner.seed({ P: 'AB' }), await owner.seed({ P: 'AB' })];
    await owner.mutate('moveItem', { id: other.B, mutationId: 'theirs' });
    const guest = await as({ boards: [own.board.toUpperCase()] });
    await expectAbsent(guest, other, own);
    expect(await guest.attempt('moveItem', { id: own.A })).toMatchObject({ version: 2 });
    expect(await guest.attempt('createBoard', { name: 'n' })).toMatchObject({ code: 'FORBIDDEN' });
    expect(await guest.attempt('deleteBoard', { id: own.board })).toMatchObject({ code: 'FORBIDDEN' });
    expect(await (await as({ boards: [] })).query('{ boards { totalCount } }')).toEqual({ boards: { totalCount: 0 } });
  });

  it('for reading can read and watch, and not write, on a socket either', async () => {
    const ids = await (await as({})).seed({ P: 'AB' });
    const reader = await as({ access: 'read' });
    await reader.mirror(ids.board);
    for (const [name, input] of [
      ...everyMutation(ids),
      ['createBoard', { name: 'n' }],
      ['deleteBoard', { id: ids.board }],
    ]) {
      expect((await reader.attempt(name, input)).code, name).toBe('FORBIDDEN');
    }
    const { value } = await reader
      .socket()
      .iterate({ query: `mutation { moveItem(input: { id: "${ids.A}" }) { version } }` })
      .next();
    expect(value.errors).toMatchObject([{ extensions: { code: 'FORBIDDEN' } }]);
  });

  it.each([
    ['missing', () => undefined],
    ['malformed', () => 'a.b.c'],
    ['expired', () => tokenFor({ exp: 1 })],
    ['without an expiry', () => tokenFor({ exp: undefined })],
    ['without a tenant', () => tokenFor({ tenant: undefined })],
    ['with a NUL in its subject', () => tokenFor({ sub: '\0' })],
    ['with an unknown access', () => tokenFor({ access: 'admin' })],
    ['with boards that are no list', () => tokenFor({ boards: 'all' })],
    ['signed with another key', () => tokenFor({}, Buffer.from(SECRET.toUpperCase()))],
    ['unsigned', () => new UnsecuredJWT({ sub: 's', tenant: 'one', access: 'write' }).setExpirationTime('1h').encode()],
  ])('is refused on HTTP and on a socket when %s', async (_, make) => {
    const api = world.as(await make());
    expect(await codeOf(api)).toBe('UNAUTHENTICATED');
    expect(await (await rawSocket(world.url, api.headers)).closed).toBe(4403);
  });

  it('closes its socket with 4403, and ends its event stream, when it expires', async () => {
    const ids = await (await as({})).seed({ P: '' });
    const api = await as({ exp: Math.ceil(Date.now() / 1000) + 2 });
    const { closed, subscribe, messagesFor } = await rawSocket(world.url, api.headers);
    subscribe('1', WATCH, { boardId: ids.board });
    const url = `${world.url}/graphql?${new URLSearchParams({ query: WATCH, variables: JSON.stringify({ boardId: ids.board }) })}`;
    const stream = await fetch(url, { headers: { ...api.headers, accept: 'text/event-stream' } });
    expect(await stream.text()).toMatch(/CAUGHT_UP.*UNAUTHENTICATED/s);
    expect(await closed).toBe(4403);
    expect(messagesFor('1')).toMatchObject([{ type: 'next' }]);
    expect(await codeOf(api)).toBe('UNAUTHENTICATED');
  });

  it('can be minted by inorder token', async () => {
    const run = inorder(['token', '--access', 'read', '--expires', '400d'], { INORDER_JWT_SECRET: SECRET });
    expect(await run.exited).toBe(0);
    const api = world.as(run.stdout.trim());
    expect(await api.attempt('createBoard', { name: 'n' })).toMatchObject({ code: 'FORBIDDEN' });
    expect((await api.socket().iterate({ query: '{ __typename }' }).next()).value).toEqual({
      data: { __typename: 'Query' },
    });
  });

  it("has its subject's requests limited, and nobody else's", async () => {
    const limited = await startWorld({ jwtSecret: SECRET, rateLimit: 2 });
    const [busy, calm] = [limited.as(await tokenFor()), limited.as(await tokenFor({ sub: 'calm' }))];
    const codes = await Promise.all(Array.from({ length: 30 }, () => codeOf(busy)));
    expect(new Set(codes)).toEqual(new Set([undefined, 'RATE_LIMITED']));
    expect(await codeOf(calm)).toBeUndefined();
    const { subscribe, messagesFor } = await rawSocket(limited.url, busy.headers);
    for (const id of 'abcd') subscribe(id, '{ __typename }');
    await expect.poll(() => messagesFor('d')).toMatchObject([{ payload: [{ extensions: { code: 'RATE_LIMITED' } }] }]);
  });
});

describe('a web page elsewhere', () => {
  const open = useWorld();
  const ask = async (url, headers, method = 'GET') => {
    const [response] = await once(request(`${url}/graphql?query={__typename}`, { headers, method }).end(), 'response');
    return response.resume();
  };

  it.each([
    { origin: 'https://elsewhere.example' },
    { origin: 'null' },
    { origin: 'http://localhost.elsewhere.example' },
    { host: 'elsewhere.example' },
    { host: '127.0.0.1.elsewhere.example', origin: 'http://127.0.0.1.elsewhere.example' },
  ])('cannot drive open mode: %o', async (headers) => {
    expect((await ask(open.url, headers)).statusCode).toBe(403);
    await expect(rawSocket(open.url, {}, { headers })).rejects.toThrow('403');
  });

  it('may call from loopback in open mode, and otherwise from the origins listed', async () => {
    const allowed = async (url, origin) =>
      (await ask(url, { origin }, 'OPTIONS')).headers['access-control-allow-origin'] === origin;
    expect(await allowed(open.url, 'http://localhost:5173')).toBe(true);
    expect(
      await Promise.all(
        ['https://app.example', world.url, 'http://localhost:5173'].map((origin) => allowed(world.url, origin)),
      ),
    ).toEqual([true, true, false]);
  });

  it.each([
    [{ host: '0.0.0.0' }, "auth: 'none'"],
    [{ origins: ['*'] }, "auth: 'none'"],
    [{ jwtSecret: 'short' }, '32 characters'],
    [{ jwtSecret: SECRET, auth: 'none' }, 'cannot be used with'],
    [{ jwtIssuer: 'me' }, 'need jwtSecret'],
    [{ jwtTenantClaim: 'org' }, 'jwtTenantClaim would do nothing'],
    [{ jwtDefaultAccess: 'read' }, 'jwtDefaultAccess would do nothing'],
    [{ jwtSecret: SECRET, jwtDefaultAccess: 'admin' }, 'jwtDefaultAccess must be read or write'],
    [{ jwtSecret: SECRET, jwtBoardsClaim: ' , ' }, 'jwtBoardsClaim must list names'],
    [{ jwtSecret: SECRET, jwtBoardsClaim: [] }, 'jwtBoardsClaim must list names'],
  ])('is not let in by accident: %o does not start', async (options, message) => {
    await expect(startServer({ port: 0, databaseUrl: open.databaseUrl, ...options })).rejects.toThrow(message);
  });
});
