import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { get } from 'node:http';
import express from 'express';
import { describe, expect, it, onTestFinished } from 'vitest';
import { createInorder, readBoardFile } from '../../src/server/index.js';
import { createDatabase } from '../support/database.js';
import { startHost } from '../support/host.js';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const world = useWorld();
const CSV = 'Title,Status\nDig,To do\n=SUM(A1),To do\nSow,Done\n';

async function post(path, body, headers = {}, url = world.url) {
  const response = await fetch(`${url}/api${path}`, { method: 'POST', body, headers });
  return { status: response.status, location: response.headers.get('location'), body: await response.json() };
}
const postJson = (path, body, headers) =>
  post(path, JSON.stringify(body), { 'content-type': 'application/json', ...headers });
const exported = async (id, format = 'json') =>
  (await fetch(`${world.url}/api/boards/${id}/export?format=${format}`)).text();
const withoutIds = (json) => JSON.parse(json, (key, value) => (key === 'id' ? undefined : value));
const mark = (text, deleted) => (deleted ? `(${text})` : text);
const outline = ({ lists }) =>
  lists.map(({ name, deleted, items }) => [
    mark(name, deleted),
    ...items.map((item) => mark(item.title, item.deleted)),
  ]);

describe('import over HTTP', () => {
  it('previews a file, and makes one board of it however often the request is retried', async () => {
    const preview = await post('/boards/import?dryRun=true&name=Once', CSV);
    expect(preview).toMatchObject({ status: 200, body: { summary: { lists: 2, items: 3 } } });
    expect(outline(preview.body.document)).toEqual([
      ['To do', 'Dig', '=SUM(A1)'],
      ['Done', 'Sow'],
    ]);
    const send = () => post('/boards/import?name=Once', CSV, { 'idempotency-key': 'once' });
    const made = await send();
    expect(made).toMatchObject({ status: 201, location: `/api/boards/${made.body.id}` });
    expect(await send()).toEqual(made);
    expect(await world.sql(`SELECT id FROM inorder.board WHERE name = 'Once'`)).toEqual([{ id: made.body.id }]);
  });

  it("gives a table's columns, and names parameters in messages without touching the file's text", async () => {
    const refused = await post('/boards/import?dryRun=true', 'Wat,use --list\na,b\n');
    expect(refused).toMatchObject({ status: 400, body: { code: 'BAD_USER_INPUT', header: ['Wat', 'use --list'] } });
    expect(refused.body.detail).toMatch(/"use --list".*`title=…`/);
    expect(refused.body.detailParts).toContainEqual({ option: 'title' });
    expect(refused.body.detailParts).not.toContainEqual({ option: 'list' });

    const badRow = await post('/boards/import?order=Position', 'Title,Position\na,1\nb,soon\nc,2');
    expect(badRow.body).toMatchObject({ header: ['Title', 'Position'], detail: expect.stringMatching('`order=none`') });

    const { summary } = (await post('/boards/import?dryRun=true', 'Title,Name\na,b\n')).body;
    expect(summary).toMatchObject({ header: ['Title', 'Name'], notes: [expect.stringMatching('`title=…`')] });
    expect(summary.noteParts[0]).toContainEqual({ option: 'title' });
  });

  it('offers to shorten an item whose data is too large, and stores it when asked', async () => {
    const file = `Title,Comment\na,${'x'.repeat(70_000)}`;
    expect((await post('/boards/import', file)).body.detail).toContain('`shorten=true`');
    const { status, body } = await post('/boards/import?shorten=true', file);
    expect([status, body.summary.notes]).toEqual([201, [expect.stringContaining('"Comment" was cut short')]]);
  });

  it('takes a file that is nearly as large as a request may be', async () => {
    const { status, body } = await post('/boards/import', `Title\n${`${'x'.repeat(8_000)}\n`.repeat(1_040)}`);
    expect([status, body.summary?.items]).toEqual([201, 1_040]);
  });

  it('works on one file of a tenant at a time, and gives the next its turn', async () => {
    const held = [];
    const { api } = await startHost({ onMutation: (_, run) => new Promise((go) => held.push(go)).then(() => run()) });
    const uploads = [1, 2, 3].map(() => post('/boards/import', CSV, {}, api.url));
    for (const turn of [1, 2, 3]) {
      await expect.poll(() => held.length).toBe(turn);
      await api.query('{ boards { nodes { id } } }');
      expect(held).toHaveLength(turn);
      held.at(-1)();
    }
    expect((await Promise.all(uploads)).map(({ status }) => status)).toEqual([201, 201, 201]);
  });

  it('refuses another site, a form, and a file over its limits', async () => {
    const statusOf = async (...args) => (await post('/boards/import', ...args)).status;
    expect(await statusOf(CSV, { origin: 'https://other.example' })).toBe(403);
    expect(await statusOf(CSV, { 'sec-fetch-site': 'cross-site' })).toBe(403);
    expect(await statusOf(new FormData())).toBe(415);
    expect(await statusOf('x'.repeat(8 * 2 ** 20 + 1))).toBe(413);
    expect((await post('/boards/import', `Title\n${'x\n'.repeat(100_001)}`)).body.detail).toContain('100,000');
  });

  it("works behind a host's body parsers, reaches onMutation, and exports in process", async () => {
    const identity = { tenant: 'acme', access: 'write' };
    const names = [];
    const inorder = await createInorder({
      databaseUrl: await createDatabase(),
      logLevel: 'silent',
      authenticate: () => identity,
      onMutation: ({ name }, run) => names.push(name) && run(),
    });
    onTestFinished(inorder.stop);
    const server = express()
      .use(express.json(), express.text(), express.urlencoded(), inorder.handler)
      .listen(0, '127.0.0.1');
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, 'listening');
    const url = `http://127.0.0.1:${server.address().port}`;
    const send = (body, type, headers) => post('/boards/import', body, { 'content-type': type, ...headers }, url);

    const { document } = await readBoardFile(Buffer.from(CSV), { name: 'Garden' });
    const answers = [
      await send(CSV, 'text/csv'),
      await send(CSV, 'text/plain', { origin: url }),
      await send(JSON.stringify(document), 'application/json'),
    ];
    for (const { body } of answers)
      expect(outline(await inorder.as(identity).exportBoard({ id: body.id }))).toEqual(outline(document));
    expect(names).toEqual(['importBoard', 'importBoard', 'importBoard']);
    expect((await send(CSV, 'text/plain')).status).toBe(403);
    expect((await send(CSV, 'application/x-www-form-urlencoded', { origin: url })).status).toBe(415);
    await expect(
      inorder.as({ ...identity, tenant: 'other' }).exportBoard({ id: answers[0].body.id }),
    ).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });
});

