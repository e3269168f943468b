import { once } from 'node:events';
import { mkdtemp, readFile, rm } from 'node:fs/promises';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { readConnectionUrl } from '../../src/database/connection-url.js';
import { freePort } from '../../src/database/embedded.js';
import { reach } from '../../src/database/endpoint.js';
import { settingsFromEnvironment, settingsFromOptions } from '../../src/server/settings.js';
import { openStorage } from '../../src/server/storage.js';
import { makeCertificates } from '../support/certificates.js';
import { Cluster, runPostgres } from '../support/cluster.js';
import { createDatabase } from '../support/database.js';
import { startProxy } from '../support/proxy.js';
import { startWorld } from '../support/server.js';
import { postgresBin } from '../support/tools.js';

const RULES = `
  host all         postgres 127.0.0.1/32 trust
  host replication postgres 127.0.0.1/32 trust
  host all         by_scram 127.0.0.1/32 scram-sha-256
  host all         by_md5   127.0.0.1/32 md5
  host all         in_clear 127.0.0.1/32 password
`;

describe.skipIf(!postgresBin)('with a primary and a standby', () => {
  let folder: string;
  let primary: Cluster;
  let standby: Cluster;
  beforeAll(async () => {
    folder = await mkdtemp(join(tmpdir(), 'inorder-test-'));
    vi.stubEnv('HOME', folder);
    const files = await makeCertificates(folder);
    primary = await Cluster.create({
      'server.crt': await readFile(files.cert),
      'server.key': await readFile(files.key),
      'postgresql.auto.conf': 'ssl = on\n',
      'pg_hba.conf': RULES,
    });
    await primary.sql(`
      CREATE ROLE by_scram LOGIN PASSWORD 'secret'; CREATE ROLE in_clear LOGIN PASSWORD 'secret';
      SET password_encryption = md5; CREATE ROLE by_md5 LOGIN PASSWORD 'secret'`);
    standby = await primary.copy({ isStandby: true });
  });
  afterAll(async () => {
    vi.unstubAllEnvs();
    await Promise.all([primary?.remove(), standby?.remove(), rm(folder, { recursive: true, force: true })]);
  });

  const PORT = 'SELECT inet_server_port() AS port';
  const urlOf = (ports, parameters, user = 'postgres') =>
    `postgres://${user}:secret@${ports.map((port) => `127.0.0.1:${port}`)}/postgres?${parameters}`;
  const byPsql = (url) => runPostgres('psql', ['-XAtc', PORT, url], { env: { HOME: folder } }).then(Number, () => null);
  async function byInorder(url) {
    const { client } = await (await reach(url)).connect();
    return (await client.query(PORT).finally(() => client.end())).rows[0].port;
  }

  it('channel_binding=require connects through SCRAM over TLS', async () => {
    const url = urlOf([primary.port], 'channel_binding=require', 'by_scram');
    expect([await byPsql(url), await byInorder(url)]).toEqual([primary.port, primary.port]);
  });

  it.each([
    ['postgres', 'require', 'without a password check'],
    ['by_md5', 'require', 'MD5'],
    ['in_clear', 'require', 'in clear'],
    ['by_scram', 'disable', 'needs TLS'],
  ])('channel_binding=require refuses %s with sslmode=%s, as psql does', async (user, sslmode, reason) => {
    expect(await byInorder(urlOf([primary.port], `sslmode=${sslmode}`, user))).toBe(primary.port);
    const url = urlOf([primary.port], `sslmode=${sslmode}&channel_binding=require`, user);
    expect(await byPsql(url)).toBe(null);
    await expect(reach(url)).rejects.toThrow(new RegExp(`channel_binding=require is not met: .*${reason}`));
  });

  it.each(['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'])(
    'target_session_attrs=%s chooses the host that psql does',
    async (kind) => {
      const away = await freePort();
      const lists = [
        [away, standby.port, primary.port],
        [primary.port, standby.port],
        [away, primary.port],
      ];
      for (const ports of lists) {
        const url = urlOf(ports, `target_session_attrs=${kind}`);
        const isMet = ports.includes(standby.port) || !['read-only', 'standby'].includes(kind);
        if (isMet) expect(await byInorder(url)).toBe(await byPsql(url));
        else
          await expect(reach(url)).rejects.toThrow(
            `ECONNREFUSED 127.0.0.1:${away}); 127.0.0.1:${primary.port} does not`,
          );
      }
    },
  );

  it('an only host of the wrong kind is used, with a warning', async () => {
    const { warnings } = await reach(urlOf([standby.port], 'target_session_attrs=read-write'));
    expect(warnings).toEqual([expect.stringContaining('target_session_attrs=read-write is not met')]);
  });

  // Last, as it ends the primary.
  it('a running server follows a failover to the other host', async () => {
    const { api } = await startWorld({
      databaseUrl: urlOf([primary.port, standby.port], 'target_session_attrs=read-write'),
    });
    const ids = await api.seed({ P: 'ABC' });
    await expect.poll(() => standby.sql('SELECT FROM inorder.item')).toHaveLength(3);
    await primary.crash();
    expect(await api.attempt('deleteItem', { id: ids.A })).toMatchObject({ code: 'UNAVAILABLE' });
    await standby.promote();
    await expect.poll(() => api.attempt('deleteItem', { id: ids.B }, 'version')).toEqual({ version: 2 });
    expect(await api.titles(ids.board)).toEqual({ P: 'AC' });
  });
});

