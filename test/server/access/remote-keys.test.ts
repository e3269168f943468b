import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { exportJWK, generateKeyPair } from 'jose';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Admission } from '../../../src/server/access/admission.js';
import { settingsFromEnvironment, settingsFromOptions } from '../../../src/server/settings.js';
import { WATCH } from '../../support/api.js';
import { rawSocket } from '../../support/raw-socket.js';
import { startWorld } from '../../support/server.js';
import { tokenFor } from '../../support/tokens.js';

const { publicKey, privateKey } = await generateKeyPair('RS256');
const KEY_SET = JSON.stringify({ keys: [{ ...(await exportJWK(publicKey)), kid: 'one', use: 'sig' }] });
const sign = (claims, kid = 'one') => tokenFor(claims, privateKey, { alg: 'RS256', kid });

async function serveKeys(status = 200, body = KEY_SET) {
  const keys = { status, body, fetches: 0 };
  const server = createServer((_, response) => {
    keys.fetches++;
    response.writeHead(keys.status).end(keys.body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close());
  return Object.assign(keys, { url: `http://127.0.0.1:${server.address().port}/keys` });
}

function admissionFor(jwksUrl) {
  const lines = [];
  const log = pino({ level: 'error' }, { write: (line) => lines.push(JSON.parse(line).msg) });
  const admission = new Admission(settingsFromOptions({ jwksUrl }), log);
  const outcome = async (kid) =>
    admission.identify(await sign({}, kid)).then(
      ({ tenant }) => tenant,
      ({ code }) => code,
    );
  return { lines, outcome };
}

function stopClocks() {
  vi.useFakeTimers({ toFake: ['Date', 'performance'] });
  onTestFinished(() => vi.useRealTimers());
}

describe('a JWKS address', () => {
  it.each([
    [404, KEY_SET, 'status 404'],
    [200, '<html>', 'not JSON'],
    [200, '{"jwks_uri":"elsewhere"}', 'no "keys"'],
    [200, '{"keys":[]}', 'no "keys"'],
    [200, '{"keys":[1]}', 'malformed'],
  ])('that answers wrongly is logged once, left alone, and later tried again (%#)', async (status, body, cause) => {
    const keys = await serveKeys(status, body);
    stopClocks();
    const { lines, outcome } = admissionFor(keys.url);
    const outcomes = [...(await Promise.all([outcome(), outcome()])), await outcome(), await outcome()];
    expect(outcomes).toEqual(Array(4).fill('UNAVAILABLE'));
    expect([keys.fetches, lines]).toEqual([1, [expect.stringContaining(cause)]]);
    Object.assign(keys, { status: 200, body: KEY_SET });
    vi.advanceTimersByTime(5_001);
    expect(await outcome()).toBe('one');
  });

  it('that fails does not shut out tokens whose key is known', async () => {
    const keys = await serveKeys();
    stopClocks();
    const { outcome } = admissionFor(keys.url);
    expect([await outcome(), await outcome('other')]).toEqual(['one', 'UNAUTHENTICATED']);
    keys.status = 500;
    vi.advanceTimersByTime(31_000);
    expect([await outcome('other'), await outcome('third'), await outcome()]).toEqual([
      'UNAVAILABLE',
      'UNAVAILABLE',
      'one',
    ]);
    expect(keys.fetches).toBe(2);
  });

  it('keeps its password out of the log', async () => {
    const { lines, outcome } = admissionFor((await serveKeys()).url.replace('//', '//me:hunter2@'));
    expect(await outcome()).toBe('UNAVAILABLE');
    expect(lines).toEqual([expect.not.stringContaining('hunter2')]);
  });

  it('that gives no keys has sockets told to try again', async () => {
    const world = await startWorld({ jwksUrl: (await serveKeys(503)).url });
    expect(await (await rawSocket(world.url, { authorization: await sign({}) })).closed).toBe(1013);
  });
});

const USER = '5d1c7a0e-8a43-4f0b-b7de-2f6f3f1f4c55';
const CLERK = { iss: 'https://my-app.clerk.accounts.dev', sub: 'user_1', azp: 'https://my-app.example', sid: 'sess_1' };

describe("the docs' settings", () => {
  it.each([
    [
      'Auth0',
      'org_id',
      {
        iss: 'https://my-app.auth0.com/',
        sub: 'auth0|1',
        aud: ['https://my-app.example/api', 'https://my-app.auth0.com/userinfo'],
        scope: 'openid',
        org_id: 'org_1',
      },
    ],
    ['Clerk', 'o', { ...CLERK, v: 2, o: { id: 'org_1', slg: 'acme', rol: 'admin' } }],
    ['Clerk', 'org_id', { ...CLERK, org_id: 'org_1', org_role: 'org:admin' }],
    [
      'Supabase',
      'sub',
      {
        iss: 'https://my-app.supabase.co/auth/v1',
        sub: USER,
        aud: 'authenticated',
        role: 'authenticated',
        app_metadata: { provider: 'email' },
      },
    ],
    [
      'Keycloak',
      'sub',
      {
        iss: 'https://id.example/realms/my-app',
        sub: USER,
        aud: ['inorder', 'account'],
        typ: 'Bearer',
        realm_access: { roles: ['offline_access'] },
      },
    ],
    [
      'Firebase',
      'sub',
      {
        iss: 'https://securetoken.google.com/my-app',
        sub: 'u1',
        aud: 'my-app',
        user_id: 'u1',
        firebase: { sign_in_provider: 'password' },
      },
    ],
  ])('let in a token of %s, whose tenant is in %s', async (provider, claim, claims) => {
    const [, line] = readFileSync('docs/sign-in.md', 'utf8').match(
      new RegExp(`### ${provider}\n\n\`\`\`sh\n(.*) inorder serve`),
    );
    const variables = Object.fromEntries(line.split(' ').map((setting) => setting.split('=')));
    const { source: _, ...settings } = settingsFromEnvironment({
      ...variables,
      INORDER_JWKS_URL: (await serveKeys()).url,
    });
    const world = await startWorld({ ...settings, port: 0, logLevel: 'silent' });
    const as = async (changes) => world.as(await sign({ tenant: undefined, access: undefined, ...claims, ...changes }));
    const codeOf = async (api) => (await api.send('{ __typename }')).errors?.[0].extensions.code;

    const user = await as({});
    const ids = await user.seed({ P: 'AB' });
    const stream = user.subscribe(WATCH, { boardId: ids.board, afterVersion: (await user.board(ids.board)).version });
    await user.mutate('moveItem', { id: ids.A });
    await expect.poll(() => stream.events.map(({ actor }) => actor)).toContain(claims.sub);

    const stranger = await as({ [claim]: claim === 'o' ? { id: 'other' } : 'other' });
    expect(await stranger.attempt('moveItem', { id: ids.A })).toMatchObject({ code: 'NOT_FOUND' });
    expect(await codeOf(await as({ iss: 'https://elsewhere.example' }))).toBe('UNAUTHENTICATED');
    if (claims.aud) expect(await codeOf(await as({ aud: 'another-app' }))).toBe('UNAUTHENTICATED');
    expect(await codeOf(world.as(await tokenFor(claims)))).toBe('UNAUTHENTICATED');
  });
});
