import { describe, expect, it } from 'vitest';
import { Api } from '../support/api.js';
import { startBound } from '../support/bound.js';
import { SECRET, tokenFor } from '../support/tokens.js';

/** Project 1 has A, B and C, and project 2 has X. The token is limited to `boards`, if given. */
async function start(boards) {
  const before = `INSERT INTO "Issue" ("projectId", title) VALUES (2, 'X')`;
  const app = await startBound({ auth: undefined, jwtSecret: SECRET, before });
  const api = new Api(app.api.url, await tokenFor({ tenant: 'default', boards }));
  const call = async (method, path, body) => {
    const headers = { 'content-type': 'application/json', ...api.headers };
    const response = await fetch(`${api.url}/api${path}`, { method, headers, body: JSON.stringify(body) });
    return { status: response.status, body: await response.json() };
  };
  return { ...app, api, call };
}

describe('a bound board', () => {
  it.each([[undefined], [['kanban:001']]])(
    'has REST, search, presence, export and item_order, with boards: %j',
    async (boards) => {
      const { api, call, kanban, sql } = await start(boards);
      const [boardId, todo, done] = [kanban.boardId(1), kanban.listId(1, 'TODO'), kanban.listId(1, 'DONE')];
      const insert = (title) =>
        sql('INSERT INTO "Issue" ("projectId", title, points) VALUES (1, $1, ascii($1))', [title]);

      await insert('D');
      const board = await call('GET', '/bindings/kanban/boards/01');
      const lists = [{ id: todo, key: 'TODO', itemCount: 4 }, { key: 'DOING' }, { key: 'DONE' }];
      expect(board.body).toMatchObject({ id: boardId, binding: 'kanban', key: '1', lists });
      expect(await call('GET', `/boards/${boardId}`)).toEqual(board);
      await insert('E');
      expect((await call('GET', `/lists/${todo}/refs/6`)).body).toMatchObject({ title: 'E', position: 5 });

      expect((await call('POST', `/lists/${todo}/moves`, { from: 5, to: 1 })).body.title).toBe('E');
      expect((await call('PATCH', `/items/${kanban.itemId(2)}`, { listId: done })).status).toBe(200);
      expect(await sql(`SELECT title FROM "Issue" WHERE status = 'DONE'`)).toEqual([{ title: 'B' }]);
      expect(await call('DELETE', `/items/${kanban.itemId(2)}`)).toMatchObject({
        status: 400,
        body: { detail: expect.stringContaining('delete the row instead') },
      });

      await insert('F');
      const search = `{ board(id: "${boardId}") { search(data: { points: 70 }) { nodes { title position } } } }`;
      expect((await api.query(search)).board.search.nodes).toEqual([{ title: 'F', position: 5 }]);
      await insert('G');
      const exported = (await call('GET', `/boards/${boardId}/export`)).body.lists;
      expect(exported.map(({ items }) => items.map(({ title }) => title).join(''))).toEqual(['EACDFG', '', 'B']);
      await insert('H');
      await kanban.sync();
      const order =
        'SELECT title FROM inorder.item_order JOIN "Issue" ON id::text = ref WHERE "listId" = $1 ORDER BY position';
      expect((await sql(order, [todo])).map(({ title }) => title).join('')).toBe('EACDFGH');

      const presence = api.socket().iterate({
        query: `subscription { boardPresence(boardId: "${boardId}", sessionId: "tab") { present { actor } } }`,
      });
      expect((await presence.next()).value.data.boardPresence.present).toEqual([{ actor: 'writer' }]);
      await api.close();
    },
  );

  it('is all that a token for it can reach, whatever else the token names', async () => {
    const { api, call, kanban } = await start(['unknown:2', 'kanban:two', 'kanban:\0', ':', 'kanban:1']);
    expect((await api.query('{ boards { nodes { key } } }')).boards.nodes).toEqual([{ key: '1' }]);
    const hidden = [
      '/bindings/kanban/boards/2',
      '/bindings/kanban/boards/3',
      `/items/${kanban.itemId(4)}`,
      `/boards/${kanban.boardId(2)}/export`,
    ];
    for (const path of hidden) expect((await call('GET', path)).status, path).toBe(404);
    const transfer = { ids: [kanban.itemId(1)], listId: kanban.listId(2, 'TODO') };
    expect(await api.attempt('transferItems', transfer)).toMatchObject({ code: 'NOT_FOUND' });
  });

  it('is found by any key that its column can hold, and shows no keys once it is unbound', async () => {
    const { call, kanban, inorder } = await start();
    expect((await call('GET', '/bindings/kanban/boards/9')).body).toMatchObject({ key: '9', version: 0 });
    expect((await call('GET', '/bindings/kanban/boards/nine')).body.detail).toContain('must be an integer');
    expect((await call('GET', '/bindings/all/boards/')).status).toBe(404);
    await inorder.bind('all', { table: 'Issue' });
    expect((await call('GET', '/bindings/all/boards/')).body).toMatchObject({
      key: '',
      lists: [{ key: null, itemCount: 4 }],
    });
    const { paths } = (await call('GET', '/openapi.json')).body;
    const { schema } = paths['/bindings/{binding}/boards/{key}'].get.responses[200].content['application/json'];
    expect(schema.required).toEqual(expect.arrayContaining(['binding', 'key']));

    await inorder.unbind('kanban');
    const { binding, key, lists } = (await call('GET', `/boards/${kanban.boardId(1)}`)).body;
    expect([binding, key, lists[0].key]).toEqual([null, null, null]);
  });
});
