import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../support/database.js';
import { startWorld } from '../support/server.js';

/** Lets the first transaction with several cards commit, and cuts its connection in place of the answer. */
async function loseOneAnswer(databaseUrl) {
  const { hostname, port } = new URL(databaseUrl);
  const sockets = [];
  const proxy = { lostTitles: [] };
  const server = createServer((near) => {
    const far = connect(port, hostname);
    let sent = '';
    let answer = null;
    sockets.push(near, far);
    near.on('data', (chunk) => {
      sent += chunk.toString('latin1');
      if (sent.includes('COMMIT\0')) {
        const titles = [...new Set(sent.match(/card-\d+-end/g))];
        if (titles.length > 1 && proxy.lostTitles.length === 0) {
          proxy.lostTitles = titles;
          answer = '';
        }
        sent = '';
      }
      far.write(chunk);
    });
    far.on('data', (chunk) => {
      if (answer === null) return near.write(chunk);
      answer += chunk.toString('latin1');
      if (answer.includes('COMMIT\0')) near.destroy();
    });
    near.on('error', () => {}).on('close', () => far.destroy());
    far.on('error', () => {}).on('close', () => near.destroy());
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  proxy.url = Object.assign(new URL(databaseUrl), { host: `127.0.0.1:${server.address().port}` }).href;
  return proxy;
}

test('a batch whose commit goes unanswered is not run again: callers get UNAVAILABLE, and each insert is there once', async () => {
  const proxy = await loseOneAnswer(await createDatabase());
  const { api } = await startWorld({ databaseUrl: proxy.url, rateLimit: 0 });
  const ids = await api.seed({ list: '' });

  // With no id and no mutationId, nothing would stop a second run from inserting again.
  const codes = new Map();
  const insert = async (title) => {
    codes.set(title, 'unanswered');
    codes.set(title, (await api.attempt('insertItem', { listId: ids.list, title }, 'version')).code);
  };
  // Which inserts share a transaction is up to the server, so bursts are sent until some do.
  while (proxy.lostTitles.length === 0 && codes.size < 200) {
    await Promise.all(Array.from({ length: 20 }, () => insert(`card-${codes.size}-end`)));
  }
  await insert('afterwards');

  expect(proxy.lostTitles.length).toBeGreaterThan(1);
  const { lists } = await api.board(ids.board);
  expect(lists[0].items.map(({ title }) => title).sort()).toEqual([...codes.keys()].sort());
  expect(Object.fromEntries([...codes].filter(([, code]) => code))).toEqual(
    Object.fromEntries(proxy.lostTitles.map((title) => [title, 'UNAVAILABLE'])),
  );
});
