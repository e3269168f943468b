import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { connect, createServer as createPlainServer } from 'node:net';
import { createServer } from 'node:tls';
import { Redis } from 'ioredis';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished } from 'vitest';
import { freePort } from '../../src/database/embedded.js';
import { RedisBus } from '../../src/live/redis-bus.js';
import { makeCertificates } from '../support/certificates.js';
import { createDatabase } from '../support/database.js';
import { expectHeardOverRedis } from '../support/hearing.js';
import { startProcess, startRedis, temporaryFolder } from '../support/processes.js';
import { startProxy } from '../support/proxy.js';
import { startWorld } from '../support/server.js';
import { redisServer } from '../support/tools.js';

const PASSWORD = 'open-sesame';
const readyz = async ({ url }) => (await fetch(`${url}/readyz`)).json();

function adminOf({ url }) {
  const admin = new Redis(url);
  onTestFinished(() => admin.disconnect());
  return admin;
}

async function redisWithUser(rules) {
  const redis = await startRedis();
  const admin = adminOf(redis);
  const allow = (more) => admin.acl('SETUSER', 'app', ...more.split(' '));
  await allow(`on >${PASSWORD} ${rules}`);
  return { admin, allow, url: `redis://app:${PASSWORD}@127.0.0.1:${redis.port}` };
}

async function openBus(url) {
  const seen = { messages: [], lines: [], reconnects: 0 };
  const listener = { onMessage: (_, message) => seen.messages.push(message), onReconnect: () => seen.reconnects++ };
  const bus = new RedisBus(url, listener, pino({}, { write: (line) => seen.lines.push(JSON.parse(line).msg) }));
  onTestFinished(() => bus.close());
  await bus.started;
  return Object.assign(seen, { bus });
}

describe.skipIf(!redisServer)('a Redis user', () => {
  it.each([
    ['only the channels inorder:*', '+@all &inorder:*', ''],
    ['only the pub/sub commands and PING', '+@pubsub +ping &inorder:*', ''],
    ['no right to the database that the URL names', '+@pubsub +ping &inorder:*', '/3'],
  ])('with %s is enough', async (_, rules, path) => {
    const { url } = await redisWithUser(rules);
    const { bus, messages, lines } = await openBus(url + path);
    await bus.subscribe('inorder:board');
    bus.publish('inorder:board', 'hello');
    await expect.poll(() => messages).toEqual(['hello']);
    expect([bus.isUp, bus.fault, lines]).toEqual([true, undefined, []]);
  });

  it.each([
    ['PUBLISH', '+@all -publish allchannels'],
    ['SUBSCRIBE', '+@all -subscribe allchannels'],
    ['SUBSCRIBE', '+@all resetchannels'],
  ])('who is refused %s (%s) is reported from the start, with no subscriber', async (command, rules) => {
    const { bus } = await openBus((await redisWithUser(rules)).url);
    expect(bus.isUp).toBe(false);
    expect(bus.fault).toMatch(`Redis refuses ${command} on the channels inorder:* (NOPERM`);
  });

  it('with no channel is logged once, and hears its channels when given the right', async () => {
    const { url, allow, admin } = await redisWithUser('+@all resetchannels');
    const seen = await openBus(url);
    await seen.bus.subscribe('inorder:board');
    seen.bus.publish('inorder:board', 'lost');
    // The first probe, the call above, and a second probe.
    await expect.poll(() => admin.info('commandstats')).toMatch(/cmdstat_subscribe:.*rejected_calls=[3-9]/);

    await allow('&inorder:*');
    await expect.poll(() => seen.bus.isUp).toBe(true);
    seen.bus.publish('inorder:board', 'heard');
    await expect.poll(() => seen.messages).toEqual(['heard']);
    expect([seen.bus.fault, seen.reconnects]).toEqual([undefined, 1]);
    expect(seen.lines.toSorted()).toEqual([
      'Redis is back',
      expect.stringMatching(/refuses PUBLISH.*NOPERM/),
      expect.stringMatching(/refuses SUBSCRIBE.*NOPERM/),
    ]);
    expect(seen.lines.join()).not.toMatch(PASSWORD);
  });

  it('whose rights are taken away shows in /readyz of an idle server', async () => {
    const { url, allow } = await redisWithUser('+@all allchannels');
    const world = await startWorld({ redisUrl: url });
    expect(await readyz(world)).toMatchObject({ redis: 'up' });
    await allow('resetchannels');
    await expect
      .poll(() => readyz(world))
      .toMatchObject({ ready: true, redis: 'down', redisFault: expect.stringMatching('NOPERM') });
  });

  it('with a wrong password is told so', async () => {
    const { url } = await redisWithUser('+@all allchannels');
    const { bus, lines } = await openBus(url.replace(PASSWORD, 'mistyped'));
    expect(bus.fault).toMatch('WRONGPASS');
    expect(lines).toEqual([expect.stringMatching('WRONGPASS')]);
  });

  it('keeps the password out of the log even when Redis repeats it', async () => {
    const { port } = await startRedis(undefined, ['--rename-command', 'HELLO', '', '--rename-command', 'AUTH', '']);
    const { bus, lines } = await openBus(`redis://app:${PASSWORD}@127.0.0.1:${port}`);
    expect(bus.fault).toMatch(/unknown command .auth/i);
    expect(`${bus.fault} ${lines}`).not.toMatch(PASSWORD);
  });
});