describe('export over HTTP', () => {
  it('puts what is deleted where it stood, and comes back the same through JSON and through CSV', async () => {
    const ids = await world.api.seed({ P: 'ABCD', Q: 'X', R: 'Y' });
    for (const id of [ids.C, ids.A]) await world.api.mutate('deleteItem', { id });
    await world.api.mutate('deleteList', { id: ids.Q });
    await world.api.mutate('updateItem', { id: ids.B, ref: 'b', title: '=SUM(A1)', data: { size: [1, null] } });
    const json = await exported(ids.board);
    const expected = [
      ['P', '(A)', '=SUM(A1)', '(C)', 'D'],
      ['(Q)', 'X'],
      ['R', 'Y'],
    ];
    expect(outline(JSON.parse(json))).toEqual(expected);
    expect(JSON.parse(json).lists[2]).toEqual({
      ...{ id: ids.R, name: 'R', data: null, capacity: null, deleted: false },
      items: [
        {
          id: ids.Y,
          ref: null,
          title: 'Y',
          data: null,
          createdAt: expect.stringMatching(/^20.*\.\d{3}Z$/),
          deleted: false,
        },
      ],
    });
    expect(withoutIds(await exported((await post('/boards/import', json)).body.id))).toEqual(withoutIds(json));

    const csv = await exported(ids.board, 'csv');
    expect(csv).not.toMatch(/(^|,)"?=SUM/m);
    expect(outline(JSON.parse(await exported((await post('/boards/import', csv)).body.id)))[0]).toEqual(expected[0]);
  });

  it("names the file safely, and keeps to a token's access", async () => {
    const { url } = await startWorld({ jwtSecret: SECRET });
    const as = async (claims) => ({ authorization: `Bearer ${await tokenFor(claims)}` });
    const name = encodeURIComponent('../"Café"\r\nx: y');
    const { id } = (await post(`/boards/import?name=${name}`, CSV, await as({ access: 'write' }), url)).body;
    const read = async (claims) => fetch(`${url}/api/boards/${id}/export`, { headers: await as(claims) });
    expect((await read({ access: 'read' })).headers.get('content-disposition')).toBe(
      `attachment; filename="Caf_-x-y.json"; filename*=UTF-8''Caf%C3%A9-x-y.json`,
    );
    expect((await read({ boards: [randomUUID()] })).status).toBe(404);
    expect((await post('/boards/import?dryRun=true', CSV, await as({ access: 'read' }), url)).status).toBe(403);
  });

  it('leaves connections to others while its readers stall, frees them when they go, and breaks off on a failure', async () => {
    const { url, api, sql } = await startWorld({
      databaseUrl: `${await createDatabase()}&connection_limit=5`.replace(/^([^?]*)&/, '$1?'),
    });
    const ids = await api.seed({ P: Array.from({ length: 600 }, (_, nth) => `${nth}`) });
    await sql(`UPDATE inorder.item SET data = to_json(repeat('x', 60000))`);
    const begin = () => get(`${url}/api/boards/${ids.board}/export`, { agent: false }).on('error', () => {});
    const exporters = `FROM pg_stat_activity WHERE datname = current_database() AND query LIKE 'FETCH%'`;
    const first = begin();
    await once(first, 'response');
    const second = begin();
    expect((await fetch(`${url}/api/boards/${ids.board}`)).status).toBe(200);
    first.destroy();

    const [response] = await once(second, 'response');
    await expect.poll(async () => (await sql(`SELECT pg_terminate_backend(pid) ${exporters}`)).length).toBe(1);
    await expect(response.toArray()).rejects.toThrow('aborted');
    expect((await (await fetch(`${url}/api/boards/${ids.board}/export`)).json()).lists[0].items).toHaveLength(600);
  });
});

describe('copies', () => {
  it('copies a list to a place, and a board with or without its items', async () => {
    const ids = await world.api.seed({ P: 'AB', Q: 'X' });
    const list = await postJson(`/lists/${ids.Q}/copies`, { name: 'Q2', position: 1 });
    expect(list).toMatchObject({ status: 201, body: { name: 'Q2', position: 1, itemCount: 1 } });
    const board = await post(`/boards/${ids.board}/copies`);
    expect(board).toMatchObject({ status: 201, location: `/api/boards/${board.body.id}` });
    expect(await world.api.titles(board.body.id)).toEqual({ Q2: 'X', P: 'AB', Q: 'X' });
    const empty = await postJson(`/boards/${ids.board}/copies`, { withItems: false });
    expect(empty.body.lists.map((each) => each.itemCount)).toEqual([0, 0, 0]);
    expect((await postJson(`/boards/${ids.board}/copies`, {}, { 'if-match': '"1"' })).status).toBe(400);
  });
});
