import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { pino } from 'pino';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { Database } from '../../src/database/connections.js';
import { reach } from '../../src/database/endpoint.js';
import { Engine } from '../../src/graphql/engine.js';
import { OPEN_CALLER } from '../../src/requests/caller.js';
import { BoardService } from '../../src/service/board-service.js';
import { numbers } from '../support/api.js';
import { randomFrom } from '../support/random.js';
import { randomQuery } from '../support/random-queries.js';
import { TINY, useWorld } from '../support/server.js';

const world = useWorld({ tuning: TINY });

describe('reading ahead and compiling', () => {
  it.each([1, 2])('answer random queries as the plain loaders do (seed %i)', async (seed) => {
    const { api, databaseUrl } = world;
    const random = randomFrom(seed);
    const { pick, chance, below } = random;
    const [ids, hidden] = [await api.seed({ P: numbers(14), Q: 'XYZ', R: '', S: 'U' }), await api.seed({ P: 'A' })];
    const { list } = await api.query(`{ list(id: "${ids.P}") { items { edges { cursor } } } }`);
    await api.mutate('updateItem', { id: ids[3], ref: 'r', data: { a: [1] }, to: { position: 9 } });
    await api.mutate('deleteItems', { ids: [ids[5], ids.Y] });
    await api.mutate('deleteList', { id: ids.S });
    const known = {
      board: [ids.board],
      list: [ids.P, ids.P, ids.Q, ids.R, ids.S],
      item: [ids[1], ids[3], ids[5], ids[14], ids.U],
    };
    const values = (field, argument) => {
      if (argument === 'id')
        return pick(chance(92) ? (known[field] ?? Object.values(ids)) : [...Object.values(hidden), randomUUID(), 'x']);
      if (argument === 'first') return chance(95) ? below(5) : undefined;
      if (argument === 'words') return pick(['x', '1 (', undefined, undefined]);
      if (argument === 'text') return pick(['1', 'X', '%s $& "\\ `']);
      if (argument === 'data') return pick([{ a: [1] }, { a: [2] }, undefined, undefined]);
      if (argument === 'position') return 1 + below(5);
      if (argument === 'after' || argument === 'before') return chance(4) ? pick(list.items.edges).cursor : undefined;
      return chance(5) ? { last: 2, startAt: 6, afterVersion: 2, ref: 'r' }[argument] : undefined;
    };

    const database = new Database(await reach(databaseUrl));
    onTestFinished(() => database.close());
    const service = new BoardService(database, null, null, null, pino({ level: 'silent' }), {});
    const [fast, plain] = [new Engine(service, { runsBeforeCompiling: 0 }), new Engine(service, { isPlain: true })];
    const uncompiled = new Engine(service, { runsBeforeCompiling: Number.POSITIVE_INFINITY });
    const caller = { ...OPEN_CALLER, boards: new Set([ids.board]) };
    // As text, so that the order of keys and of errors counts too.
    const answer = async (engine, request) => JSON.stringify(await engine.execute(caller, request), null, 1);
    let [withItems, withErrors] = [0, 0];
    for (let step = 0; step < 80; step++) {
      const { query, variables } = randomQuery(random, values);
      const document = fast.documents.parse(query);
      if (fast.documents.validate(document).length > 0) continue;
      for (const variableValues of [variables(), variables()]) {
        const request = { document, variableValues };
        const expected = await answer(uncompiled, request);
        expect(expected).not.toContain('INTERNAL_SERVER_ERROR');
        expect(await answer(fast, request), `${query} ${JSON.stringify(variableValues)}`).toBe(expected);
        // Reading ahead changes when each field is ready, and so which error under a failed field is reported.
        expect(JSON.parse(expected).data, query).toEqual(JSON.parse(await answer(plain, request)).data);
        if (expected.includes('"locations"')) withErrors++;
        else if (expected.includes('"title"')) withItems++;
      }
    }
    expect(withErrors).toBeGreaterThan(15);
    expect(withItems).toBeGreaterThan(10);
  });
});

describe('round trips to PostgreSQL before the answer', () => {
  /** How often a connection with nothing in flight was sent something. A read's COMMIT is not waited for. */
  async function roundTrips(action) {
    const own = { trips: 0, inFlight: 0 };
    const { query } = pg.Client.prototype;
    const spy = vi.spyOn(pg.Client.prototype, 'query').mockImplementation(function (config, ...rest) {
      // Upkeep may run at any time, so only the request's own transaction is counted.
      if (/READ ONLY|'50ms'/.test(config.text)) own.client = this;
      if (config.text === 'COMMIT' && own.client === this) own.client = null;
      const sent = query.call(this, config, ...rest);
      if (own.client !== this) return sent;
      if (own.inFlight++ === 0) own.trips++;
      return sent.finally(() => own.inFlight--);
    });
    await action().finally(() => spy.mockRestore());
    return own.trips;
  }

  it('are at most two for what people do most', async () => {
    const { api, url } = world;
    const ids = await api.seed({ P: numbers(9), Q: 'XYZ' });
    const { list } = await api.query(`{ list(id: "${ids.P}") { items(first: 3) { pageInfo { endCursor } } } }`);
    const { endCursor } = list.items.pageInfo;
    await api.mutate('updateItem', { id: ids[1], ref: 'r', to: { position: 8 } });
    const card = 'fragment Card on Item { __typename id title position isLast }';
    const get = async (path) => expect((await fetch(`${url}/api/${path}`)).status).toBe(200);
    const actions = {
      board: () =>
        api.query(
          `query ($id: ID!) { b: board(id: $id) { ...Columns } } ${card} fragment Columns on Board {
            name columns: lists { position itemCount items { totalCount edges { cursor node { ...Card } } } } }`,
          { id: ids.board },
        ),
      page: () =>
        api.query(`{ list(id: "${ids.P}") { position items(after: "${endCursor}") { nodes { ...Card } } } } ${card}`),
      item: () =>
        api.query(`{ item(id: "${ids[5]}") { ...Card next { ...Card } list { name board { name } } } } ${card}`),
      position: () => api.query(`{ item(id: "${ids[6]}") { ...Card } } ${card}`),
      restBoard: () => get(`boards/${ids.board}`),
      restPage: () => get(`lists/${ids.P}/items?after=${endCursor}`),
      restItem: () => get(`items/${ids[5]}`),
      byPosition: () => api.mutate('moveItem', { find: { listId: ids.P, position: 2 }, to: { position: 6 } }),
      byRef: () => api.mutate('moveItem', { find: { listId: ids.P, ref: 'r' }, listId: ids.Q }),
      insert: () => api.mutate('insertItem', { listId: ids.P, ref: 's', mutationId: 'm' }),
    };
    for (const [name, action] of Object.entries(actions))
      expect(await roundTrips(action), name).toBe(['restBoard', 'restItem', 'position'].includes(name) ? 1 : 2);
  });
});