describe.skipIf(!redisServer)('the way to Redis', () => {
  it('is named as the fault when nothing listens there', async () => {
    const { bus } = await openBus(`redis://localhost:${await freePort()}`);
    expect(bus.fault).toMatch('ECONNREFUSED');
  });

  it('is opened again when it dies silently', async () => {
    const proxy = await startProxy((await startRedis()).url);
    const { bus, lines } = await openBus(`redis://127.0.0.1:${proxy.port}`);
    proxy.silence();
    await expect.poll(() => lines).toEqual([expect.stringMatching('does not answer'), 'Redis is back']);
    expect(bus.isUp).toBe(true);
  });

  it('is reported when it ends at a replica, and opened again until it leads to the new primary', async () => {
    const rules = '+@pubsub +ping &inorder:*';
    const [old, promoted] = await Promise.all([redisWithUser(rules), redisWithUser(rules)]);
    const portOf = ({ url }) => Number(new URL(url).port);
    // Like a DNS name, it leads new connections to the primary and leaves open ones alone.
    let primary = old;
    const address = createPlainServer((near) => {
      const far = connect(portOf(primary), '127.0.0.1').on('error', () => {});
      near.on('error', () => {});
      near.pipe(far).pipe(near);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void address.close());
    await once(address, 'listening');
    const { bus, lines, messages } = await openBus(`redis://app:${PASSWORD}@127.0.0.1:${address.address().port}`);
    await bus.subscribe('inorder:board');

    await old.admin.replicaof('127.0.0.1', portOf(promoted));
    await expect.poll(() => bus.fault).toMatch('is a replica');
    primary = promoted;
    await expect.poll(() => bus.isUp).toBe(true);

    const other = await openBus(promoted.url);
    await other.bus.subscribe('inorder:board');
    bus.publish('inorder:board', 'hello');
    await expect.poll(() => [messages, other.messages]).toEqual([['hello'], ['hello']]);
    expect(lines).toEqual([expect.stringMatching('is a replica'), 'Redis is back']);
  });

  it('may lead through a TLS peer that wants a server name, which an address never is', async () => {
    const redis = await startRedis();
    const { ca, cert, key } = await makeCertificates(await temporaryFolder());
    const names = [];
    const SNICallback = (name, done) => done(null, void names.push(name));
    const peer = createServer({ cert: await readFile(cert), key: await readFile(key), SNICallback }, (near) => {
      near.on('error', () => {});
      if (!near.servername) return near.destroy();
      const far = connect(redis.port, '127.0.0.1').on('error', () => {});
      near.pipe(far).pipe(near);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void peer.close());
    await once(peer, 'listening');
    const { port } = peer.address();

    const { bus } = await openBus(`rediss://127.0.0.1:${port}`);
    expect(bus.fault).toMatch('certificate');
    expect(names).toEqual([]);

    const server = await startProcess({
      DATABASE_URL: await createDatabase(),
      REDIS_URL: `rediss://localhost:${port}`,
      NODE_EXTRA_CA_CERTS: ca,
    });
    await expect.poll(() => readyz(server)).toMatchObject({ redis: 'up' });
    expect(new Set(names)).toEqual(new Set(['localhost']));
  });

  it('may end at a different node of a Redis Cluster for each server', async () => {
    const nodes = [];
    for (const slots of [
      [0, 5460],
      [5461, 10922],
      [10923, 16383],
    ]) {
      const busPort = await freePort();
      const node = await startRedis(undefined, ['--cluster-enabled', 'yes', '--cluster-port', busPort]);
      const admin = adminOf(node);
      await admin.call('CLUSTER', 'ADDSLOTSRANGE', ...slots);
      for (const other of nodes) await admin.call('CLUSTER', 'MEET', '127.0.0.1', other.port, other.busPort);
      nodes.push({ ...node, admin, busPort });
    }
    for (const { admin } of nodes) await expect.poll(() => admin.cluster('INFO')).toMatch('cluster_state:ok');

    const one = await startWorld({ redisUrl: nodes[0].url });
    const two = await startWorld({ redisUrl: nodes[2].url, databaseUrl: one.databaseUrl });
    const ids = await one.api.seed({ P: 'AB' });
    await expectHeardOverRedis(one, two, await two.api.mirror(ids.board), ids.board);
    await expectHeardOverRedis(two, one, await one.api.mirror(ids.board), ids.board);
  });
});
