import { describe, expect, it } from 'vitest';
import { createAppDatabase, startBound } from '../support/bound.js';
import { Mirror } from '../support/mirror.js';
import { startPooler } from '../support/pooler.js';
import { startProcess } from '../support/processes.js';
import { randomFrom } from '../support/random.js';
import { pgbouncer } from '../support/tools.js';
import { CONTESTED_IDS, PARENTS, PROJECTS, TrackerUser } from '../support/tracker-model.js';

const SEED = process.env.TEST_SEED ?? 'bindings';
const USERS = 5;
const STEPS_BETWEEN_KILLS = 20;
const SUBTASKS = { table: 'Issue', tenant: 'orgId', board: 'parentId', title: 'title', deleted: 'deletedAt' };

/** Follows a board on one server after another, each time from the version that it has reached. */
async function moveTo(api, { boardId, mirror }) {
  const board = await mirror.at(0);
  return { boardId, mirror: new Mirror(board, await api.watch(boardId, board.version)) };
}

describe.skipIf(!pgbouncer)('a table with two bindings, behind PgBouncer', () => {
  it.each(['serializable', 'locks'])(
    'agrees with a model, its boards and their subscribers after random work and kills (%s)',
    async (isolation) => {
      const databaseUrl = await startPooler(await createAppDatabase(), 16);
      const host = await startBound({ titles: 'ABCD', databaseUrl, isolation });
      const { kanban } = host;
      const subtasks = await host.inorder.bind('subtasks', SUBTASKS);
      const boardIds = await Promise.all([
        ...PROJECTS.map((key) => kanban.open(key)),
        ...PARENTS.map((key) => subtasks.open(key)),
      ]);
      const start = () => startProcess({ DATABASE_URL: databaseUrl, INORDER_ISOLATION: isolation });
      const servers = await Promise.all([start(), start()]);
      const follow = ({ api }) =>
        Promise.all(boardIds.map(async (boardId) => ({ boardId, mirror: await api.mirror(boardId) })));
      const followers = await Promise.all([...servers, host].map(follow));

      const world = { ...host, subtasks, servers, users: [] };
      for (let nth = 1; nth <= USERS; nth++) {
        world.users.push(new TrackerUser(world, randomFrom(`${SEED} ${isolation} ${nth}`), nth * 1000));
      }
      const work = (steps) =>
        Promise.all(
          world.users.map(async (user) => {
            for (let step = 0; step < steps; step++) await user.step();
          }),
        );
      const killAndRestart = async (nth) => {
        const { stream } = followers[2][0].mirror;
        const heard = stream.events.length;
        await expect.poll(() => stream.events.length, { timeout: 30_000 }).toBeGreaterThan(heard + 3);
        await servers[nth].kill('SIGKILL');
        servers[nth] = await start();
        followers[nth] = await Promise.all(followers[nth].map((each) => moveTo(servers[nth].api, each)));
      };
      for (const nth of [0, 1]) await Promise.all([work(STEPS_BETWEEN_KILLS), killAndRestart(nth)]);
      await work(STEPS_BETWEEN_KILLS);

      const rows = await host.sql('SELECT *, "deletedAt" IS NOT NULL AS "isDeleted" FROM "Issue" ORDER BY id');
      const modelled = world.users.flatMap((user) => [...user.rows].map(([id, row]) => ({ id, ...row })));
      expect(rows).toMatchObject([...CONTESTED_IDS.map((id) => ({ id })), ...modelled]);

      const shown = [];
      for (const [nth, boardId] of boardIds.entries()) {
        const board = await host.api.board(boardId);
        for (const each of followers) expect(await each[nth].mirror.at(board.version)).toEqual(board);
        for (const { id: listId, items } of board.lists) {
          shown.push(...items.map(({ id, title, data }) => ({ id, listId, title, data })));
        }
      }
      const expected = rows.flatMap(({ id, projectId, parentId, status, title, points, isDeleted }) => {
        const card = { id: kanban.itemId(id), listId: kanban.listId(projectId, status), title, data: { points } };
        const subtask = parentId && {
          id: subtasks.itemId(id),
          listId: subtasks.listId(parentId, null),
          title,
          data: null,
        };
        return isDeleted ? [] : [card, subtask].filter(Boolean);
      });
      const byId = (a, b) => a.id.localeCompare(b.id);
      expect(shown.sort(byId)).toEqual(expected.sort(byId));
      expect(await host.sql('SELECT FROM inorder.note')).toEqual([]);
      for (const { stdout, stderr } of servers) expect(stdout + stderr).not.toMatch(/"level":50/);
    },
    120_000,
  );
});
