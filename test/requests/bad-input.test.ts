import { randomUUID } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { useWorld } from '../support/server.js';

const world = useWorld();

const BAD = [
  ['a malformed id', 'moveItem', () => ({ id: 'seven' }), /id: must be a UUID/],
  ['a malformed anchor', 'moveItem', ({ A }) => ({ id: A, to: { after: "'; --" } }), /to\.after: must be a UUID/],
  ['position 0', 'moveItem', ({ A }) => ({ id: A, to: { position: 0 } }), /position must be 1 or more/],
  ['a position that is no Int', 'moveItem', ({ A }) => ({ id: A, to: { position: 1.5 } }), /position/],
  ['an empty placement', 'moveItem', ({ A }) => ({ id: A, to: { after: null } }), /cannot be empty/],
  ['a contradictory placement', 'moveItem', ({ A }) => ({ id: A, to: { position: 1, edge: 'TOP' } }), /only one of/],
  ['an offset for a new item', 'insertItem', ({ P }) => ({ listId: P, to: { offset: 1 } }), /offset/],
  ['an offset into another list', 'moveItem', ({ A, Q }) => ({ id: A, listId: Q, to: { offset: 1 } }), /offset/],
  ['both id and find', 'deleteItem', ({ A, P }) => ({ id: A, find: { listId: P, position: 1 } }), /either id or find/],
  ['neither id nor find', 'deleteItem', () => ({}), /either id or find/],
  ['a locator with no key', 'deleteItem', ({ P }) => ({ find: { listId: P } }), /either position or ref/],
  ['a NUL in a title', 'insertItem', ({ P }) => ({ listId: P, title: 'a\0b' }), /title: contains a NUL/],
  ['a NUL in a data key', 'insertItem', ({ P }) => ({ listId: P, data: [{ '\0': 1 }] }), /data: contains a NUL/],
  ['a NUL in a mutationId', 'moveItem', ({ A }) => ({ id: A, mutationId: '\0' }), /mutationId: contains a NUL/],
  ['an empty mutationId', 'moveItem', ({ A }) => ({ id: A, mutationId: '' }), /mutationId: cannot be empty/],
  [
    'a lone surrogate in a ref',
    'insertItem',
    ({ P }) => ({ listId: P, ref: '\ud83d' }),
    /ref: contains a lone surrogate/,
  ],
  [
    'a lone surrogate in data',
    'insertItem',
    ({ P }) => ({ listId: P, data: { a: '\udc00' } }),
    /data: contains a lone/,
  ],
  [
    'a fault deep in a bulk input',
    'insertItems',
    ({ P }) => ({ listId: P, items: [{}, { title: '\0' }] }),
    /items\[1\]\.title/,
  ],
  ['an id twice, in either case', 'moveItems', ({ A }) => ({ ids: [A, A.toUpperCase()] }), /given twice/],
  ['a null title', 'updateItem', ({ A }) => ({ id: A, title: null }), /title/],
  [
    'a negative version',
    'moveItem',
    ({ A }) => ({ id: A, expectedVersion: -1 }),
    /expectedVersion: cannot be negative/,
  ],
  ['a version that is text', 'moveItem', ({ A }) => ({ id: A, expectedVersion: 'x' }), /whole number/],
  [
    'a position twice',
    'setPositions',
    ({ P, A, B }) => ({ listId: P, positions: [A, B].map((id) => ({ id, position: 1 })) }),
    /position 1 is given twice/,
  ],
  ['nothing to delete', 'deleteItems', () => ({ ids: [] }), /ids: cannot be empty/],
];

