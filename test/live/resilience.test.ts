import { once } from 'node:events';
import { request } from 'node:http';
import { Redis } from 'ioredis';
import { describe, expect, it } from 'vitest';
import { numbers, WATCH } from '../support/api.js';
import { createDatabase } from '../support/database.js';
import { metric } from '../support/metrics.js';
import { startProcess, startRedis } from '../support/processes.js';
import { rawSocket } from '../support/raw-socket.js';
import { startWorld } from '../support/server.js';
import { redisServer } from '../support/tools.js';

const marks = ({ events }) => events.map(({ kind, version }) => `${kind} ${version}`);

async function openStream(url, boardId, accept = 'text/event-stream') {
  const headers = { accept, 'content-type': 'application/json' };
  const sent = request(`${url}/graphql`, { method: 'POST', headers }).end(
    JSON.stringify({ query: WATCH, variables: { boardId } }),
  );
  return (await once(sent, 'response'))[0].on('error', () => {});
}

describe('a subscription', () => {
  it('gets RESET from before pruned events, and then goes on live', async () => {
    const { api, sql } = await startWorld({ eventRetentionDays: 1 });
    const ids = await api.seed({ P: 'AB' });
    await api.mutate('moveItem', { id: ids.A, mutationId: 'old' });
    for (const table of ['event', 'receipt']) await sql(`UPDATE inorder.${table} SET at = at - interval '25 hours'`);
    await api.mutate('moveItem', { id: ids.B });
    await expect
      .poll(() => sql('SELECT version FROM inorder.event UNION ALL SELECT version FROM inorder.receipt'))
      .toEqual([{ version: '3' }]);
    const streams = [await api.watch(ids.board, 1), await api.watch(ids.board, 2), await api.watch(ids.board, 99)];
    await api.mutate('moveItem', { id: ids.A });
    await expect
      .poll(() => streams.map(marks))
      .toEqual([
        ['RESET 3', 'CHANGED 4'],
        ['CHANGED 3', 'CAUGHT_UP 3', 'CHANGED 4'],
        ['RESET 3', 'CHANGED 4'],
      ]);
  });

  it('replays 10,000 events, and gets RESET for more', async () => {
    const { api, sql } = await startWorld();
    const { board } = await api.seed({ P: '' });
    await sql(
      `INSERT INTO inorder.event SELECT 'default', $1, n, '[]', '{}', NULL, NULL, now() FROM generate_series(1, 10001) AS n`,
      [board],
    );
    await sql('UPDATE inorder.board SET version = 10001');
    expect(marks(await api.watch(board, 0))).toEqual(['RESET 10001']);
    expect((await api.watch(board, 1)).events).toHaveLength(10_001);
  });

  it('gets RESET when the database goes back in time', async () => {
    const { api, sql } = await startWorld();
    const ids = await api.seed({ P: 'AB' });
    const stream = await api.watch(ids.board);
    await sql('UPDATE inorder.board SET version = 0; DELETE FROM inorder.event');
    await expect.poll(() => marks(stream)).toEqual(['CAUGHT_UP 1', 'RESET 0']);
  });

  it('survives bad operations on its socket', async () => {
    const { api, url } = await startWorld();
    const ids = await api.seed({ P: 'AB' });
    const { subscribe, messagesFor } = await rawSocket(url);
    subscribe('good', WATCH, { boardId: ids.board });
    const bad = [
      '{',
      '{ nothing }',
      '',
      WATCH,
      'subscription { boardEvents(boardId: "x") { kind } }',
      '{ a '.repeat(20_000),
      'subscription { __typename }',
      `subscription { boardEvents(boardId: "${ids.board}") @skip(if: true) { kind } }`,
    ];
    for (const [index, query] of bad.entries()) {
      subscribe(`bad ${index}`, query);
      await expect.poll(() => JSON.stringify(messagesFor(`bad ${index}`))).toMatch('"message"');
    }
    await api.mutate('moveItem', { id: ids.A });
    await expect.poll(() => messagesFor('good').map(({ payload }) => payload.data.boardEvents.version)).toEqual([1, 2]);
  });

  it.skipIf(!redisServer)('leaves nothing behind on a quiet board, a thousand times over', async () => {
    const redis = await startRedis();
    const { api, url } = await startWorld({ redisUrl: redis.url });
    const { board } = await api.seed({ P: '' });
    for (let round = 0; round < 20; round++) {
      await Promise.all(
        numbers(50).map(async (_, nth) => {
          // Yoga refuses this one, for its Accept header, after the subscription has begun.
          if (nth === 1)
            return expect((await openStream(url, board, 'application/json')).resume().statusCode).toBe(406);
          if (nth % 5 === 0) return (await openStream(url, board)).destroy();
          const { socket, subscribe } = await rawSocket(url);
          subscribe('1', WATCH, { boardId: board });
          socket.send(JSON.stringify({ id: '1', type: 'complete' }));
          subscribe('1', WATCH, { boardId: board });
          if (nth % 2 === 0) await once(socket, 'message');
          socket.terminate();
        }),
      );
    }
    for (const name of ['subscribers', 'watched_boards', 'sockets'])
      await expect.poll(() => metric(url, `inorder_${name}`)).toBe(0);
    const client = new Redis(redis.url);
    await expect.poll(() => client.pubsub('CHANNELS')).toEqual([]);
    client.disconnect();
  });

  it('that stops reading holds little memory, delays nobody, and catches up later', async () => {
    const { api, url } = await startProcess({
      DATABASE_URL: await createDatabase(),
      NODE_OPTIONS: '--max-old-space-size=128',
    });
    const ids = await api.seed({ P: 'A' });
    const stalled = await Promise.all(numbers(6).map(() => rawSocket(url)));
    for (const { subscribe } of stalled) subscribe('1', WATCH, { boardId: ids.board, afterVersion: 1 });
    const streams = await Promise.all(numbers(6).map(() => openStream(url, ids.board)));
    await expect.poll(() => metric(url, 'inorder_subscribers')).toBe(12);
    for (const { socket } of stalled) socket.pause();
    const brisk = api.subscribe(`subscription { boardEvents(boardId: "${ids.board}", afterVersion: 1) { version } }`);
    const before = await metric(url, 'process_resident_memory_bytes');

    // 36 MB for each of twelve readers.
    const data = 'x'.repeat(60_000);
    for (let count = 0; count < 600; count++)
      await api.mutate('updateItem', { id: ids.A, title: `${count}`, data }, 'version');
    await expect.poll(() => brisk.events.at(-1).version).toBe(601);
    expect((await metric(url, 'process_resident_memory_bytes')) - before).toBeLessThan(150e6);

    stalled[0].socket.resume();
    const versions = () =>
      stalled[0]
        .messagesFor('1')
        .map(({ payload }) => payload.data.boardEvents)
        .filter(({ kind }) => kind === 'CHANGED')
        .map(({ version }) => version);
    await expect.poll(versions).toEqual(numbers(600).map((_, index) => index + 2));
    for (const stream of streams) stream.destroy();
  });
});
