import { once } from 'node:events';
import { pino } from 'pino';
import { describe, expect, it } from 'vitest';
import WebSocket from 'ws';
import { Admission } from '../../../src/server/access/admission.js';
import { signToken } from '../../../src/server/access/tokens.js';
import { settingsFromOptions } from '../../../src/server/settings.js';
import { startWorld } from '../../support/server.js';
import { SECRET, tokenFor } from '../../support/tokens.js';

const BOARD = '0b0e7a52-6f0c-4a53-9d57-3f6a1c1f9b11';
const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds;
const settingsWith = (options) => settingsFromOptions({ jwtSecret: SECRET, ...options });
const admit = (options, token) => new Admission(settingsWith(options), pino({ level: 'silent' })).identify(token);
const identify = async (options, claims) => admit(options, await tokenFor(claims));

describe("a token's claims", () => {
  it.each([
    [{ jwtTenantClaim: 'a, b' }, { a: 'A', b: 'B' }, { tenant: 'A' }],
    [{ jwtTenantClaim: ['a', 'b'] }, { a: null, b: 'B' }, { tenant: 'B' }],
    [{ jwtTenantClaim: 'https://app.example/org' }, { 'https://app.example/org': 'A' }, { tenant: 'A' }],
    [{ jwtTenantClaim: 'a.b' }, { 'a.b': 'whole', a: { b: 'path' } }, { tenant: 'whole' }],
    [{ jwtTenantClaim: 'a.b.c,d.e' }, { a: { b: null }, d: { e: 'path' } }, { tenant: 'path' }],
    [{}, { sub: 42, tenant: 0 }, { actor: '42', tenant: '0' }],
    [{}, { boards: null, nbf: null, iat: null }, { boards: null }],
    [{ jwtDefaultAccess: 'read' }, { access: null }, { access: 'read' }],
    [{ jwtDefaultAccess: 'write', jwtAccessClaim: 'a.may' }, { a: { may: 'read' } }, { access: 'read' }],
    [{ jwtBoardsClaim: 'a.boards' }, { a: { boards: [BOARD] } }, { boards: new Set([BOARD]) }],
    [{ jwtAudience: 'us' }, { aud: ['them', 'us'] }, { tenant: 'one' }],
  ])('are read with %j from %j', async (options, claims, caller) => {
    expect(await identify(options, claims)).toMatchObject(caller);
  });

  it.each([
    [{ jwtTenantClaim: 'a,b' }, {}, '"a" or "b" is missing; see jwtTenantClaim'],
    [{ jwtTenantClaim: 'a,sub' }, { a: '' }, '"a" is wrong'],
    [{ jwtTenantClaim: 'constructor.name,__proto__,a.length,sub.length,sub.0' }, { a: [] }, 'is missing'],
    [{}, { tenant: 2 ** 53 }, 'send it as text'],
    [{}, { tenant: true }, '"tenant" is wrong'],
    [{}, { access: undefined }, 'jwtDefaultAccess'],
    [{ jwtDefaultAccess: 'write' }, { access: '' }, '"access" is wrong'],
    [{ jwtDefaultAccess: 'write' }, { access: false }, '"access" is wrong'],
    [{ jwtDefaultAccess: 'write', jwtAccessClaim: 'role,access' }, { role: 'viewer' }, '"role" is wrong'],
    [{}, { exp: null }, '"exp" is missing'],
    [{}, { nbf: 'soon' }, '"nbf" is wrong'],
    [{ jwtIssuer: 'me' }, {}, 'jwtIssuer'],
    [{ jwtAudience: 'us' }, {}, 'jwtAudience'],
    [{ jwtAudience: 'us' }, { aud: 'not us' }, 'jwtAudience'],
  ])('are refused with %j for %j', async (options, claims, cause) => {
    await expect(identify(options, claims)).rejects.toMatchObject({
      code: 'UNAUTHENTICATED',
      message: expect.stringContaining(cause),
    });
  });

  it('may begin a minute early, but never end late', async () => {
    const exp = inSeconds(300);
    expect(await identify({}, { nbf: inSeconds(60), iat: inSeconds(60), exp })).toMatchObject({
      expiresAt: exp * 1000,
    });
    await expect(identify({}, { nbf: inSeconds(90) })).rejects.toThrow('"nbf"');
    await expect(identify({}, { exp: inSeconds(0) })).rejects.toThrow('expired');
  });

  it.each([
    [{ jwtTenantClaim: 'o.id,sub', jwtAccessClaim: 'https://a.example/may', jwtBoardsClaim: 'o.boards' }, 'acme'],
    [{ jwtIssuer: 'me', jwtAudience: 'us', jwtDefaultAccess: 'write' }, 'acme'],
    [{ jwtTenantClaim: 'sub' }, 'ada'],
    [{ jwtTenantClaim: 'iss' }, 'acme'],
  ])('are signed where %j reads them', async (options, tenant) => {
    const exp = inSeconds(60);
    const claims = { sub: 'ada', tenant: 'acme', access: 'read', boards: [BOARD], exp };
    expect(await admit(options, await signToken(SECRET, settingsWith(options), claims))).toEqual({
      actor: 'ada',
      tenant,
      access: 'read',
      boards: new Set([BOARD]),
      expiresAt: exp * 1000,
    });
  });
});

describe('the start', () => {
  it.each([
    [{ jwtSecret: SECRET, jwtTenantClaim: 'org,sub' }, ['organisation 42']],
    [{ jwtSecret: SECRET, jwtTenantClaim: 'sub' }, []],
    [{ jwtSecret: SECRET, jwtTenantClaim: 'o.id,org_id' }, []],
    [{ jwksUrl: 'http://127.0.0.1/keys' }, ['jwtAudience']],
    [{ jwksUrl: 'http://127.0.0.1/keys', jwtAudience: 'us' }, []],
  ])('with %j warns of %j', (options, warnings) => {
    const lines = [];
    new Admission(settingsFromOptions(options), pino({ level: 'warn' }, { write: (line) => lines.push(line) }));
    expect(lines).toEqual(warnings.map((text) => expect.stringContaining(text)));
  });
});

describe('a refused socket', () => {
  it('is told the cause, in as many whole characters as fit', async () => {
    const name = '組'.repeat(60);
    const { url } = await startWorld({ jwtSecret: SECRET, jwtTenantClaim: name });
    const refusal = async (authorization) => {
      const socket = new WebSocket(`${url.replace('http', 'ws')}/graphql`, 'graphql-transport-ws');
      await once(socket, 'open');
      socket.send(JSON.stringify({ type: 'connection_init', payload: { authorization } }));
      return (await once(socket, 'close')).join(' ');
    };
    expect(await refusal()).toMatch(/^4403 A token is needed/);
    expect(await refusal(await tokenFor({ [name]: 'a', exp: 1 }))).toBe('4403 The token is not valid: it has expired.');
    expect(await refusal(await tokenFor())).toBe(`4403 The token is not valid: the claim "${name.slice(0, 29)}`);
  });
});
