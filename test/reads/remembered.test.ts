import pg from 'pg';
import { describe, expect, it, vi } from 'vitest';
import { TenantCache } from '../../src/sharing/tenant-cache.js';
import { numbers } from '../support/api.js';
import { startBound } from '../support/bound.js';
import { startHost } from '../support/host.js';
import { startPooler } from '../support/pooler.js';
import { inorder } from '../support/processes.js';
import { randomFrom } from '../support/random.js';
import { randomCommand } from '../support/random-commands.js';
import { startWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

/** How many snapshots, and how many checks of marks, the servers in this process made during `action`. */
async function readsDuring(action) {
  const spy = vi.spyOn(pg.Client.prototype, 'query');
  try {
    await action();
    const count = (pattern) => spy.mock.calls.filter(([config]) => pattern.test(config.text ?? config)).length;
    return { snapshots: count(/READ ONLY/), checks: count(/id, binding, concat_ws/) };
  } finally {
    spy.mockRestore();
  }
}

const boardQuery = (id) => `{ board(id: "${id}") { version lists { name items { nodes { title position } } } } }`;
const titlesOf = ({ board }) =>
  board.lists.map(({ items }) => items.nodes.map(({ title }) => title).join('')).join('|');

describe('an unchanged board', () => {
  it('is answered with one statement, in GraphQL on every transport and in REST', async () => {
    const { api, url } = await startWorld();
    const ids = await api.seed({ P: 'ABC' });
    const text = boardQuery(ids.board);
    const get = async (path, headers) => {
      const response = await fetch(`${url}/${path}`, { headers });
      return [response.status, response.headers.get('etag'), response.headers.get('link'), await response.text()];
    };
    const socket = api.socket();
    const ways = {
      http: () => api.query(text),
      socket: async () => (await socket.iterate({ query: `query Socket ${text}` }).next()).value,
      events: () => get(`graphql?query=${encodeURIComponent(`query Events ${text}`)}`, { accept: 'text/event-stream' }),
      list: () => get(`api/lists/${ids.P}/items?first=2`),
      item: () => get(`api/items/${ids.B}`),
    };
    for (const [name, ask] of Object.entries(ways)) {
      const first = await ask();
      expect(JSON.stringify(first), name).toMatch(/title\\?":\\?"B/);
      const reads = await readsDuring(async () => expect(await ask(), name).toEqual(first));
      expect(reads, name).toEqual({ snapshots: 0, checks: 1 });
    }
    const [, etag] = await ways.item();
    expect((await get(`api/items/${ids.B}`, { 'if-none-match': etag }))[0]).toBe(304);
  });

  it('is read once for many clients that open it together', async () => {
    const { inorder, api } = await startHost();
    const ids = await api.seed({ P: numbers(50) });
    const identity = { tenant: 'default', actor: 'ann', access: 'read' };
    const open = () => inorder.as(identity).execute({ document: boardQuery(ids.board) });
    const reads = await readsDuring(async () => {
      const answers = await Promise.all(Array.from({ length: 40 }, open));
      expect(new Set(answers.map(({ data }) => titlesOf(data)))).toEqual(new Set([numbers(50).join('')]));
    });
    expect(reads.snapshots).toBe(1);
    expect(reads.checks).toBeLessThanOrEqual(2);
  });

  it('is seldom checked while it changes between every two reads, and is remembered again once it rests', async () => {
    const { api } = await startWorld();
    const ids = await api.seed({ P: 'AB' });
    const busy = await readsDuring(async () => {
      for (let step = 0; step < 40; step++) {
        await api.mutate('updateItem', { id: ids.A, title: `${step}` }, 'version');
        expect(titlesOf(await api.query(boardQuery(ids.board)))).toBe(`${step}B`);
      }
    });
    expect(busy.checks).toBeLessThan(8);
    await api.query(boardQuery(ids.board));
    expect((await readsDuring(() => api.query(boardQuery(ids.board)))).snapshots).toBe(0);
  });
});

describe('a remembered answer', () => {
  it('equals a fresh one, for random callers, queries and writes on two servers', async () => {
    const random = randomFrom(24);
    const one = await startWorld({ jwtSecret: SECRET, rateLimit: 0 });
    const pooler = await startPooler(one.databaseUrl);
    const two = await startWorld({ jwtSecret: SECRET, rateLimit: 0, databaseUrl: pooler });
    const writers = [one.as(await tokenFor()), two.as(await tokenFor())];
    const ids = await writers[0].seed({ P: 'ABCD', Q: 'XY' });
    const far = await writers[0].seed({ R: 'Z' });
    const tokens = await Promise.all(
      [{}, { boards: [ids.board] }, { boards: [far.board] }, { tenant: 'two' }].map((claims) => tokenFor(claims)),
    );
    const readers = [one, two].flatMap((world) => tokens.map((token) => world.as(token)));
    const card =
      'id title data position isLast deletedAt updatedAt next { id } list { name itemCount board { version } }';
    const selections = [
      `board(id: "${ids.board}") { name data version lists { id name position itemIds items(first: 3) { totalCount edges { cursor node { ${card} } } } } }`,
      `list(id: "${ids.P}") { version deletedAt item(position: 2) { ${card} } }`,
      `item(id: "${ids.A}") { ${card} }`,
      `a: item(id: "${ids.X}") { ${card} } b: board(id: "${far.board}") { version }`,
    ];
    let asked = 0;
    const { snapshots } = await readsDuring(async () => {
      for (let step = 0; step < 40; step++) {
        const writer = random.pick(writers);
        const { name, input } = randomCommand(random, ids.board, {
          ...(await writer.board(ids.board)),
          deletedLists: [],
          deletedItems: [],
          restored: [],
        });
        await writer.attempt(name, input, 'version');
        for (const selection of random.some(selections, 2)) {
          for (let nth = 0; nth < 6; nth++) {
            const reader = random.chance(60) ? readers[0] : random.pick(readers);
            // `caller` is never remembered, so it makes the whole answer fresh.
            const { caller, ...fresh } = await reader.query(`{ caller ${selection} }`);
            expect(await reader.query(`{ ${selection} }`), `step ${step}: ${selection}`).toEqual(fresh);
            asked += 2;
          }
        }
      }
    });
    expect(asked - snapshots).toBeGreaterThan(30);
  });

  it('is not given once the bin has been emptied, a cursor has expired, or the board has been repaired', async () => {
    const { api, sql, databaseUrl } = await startWorld();
    const ids = await api.seed({ P: 'ABC' });
    const { list } = await api.query(`{ list(id: "${ids.P}") { items(first: 1) { pageInfo { endCursor } } } }`);
    await api.mutate('deleteItem', { id: ids.C });
    const ask = async () => [
      await api.query(`{ item(id: "${ids.C}") { title } }`),
      await api.query(`{ list(id: "${ids.P}") { deletedItems { totalCount } } }`),
      (
        await api.send(`query ($after: String) { list(id: "${ids.P}") { items(after: $after) { totalCount } } }`, {
          after: list.items.pageInfo.endCursor,
        })
      ).errors?.[0].extensions.code,
    ];
    expect(await ask()).toEqual([{ item: { title: 'C' } }, { list: { deletedItems: { totalCount: 1 } } }, undefined]);
    await sql('DELETE FROM inorder.item WHERE "deletedAt" IS NOT NULL');
    await sql('DELETE FROM inorder.event');
    expect(await ask()).toEqual([{ item: null }, { list: { deletedItems: { totalCount: 0 } } }, 'CURSOR_EXPIRED']);

    const count = async () => (await api.query(`{ list(id: "${ids.P}") { itemCount } }`)).list.itemCount;
    await sql('UPDATE inorder.span SET count = 7 WHERE "scopeId" = $1', [ids.P]);
    expect(await count()).toBe(7);
    await inorder(['check', '--repair'], { DATABASE_URL: databaseUrl }).exited;
    expect(await count()).toBe(2);
  });

  it('is not given for a board that has come to the same version by another history, as after a restore', async () => {
    const { api, sql } = await startWorld();
    const ids = await api.seed({ P: 'AB' });
    expect(titlesOf(await api.query(boardQuery(ids.board)))).toBe('AB');
    await sql(`UPDATE inorder.item SET title = 'X' WHERE title = 'A'; UPDATE inorder.board SET name = name`, undefined);
    expect(titlesOf(await api.query(boardQuery(ids.board)))).toBe('XB');
  });

  it('is not given once its tenant has been erased, nor for a new board under the same id', async () => {
    const { api, databaseUrl } = await startWorld();
    const other = await startHost({ databaseUrl });
    const { board } = await api.seed({});
    const name = async () => (await api.query(`{ board(id: "${board}") { name version } }`)).board;
    expect(await name()).toEqual({ name: 'Board', version: 0 });
    await other.inorder.eraseTenant('default');
    expect(await name()).toBe(null);
    await other.boards.createBoard({ id: board, name: 'Again' });
    expect(await name()).toEqual({ name: 'Again', version: 0 });
  });

  it("follows a bound table, a host's transaction and what `authorize` says", async () => {
    const rules = { access: 'write' };
    const { api, sql, boards, transact } = await startBound({ authorize: () => rules.access });
    const text = `{ board: boundBoard(binding: "kanban", key: "1") { lists { items { nodes { id title } } } } }`;
    const { board } = await api.query(text);
    expect((await readsDuring(() => api.query(text))).snapshots).toBe(0);
    await sql(`UPDATE "Issue" SET title = 'X' WHERE id = 1`);
    expect(titlesOf(await api.query(text))).toBe('XBC||');
    await transact.pg((transaction) =>
      boards.moveItem({ id: board.lists[0].items.nodes[0].id, to: { position: 3 } }, { transaction }),
    );
    expect(titlesOf(await api.query(text))).toBe('BCX||');
    rules.access = null;
    expect(await api.query(text)).toEqual({ board: null });
    rules.access = 'read';
    expect(titlesOf(await api.query(text))).toBe('BCX||');
    await sql('ALTER TABLE "Issue" DISABLE TRIGGER USER');
    expect((await api.send(text)).errors[0].extensions.code).toBe('UNAVAILABLE');
  });
});

describe('the memory for answers', () => {
  it('is bounded, and a tenant that fills it takes nothing from one that holds less', () => {
    const cache = new TenantCache(1_000);
    for (const key of 'abc') cache.set('small', key, key, 100);
    for (let nth = 0; nth < 100; nth++) {
      cache.set('large', `${nth}`, nth, 50);
      cache.get('large', '0');
      expect(cache.bytes).toBeLessThanOrEqual(1_000);
    }
    expect([...'abc'].map((key) => cache.get('small', key))).toEqual([...'abc']);
    expect(['0', '1', '99'].map((key) => cache.get('large', key))).toEqual([0, undefined, 99]);
    cache.forget('large');
    expect(cache.bytes).toBe(300);
  });
});
