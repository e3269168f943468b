import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { createDatabase } from '../support/database.js';
import { startProcess, startRedis } from '../support/processes.js';
import { randomFrom } from '../support/random.js';
import { redisServer } from '../support/tools.js';

describe.skipIf(!redisServer)('32 writers through two processes, which start and migrate at once', () => {
  it.each([1, 32])('meet no error, hole or gap on %i board(s)', async (boardCount) => {
    const env = { DATABASE_URL: await createDatabase({ migrated: false }), REDIS_URL: (await startRedis()).url };
    const apis = (await Promise.all([startProcess(env), startProcess(env)])).map(({ api }) => api);
    const boards = await Promise.all(numbers(boardCount).map(() => apis[0].seed({ P: numbers(60), Q: '' })));
    const mirrors = await Promise.all(boards.map(({ board }) => Promise.all(apis.map((api) => api.mirror(board)))));
    const versions = boards.map(() => []);

    await Promise.all(
      Array.from({ length: 32 }, async (_, writer) => {
        const { below, pick, chance } = randomFrom(writer);
        const ids = boards[writer % boardCount];
        for (let step = 0; step < 30; step++) {
          const place = { listId: pick([ids.P, ids.Q]), to: { position: 1 + below(40) } };
          const [name, input] = chance(80) ? ['moveItem', { id: ids[1 + below(60)], ...place }] : ['insertItem', place];
          const { version, changes } = await pick(apis).mutate(name, input, 'version changes { __typename }');
          if (changes.length > 0) versions[writer % boardCount].push(version);
        }
      }),
    );

    for (const [nth, { board }] of boards.entries()) {
      const stored = await apis[1].board(board);
      expect(versions[nth].sort((a, b) => a - b)).toEqual(
        Array.from({ length: stored.version - 1 }, (_, index) => index + 2),
      );
      for (const mirror of mirrors[nth]) expect(await mirror.at(stored.version)).toEqual(stored);
    }
  });
});