describe('connect_timeout', () => {
  it('is how long a silent host is waited for', async () => {
    const silent = createServer((socket) => socket.on('error', () => {}).resume()).listen(0, '127.0.0.1');
    await once(silent, 'listening');
    onTestFinished(() => void silent.close());
    const timers = vi.spyOn(globalThis, 'setTimeout');
    onTestFinished(() => timers.mockRestore());
    await expect(reach(`postgres://a@127.0.0.1:${silent.address().port}/a?connect_timeout=1`)).rejects.toThrow(
      'timeout',
    );
    expect(timers).toHaveBeenCalledWith(expect.any(Function), 1000);
  });

  it("outlasts a pool's own limit, for a database that is slow to wake", async () => {
    const url = new URL(await createDatabase());
    const delays = [];
    url.port = (await startProxy(url.href, () => delays.pop() ?? 0)).port;
    url.searchParams.set('connect_timeout', '60');
    const endpoint = await reach(url.href);
    delays.push(300, 300, 300);
    const { client, isReadOnly } = await endpoint.connect({ connectionTimeoutMillis: 100 });
    await client.end();
    expect(isReadOnly).toBe(false);
  });
});

describe('a URL', () => {
  it.each([
    ['postgres://u:a,b@one:1,[::1]:2,three/db', {}, ['one:1', '::1:2', 'three:5432']],
    ['postgres:///db?host=one,two&port=7', {}, ['one:7', 'two:7']],
    ['postgres://u@%2Ftmp,two/db', { PGPORT: '7' }, ['/tmp:7', 'two:7']],
    ['postgres:///db', { PGHOST: 'one,two', PGPORT: '1,2' }, ['one:1', 'two:2']],
  ])('%s lists its hosts', (url, environment, names) => {
    expect(readConnectionUrl(url, environment).addresses).toMatchObject(
      names.map((name) => ({ name, database: 'db' })),
    );
  });

  it.each([
    ['host=a,b,c&port=1,2', '3 hosts and 2 ports'],
    ['gssencmode=require', 'gssencmode=require cannot be met'],
  ])('with %s is refused', (parameters, message) => {
    expect(() => readConnectionUrl(`postgres:///db?${parameters}`, {})).toThrow(message);
  });

  it('starts with a warning for each parameter of libpq that is ignored', async () => {
    const url = new URL(await createDatabase());
    for (const name of ['keepalives_idle', 'connect_timeout', 'schema']) url.searchParams.set(name, 'x');
    const warnings = [];
    await openStorage(settingsFromOptions({ databaseUrl: url.href }), 'serve', (warning) => warnings.push(warning));
    expect(warnings).toEqual([
      'In databaseUrl, keepalives_idle is ignored.',
      'In databaseUrl, connect_timeout is ignored, since it is not a whole number of seconds.',
    ]);
  });

  it('that leads nowhere is named as the user gave it', async () => {
    const url = `postgres://a@127.0.0.1:${await freePort()}/a`;
    const open = (settings) => openStorage(settings, 'serve', () => {});
    await expect(open(settingsFromOptions({ databaseUrl: url }))).rejects.toThrow('at databaseUrl:');
    await expect(open(settingsFromEnvironment({ DATABASE_URL: url }))).rejects.toThrow('at DATABASE_URL:');
  });
});
