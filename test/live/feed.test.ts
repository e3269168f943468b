import { expect, it } from 'vitest';
import { readHeads } from '../../src/live/event-log.js';
import { Feed } from '../../src/live/feed.js';
import { readPage } from '../../src/live/read-page.js';
import { Watcher } from '../../src/live/watcher.js';
import { numbers } from '../support/api.js';
import { startWorld } from '../support/server.js';

it('loads a large event once for watchers that replay from different versions', async () => {
  const { api, sql } = await startWorld();
  const ids = await api.seed({ P: 'A', Q: 'B' });
  await api.mutate(
    'insertItems',
    { listId: ids.P, items: numbers(10).map(() => ({ data: 'x'.repeat(60_000) })) },
    'version',
  );
  const source = {
    readHead: async (key) => (await readHeads(sql, [key], null))[0],
    readPage: (key, afterVersion) => readPage(sql, key, afterVersion),
    onGap() {},
  };
  const feed = new Feed({ tenant: 'default', boardId: ids.board }, source, Promise.resolve());
  const large = new Set();
  for (const afterVersion of [0, 1, 2]) {
    for await (const event of new Watcher(feed, afterVersion, () => {})) {
      if (event.kind === 'CAUGHT_UP') break;
      if (event.version === 3) large.add(event);
    }
  }
  expect([...large].map(({ changes }) => changes.length)).toEqual([10]);
});
