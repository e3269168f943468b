// Values at and beyond the ends of PostgreSQL's types. Each must work or be refused by name, and never reach it unchecked.
import { describe, expect, it } from 'vitest';
import { startHost } from '../support/host.js';
import { useWorld } from '../support/server.js';

const world = useWorld();
const HUGE = Number.MAX_SAFE_INTEGER;
const cursorOf = (...parts) => Buffer.from(JSON.stringify(parts)).toString('base64url');
const documentOf = (item) => ({ inorder: 1, name: 'B', lists: [{ name: 'P', items: [item] }] });

describe.each([
  ['JSON', 'application/json', 'lists[0].items[0].createdAt', (createdAt) => JSON.stringify(documentOf({ createdAt }))],
  [
    'CSV',
    'text/csv',
    'Line 2, "Created At"',
    (createdAt) => `List,Title,Created At,Data (JSON),List Number\nP,A,${createdAt},,1\n`,
  ],
])("an item's time in %s", (_, type, place, fileWith) => {
  const send = (time) =>
    fetch(`${world.api.url}/api/boards/import`, {
      method: 'POST',
      headers: { 'content-type': type },
      body: fileWith(time),
    });

  it('is refused by its place if PostgreSQL would refuse it', async () => {
    for (const time of [
      '2020-01-01T00:00:00+20:00',
      '2020-01-01T00:00:00-16:00',
      '0000-01-01T00:00:00Z',
      '2021-02-29T00:00:00Z',
      `2020-01-01T00:00:00.${'1'.repeat(200)}Z`,
    ]) {
      const response = await send(time);
      expect([response.status, (await response.json()).detail], time).toEqual([400, expect.stringContaining(place)]);
    }
  });

  it('is kept at the ends of its range', async () => {
    for (const time of [
      '0002-01-01T00:00:00+15:59',
      '0050-06-01T00:00:00Z',
      '9998-12-31T23:59:59-15:59',
      `2020-01-01T00:00:00.${'1'.repeat(100)}+15:59`,
    ]) {
      expect((await send(time)).status, time).toBe(201);
      const { boards } = await world.api.query(
        '{ boards(last: 1) { nodes { search(first: 1) { nodes { createdAt } } } } }',
      );
      expect(boards.nodes[0].search.nodes, time).toEqual([{ createdAt: new Date(time).toISOString() }]);
    }
  });
});

describe('an extreme value is no internal error', () => {
  it('in a cursor or an argument of a query', async () => {
    const { board, P, A, B } = await world.api.seed({ P: 'AB' });
    await world.api.mutate('deleteItem', { id: B });
    const fields = [];
    for (const n of [2 ** 31, HUGE, -HUGE, 1e30]) {
      for (const cursor of [cursorOf(P, n, 1), cursorOf(P, 1, n), cursorOf(P, 1, 1, n)]) {
        fields.push(`board(id: "${board}") { search(after: "${cursor}") { totalCount } }`);
        for (const side of ['after', 'before'])
          fields.push(`list(id: "${P}") { items(${side}: "${cursor}") { nodes { id } } }`);
      }
      for (const cursor of [cursorOf(P, n, 1, A), cursorOf(P, 1, n, A)])
        fields.push(`list(id: "${P}") { deletedItems(after: "${cursor}") { nodes { id } } }`);
      fields.push(`board(id: "${board}") { recentEvents(beforeVersion: ${n}) { version } }`);
      fields.push(`board(id: "${board}") { events(afterVersion: ${n}) { version } }`);
    }
    for (const time of [
      '0000-01-01T00:00:00Z',
      '9999-12-31T23:59:59.9999Z',
      '2020-01-01T00:00Z',
      `2020-01-01T00:00:00.${'1'.repeat(200)}Z`,
    ])
      fields.push(`boards(after: "${cursorOf(time, board)}") { nodes { id } }`);
    fields.push(`board(id: "${board}") { search(data: { a: "\\u0000" }) { totalCount } }`);
    fields.push(`list(id: "${P}") { item(ref: "\\u0000") { id } }`);
    for (const field of fields) {
      const { errors = [] } = await world.api.send(`{ ${field} }`);
      for (const { message } of errors) expect.soft(message, field).toMatch(/cursor|[Vv]ersion|NUL/);
    }
  });

  it('in a REST position, or a command', async () => {
    const { board, P, A } = await world.api.seed({ P: 'AB' });
    for (const n of [2 ** 31, HUGE]) {
      for (const path of [`items?position=${n}`, `items?startAt=${n}`, `order?startAt=${n}`])
        expect.soft([200, 404], path).toContain((await fetch(`${world.api.url}/api/lists/${P}/${path}`)).status);
    }
    const { boards } = await startHost({ databaseUrl: world.databaseUrl });
    for (const [name, input, code] of [
      ['undo', { boardId: board, version: HUGE }, 'CANNOT_UNDO'],
      ['deleteItem', { find: { listId: P, position: HUGE } }, 'NOT_FOUND'],
      ['updateList', { id: P, capacity: 2 ** 31 }, 'BAD_USER_INPUT'],
      ['updateItem', { id: A, data: { toJSON: () => '\0' } }, 'BAD_USER_INPUT'],
    ])
      await expect(boards[name](input), name).rejects.toMatchObject({ code });
  });
});
