import { describe, expect, it } from 'vitest';
import { startWorld, useWorld } from '../support/server.js';
import { SECRET, tokenFor } from '../support/tokens.js';

const world = useWorld();

async function call(method, path, body, headers = {}, url = world.url) {
  const response = await fetch(`${url}/api${path.replace(/^\/api/, '')}`, {
    method,
    body: JSON.stringify(body),
    headers: { 'content-type': 'application/json', ...headers },
  });
  const text = await response.text();
  return { status: response.status, ...Object.fromEntries(response.headers), body: text && JSON.parse(text) };
}

describe('REST', () => {
  it('reads a board, pages, items and an order', async () => {
    const ids = await world.api.seed({ P: 'ABC', Q: 'X' });
    expect(await call('GET', `/boards/${ids.board}`)).toMatchObject({
      etag: '"2"',
      body: { lists: [{ id: ids.P, itemCount: 3 }, { position: 2 }] },
    });
    const first = await call('GET', `/lists/${ids.P}/items?first=2`);
    expect(first).toMatchObject({
      etag: '"1"',
      link: expect.stringContaining('rel="next"'),
      body: { totalCount: 3, items: [{ title: 'A', position: 1 }, { title: 'B' }] },
    });
    expect((await call('GET', first.body.links.next)).body).toMatchObject({
      items: [{ title: 'C', position: 3 }],
      links: { next: null },
    });
    const item = await call('GET', `/lists/${ids.P}/items?position=2`);
    expect(item.body).toMatchObject({
      title: 'B',
      links: { previous: `/api/items/${ids.A}`, next: `/api/items/${ids.C}` },
    });
    expect((await call('GET', `/items/${ids.B}`)).body).toEqual(item.body);
    expect((await call('GET', `/lists/${ids.P}/order`)).body).toEqual([ids.A, ids.B, ids.C]);
    expect((await call('GET', `/lists/${ids.P}/order?first=2`)).link).toContain('startAt=3');
    expect((await call('GET', `/items/${ids.B}`, undefined, { 'if-none-match': '"1"' })).status).toBe(304);
  });

  it('writes through the same commands and events', async () => {
    const ids = await world.api.seed({ P: 'ABC', Q: '' });
    const mirror = await world.api.mirror(ids.board);
    const list = `/lists/${ids.P}`;
    const ref = `${list}/refs/${encodeURIComponent('a/b ü?')}`;
    for (const [method, path, body, status, P, Q = ''] of [
      ['POST', `${list}/items?position=2`, { title: 'X', position: null }, 201, 'AXBC'],
      ['POST', `${list}/moves`, { from: 1, to: 3 }, 200, 'XBAC'],
      ['DELETE', `${list}/items?position=1`, undefined, 200, 'BAC'],
      ['PUT', `${list}/order`, [ids.C, ids.A], 200, 'CAB'],
      ['PATCH', `${list}/order`, [{ id: ids.C, position: 2 }], 200, 'ACB'],
      ['PUT', ref, { title: 'R', after: ids.A }, 201, 'ARCB'],
      ['PUT', ref, { title: 'S' }, 200, 'ASCB'],
      ['PUT', ref, { position: 1 }, 200, 'SACB'],
      ['GET', ref, undefined, 200, 'SACB'],
      ['DELETE', ref, undefined, 200, 'ACB'],
      ['GET', ref, undefined, 404, 'ACB'],
      ['PATCH', `/items/${ids.B}`, { listId: null, after: null, before: ids.A }, 200, 'BAC'],
      ['PATCH', `/items/${ids.A}`, { title: 'a', listId: ids.Q }, 200, 'BC', 'a'],
      ['DELETE', `/items/${ids.A}`, undefined, 200, 'BC'],
      ['GET', `/items/${ids.A}`, undefined, 404, 'BC'],
    ]) {
      expect([(await call(method, path, body)).status, await world.api.titles(ids.board)], `${method} ${path}`).toEqual(
        [status, { P, Q }],
      );
    }
    const stored = await world.api.board(ids.board);
    expect(await mirror.at(stored.version)).toEqual(stored);
  });

  it('creates a ref once when PUTs race', async () => {
    const ids = await world.api.seed({ P: '' });
    const replies = await Promise.all([1, 2, 3, 4].map(() => call('PUT', `/lists/${ids.P}/refs/r`, { title: 'R' })));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 200, 200, 201]);
  });

  it("holds If-Match to the item's own list, and repeats nothing under an Idempotency-Key", async () => {
    const ids = await world.api.seed({ P: 'AB', Q: 'X' });
    const move = (headers) => call('PATCH', `/items/${ids.A}`, { listId: ids.Q }, headers);
    for (const stale of ['"0"', '"99"', 'rubbish']) {
      expect(await move({ 'if-match': stale })).toMatchObject({
        status: 412,
        body: { code: 'VERSION_CONFLICT', version: 2 },
      });
    }
    for (const _ of [1, 2])
      expect(await move({ 'if-match': '"1"', 'idempotency-key': 'k' })).toMatchObject({ status: 200, etag: '"3"' });
    expect((await call('DELETE', `/items/${ids.B}`, undefined, { 'idempotency-key': 'k' })).body.code).toBe(
      'MUTATION_ID_REUSED',
    );
  });

  it('takes * as a condition on whether a ref exists', async () => {
    const ids = await world.api.seed({ P: '' });
    const ref = `/lists/${ids.P}/refs/r`;
    for (const [title, header, status, P] of [
      ['a', 'if-match', 412, ''],
      ['b', 'if-none-match', 201, 'b'],
      ['c', 'if-none-match', 412, 'b'],
      ['d', 'if-match', 200, 'd'],
    ]) {
      const reply = await call('PUT', ref, { title }, { [header]: '*' });
      expect([reply.status, await world.api.titles(ids.board)]).toEqual([status, { P }]);
    }
    expect((await call('GET', ref, undefined, { 'if-none-match': '*' })).status).toBe(304);
  });

  it('refuses an edit, move or delete under If-None-Match: *', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    for (const [method, path, body, status] of [
      ['PATCH', `/items/${ids.A}`, { title: 'X' }, 412],
      ['PATCH', `/items/${ids.A}`, {}, 412],
      ['DELETE', `/items/${ids.A}`, undefined, 412],
      ['DELETE', `/lists/${ids.P}/items?position=1`, undefined, 412],
      ['PUT', `/lists/${ids.P}/order`, [ids.B], 412],
      ['POST', `/lists/${ids.P}/moves`, { from: 1, to: 2 }, 412],
      ['PATCH', `/items/${ids.board}`, { title: 'X' }, 404],
    ])
      expect((await call(method, path, body, { 'if-none-match': '*' })).status, path).toBe(status);
    expect(await world.api.titles(ids.board)).toEqual({ P: 'AB' });
  });

  it('gives the same ETag for a retry of a permanent delete', async () => {
    const ids = await world.api.seed({ P: 'A' });
    for (const _ of [1, 2]) {
      const reply = await call('DELETE', `/items/${ids.A}?permanent=true`, undefined, { 'idempotency-key': 'k' });
      expect(reply).toMatchObject({ status: 200, etag: '"2"' });
    }
  });

  it('refuses with problem+json', async () => {
    const ids = await world.api.seed({ P: 'A' });
    const list = `/lists/${ids.P}`;
    for (const [method, path, body, status, code, detail] of [
      ['GET', '/items/seven', undefined, 400, 'BAD_USER_INPUT', 'UUID'],
      ['POST', `${list}/items?position=0`, {}, 400, 'BAD_USER_INPUT', 'position'],
      ['POST', `${list}/items?position=1e1`, {}, 400, 'BAD_USER_INPUT', 'position'],
      ['POST', `${list}/items?position=1`, { position: 2 }, 400, 'BAD_USER_INPUT', 'disagree'],
      ['POST', `${list}/items`, { titel: 'x' }, 400, 'BAD_USER_INPUT', 'titel'],
      ['DELETE', `${list}/items`, undefined, 400, 'BAD_USER_INPUT', 'position'],
      ['PUT', `${list}/order`, {}, 400, 'BAD_USER_INPUT', 'array'],
      ['GET', `${list}/refs/%00`, undefined, 400, 'BAD_USER_INPUT', 'NUL'],
      ['GET', `${list}/refs/%E0`, undefined, 400, 'BAD_USER_INPUT', 'percent'],
      ['GET', `${list}/items?first=1001`, undefined, 422, 'LIMIT_EXCEEDED', '1,000'],
      ['GET', `${list}/items?position=2`, undefined, 404, 'NOT_FOUND', 'position 2'],
      ['PATCH', `/items/${ids.A}`, { after: ids.P }, 409, 'ANCHOR_NOT_FOUND', 'anchor'],
      ['POST', `/items/${ids.A}`, {}, 405, 'BAD_USER_INPUT', 'GET, PATCH, DELETE'],
      ['GET', '/nothing', undefined, 404, 'NOT_FOUND', 'route'],
    ]) {
      expect(await call(method, path, body), path).toMatchObject({
        status,
        'content-type': 'application/problem+json',
        body: { status, code, detail: expect.stringContaining(detail) },
      });
    }
  });

  it('applies the same access', async () => {
    const guarded = await startWorld({ jwtSecret: SECRET });
    const ids = await guarded.as(await tokenFor()).seed({ P: 'A' });
    const statuses = async (claims) => {
      const headers = claims ? { authorization: `Bearer ${await tokenFor(claims)}` } : {};
      return Promise.all(
        ['GET', 'DELETE'].map(
          async (method) => (await call(method, `/items/${ids.A}`, undefined, headers, guarded.url)).status,
        ),
      );
    };
    expect(await Promise.all([null, { tenant: 'other' }, { boards: [] }, { access: 'read' }].map(statuses))).toEqual([
      [401, 401],
      [404, 404],
      [404, 404],
      [200, 403],
    ]);
  });

  it('describes itself from the schemas that validate', async () => {
    const { paths } = (await call('GET', '/openapi.json')).body;
    const bodyOf = (operation) => operation.requestBody.content['application/json'].schema;
    expect(Object.values(paths).flatMap(Object.keys)).toHaveLength(21);
    expect(bodyOf(paths['/lists/{id}/order'].patch)).toMatchObject({
      type: 'array',
      maxItems: 10_000,
      items: { required: ['id', 'position'] },
    });
    expect(bodyOf(paths['/items/{id}'].patch)).toMatchObject({
      additionalProperties: false,
      properties: { title: { maxLength: 10_000 } },
    });
    expect(paths['/lists/{id}/items'].delete.parameters).toContainEqual({
      name: 'position',
      in: 'query',
      required: true,
      schema: expect.objectContaining({ type: 'integer', minimum: 1 }),
    });
  });
});