describe('bad input', () => {
  it.each(BAD)('is refused, by name, and changes nothing: %s', async (_, name, inputFor, message) => {
    const ids = await world.api.seed({ P: 'AB', Q: '' });
    const before = await world.api.board(ids.board);
    expect(await world.api.attempt(name, inputFor(ids))).toEqual({
      code: 'BAD_USER_INPUT',
      message: expect.stringMatching(message),
    });
    expect(await world.api.board(ids.board)).toEqual(before);
  });

  it('is refused in a query too', async () => {
    const { errors } = await world.api.send('{ item(id: "seven") { id } }');
    expect(errors).toMatchObject([{ message: 'id: must be a UUID.', extensions: { code: 'BAD_USER_INPUT' } }]);
  });

  it('includes a move to another board', async () => {
    const [here, there] = [await world.api.seed({ P: 'A' }), await world.api.seed({ P: 'B' })];
    const refusal = { code: 'BAD_USER_INPUT', message: expect.stringContaining('another board') };
    expect(await world.api.attempt('moveItem', { id: here.A, listId: there.P })).toEqual(refusal);
    expect(await world.api.attempt('deleteItems', { ids: [here.A, there.B] })).toEqual(refusal);
  });

  it('spoils no other command in its batch, even when only the database objects', async () => {
    const ids = await world.api.seed({ P: '' });
    await world.sql(`ALTER TABLE inorder.item ADD CHECK (title <> 'poison')`);
    const inputs = Array.from(
      { length: 30 },
      (_, nth) => [{ title: 'x' }, { title: 'poison' }, { to: { after: randomUUID() } }][nth % 3],
    );
    const results = await Promise.all(
      inputs.map((input) => world.api.attempt('insertItem', { listId: ids.P, ...input })),
    );
    expect(results.map(({ code }) => code)).toEqual(
      inputs.map((_, nth) => [undefined, 'INTERNAL_SERVER_ERROR', 'ANCHOR_NOT_FOUND'][nth % 3]),
    );
    expect(results[1].message).toBe('Unexpected error.');
    expect(await world.api.titles(ids.board)).toEqual({ P: 'x'.repeat(10) });
  });
});

describe('awkward but valid input', () => {
  it.each([
    ['text', `'); DROP TABLE item; -- "\\u0000" {a,b} $1 <b>😀\n\u2028`],
    ['a date', '2020-01-02T03:04:05.000Z'],
    ['JSON in text', '{"a": 1}'],
    ['the word null', 'NULL'],
    ['nothing', ''],
  ])('comes back as it was given: %s', async (_, text) => {
    const ids = await world.api.seed({ P: '' });
    const content = { ref: text, title: text, data: text };
    const input = { listId: ids.P, mutationId: text || 'm', ...content };
    const { item } = await world.api.mutate('insertItem', input);
    expect((await world.api.mutate('insertItem', input)).item).toEqual(item);
    const { list } = await world.api.query(
      'query ($id: ID!, $ref: String) { list(id: $id) { item(ref: $ref) { ref title data } } }',
      { id: ids.P, ref: text },
    );
    expect(list.item).toEqual(content);
  });

  it.each([
    '{"z":1,"a":[false,0,null,1e+300]}',
    '{"__proto__":{"a":1},"constructor":2}',
    '{"$type":"DateTime","value":"x"}',
    'false',
    '0',
    '[]',
  ])('keeps data exactly: %s', async (json) => {
    const ids = await world.api.seed({ P: '' });
    const { item } = await world.api.mutate('insertItem', { listId: ids.P, data: JSON.parse(json) });
    expect(JSON.stringify((await world.api.board(ids.board)).lists[0].items[0].data)).toBe(json);
    expect((await world.api.mutate('updateItem', { id: item.id, data: JSON.parse(json) })).changes).toEqual([]);
  });

  it('takes ids in either letter case', async () => {
    const ids = await world.api.seed({ P: 'AB' });
    const { item } = await world.api.mutate('moveItem', {
      id: ids.A.toUpperCase(),
      to: { after: ids.B.toUpperCase() },
    });
    expect(item).toMatchObject({ id: ids.A, position: 2 });
  });
});

describe('a malformed query', () => {
  it.each(['{', '{ nothing }', 'mutation { moveItem(input: { to: { position: 1.5 } }) { version } }'])(
    'is BAD_USER_INPUT, with its place, over HTTP and on a socket: %s',
    async (query) => {
      const refusal = [{ extensions: { code: 'BAD_USER_INPUT' }, locations: [{ line: 1 }] }];
      expect((await world.api.send(query)).errors).toMatchObject(refusal);
      const { errors } = world.api.subscribe(query);
      await expect.poll(() => errors).toMatchObject(refusal);
    },
  );
});
