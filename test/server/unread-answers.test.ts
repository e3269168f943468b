import { ServerResponse } from 'node:http';
import { connect } from 'node:net';
import { beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { STALL_MS } from '../../src/server/http/exchange.js';
import { metric } from '../support/metrics.js';
import { rawSocket } from '../support/raw-socket.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const MEGABYTE = 1024 * 1024;
const PATIENCE = { timeout: 20_000 };
const PAGE = 'items(first: 300) { nodes { data } }';
const world = useWorld({ jwtSecret: SECRET, rateLimit: 0 });
const unsent = () => metric(world.url, 'inorder_unsent_bytes');
const waiting = () => metric(world.url, 'inorder_waiting_answers');
let greedy = {};
let other = {};
let ids = {};
let query = '';

beforeAll(async () => {
  greedy = world.as(await tokenFor());
  other = world.as(await tokenFor({ tenant: 'other' }));
  ids = await greedy.seed({ P: '', Q: '' });
  const items = Array.from({ length: 100 }, () => ({ title: 'Large', data: 'x'.repeat(60_000) }));
  for (let batch = 0; batch < 3; batch++) await greedy.mutate('insertItems', { listId: ids.P, items }, 'version');
  query = `{ list(id: "${ids.P}") { ${PAGE} } }`;
}, 60_000);

function getWithoutReading(path) {
  const socket = connect(new URL(world.url).port, '127.0.0.1').pause();
  socket.on('error', () => {});
  socket.write(`GET ${path} HTTP/1.1\r\nHost: 127.0.0.1\r\nAuthorization: ${greedy.headers.authorization}\r\n\r\n`);
  onTestFinished(() => socket.destroy());
  return () => socket.destroy();
}

const ASK_WITHOUT_READING = {
  GraphQL: () => getWithoutReading(`/graphql?query=${encodeURIComponent(query)}`),
  REST: () => getWithoutReading(`/api/lists/${ids.P}/items?first=300`),
  async 'a socket'() {
    const { socket, subscribe } = await rawSocket(world.url, greedy.headers);
    socket.pause();
    subscribe('1', query);
    return () => socket.terminate();
  },
};

/** Two answers of 18 MB are made and stay unsent, and the third has no room. */
async function fillShare(ask) {
  const leaves = await Promise.all([ask(), ask(), ask()]);
  const state = async () => ({ waiting: await waiting(), answers: Math.round((await unsent()) / (17 * MEGABYTE)) });
  await expect.poll(state, PATIENCE).toEqual({ waiting: 1, answers: 2 });
  return async () => {
    for (const leave of leaves) leave();
    await expect.poll(async () => (await unsent()) + (await waiting()), PATIENCE).toBe(0);
  };
}

describe('answers that are not read', { timeout: 60_000 }, () => {
  it.each(Object.keys(ASK_WITHOUT_READING))('over %s delay only the large answers of their tenant', async (name) => {
    const leave = await fillShare(ASK_WITHOUT_READING[name]);
    expect(await other.titles((await other.seed({ P: 'AB' })).board)).toEqual({ P: 'AB' });
    expect(await greedy.query(`{ list(id: "${ids.P}") { itemCount } }`)).toEqual({ list: { itemCount: 300 } });
    await leave();
  });

  it('lead to a refusal, which says that a mutation has committed', async () => {
    const leave = await fillShare(ASK_WITHOUT_READING.GraphQL);
    const refusal = await greedy.attempt('insertItem', { listId: ids.P, title: 'Late' }, `item { list { ${PAGE} } }`);
    expect(refusal).toMatchObject({ code: 'UNAVAILABLE', committedVersion: expect.any(Number) });
    expect(refusal.message).toMatch(/whole share of memory for unsent answers.*taken effect: insertItem/);
    await leave();
  });
});

it('runs each mutation once, and shows what it left, though a large answer is made twice', async () => {
  const insert = `insertItem(input: { listId: "${ids.Q}", title: "Once" })`;
  const { small, large } = await greedy.query(`mutation {
    small: ${insert} { item { list { itemCount } } }
    large: ${insert} { item { list { itemCount board { lists { ${PAGE} } } } } }
  }`);
  expect([small.item.list.itemCount, large.item.list.itemCount]).toEqual([1, 2]);
  expect(large.item.list.board.lists[0].items.nodes).toHaveLength(300);
});

describe('a reader that has stalled', () => {
  it.each(['GraphQL', 'REST'])('is cut off over %s, which frees its answer', async (name) => {
    const { setTimeout } = ServerResponse.prototype;
    const hurried = vi.spyOn(ServerResponse.prototype, 'setTimeout').mockImplementation(function (delay, onTimeout) {
      return setTimeout.call(this, delay === STALL_MS ? 500 : delay, onTimeout);
    });
    onTestFinished(() => hurried.mockRestore());
    ASK_WITHOUT_READING[name]();
    await expect.poll(() => hurried.mock.calls.map(([delay]) => delay), PATIENCE).toContain(STALL_MS);
    await expect.poll(unsent, PATIENCE).toBe(0);
  });

  it('is cut off over a socket at the second ping, which frees its answer', async () => {
    const intervals = vi.spyOn(globalThis, 'setInterval');
    const { url } = await startWorld({ databaseUrl: world.databaseUrl, jwtSecret: SECRET });
    const pings = intervals.mock.calls.filter(([, delay]) => delay === STALL_MS).map(([ping]) => ping);
    intervals.mockRestore();
    const { socket, subscribe } = await rawSocket(url, greedy.headers);
    socket.pause();
    subscribe('1', query);
    const unsentHere = () => metric(url, 'inorder_unsent_bytes');
    await expect.poll(unsentHere, PATIENCE).toBeGreaterThan(17 * MEGABYTE);
    for (const ping of [...pings, ...pings]) ping();
    await expect.poll(unsentHere, PATIENCE).toBe(0);
  });
});
