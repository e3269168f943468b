import { describe, expect, it } from 'vitest';
import { useWorld } from '../support/server.js';

const world = useWorld();

describe('an edit with `expected`', () => {
  it('lets one of two editors of a title win, and recognises its retry', async () => {
    const { A, board } = await world.api.seed({ P: 'AB' });
    const edit = (title) =>
      world.api.attempt('updateItem', { id: A, title, expected: { title: 'A' }, mutationId: title }, 'version');
    const outcomes = await Promise.all([edit('X'), edit('Y')]);
    expect(outcomes.map(({ code }) => code).sort()).toEqual(['VERSION_CONFLICT', undefined]);
    const winner = outcomes[0].code ? 'Y' : 'X';
    expect(await edit(winner)).toEqual({ version: 2 });
    expect(await world.api.titles(board)).toEqual({ P: `${winner}B` });
  });

  it('compares only the keys of data that are given, with null for an absent one', async () => {
    const { A } = await world.api.seed({ P: 'A' });
    const attempt = async (data) =>
      (await world.api.attempt('updateItem', { id: A, dataPatch: { n: 1 }, expected: { data } }, 'version')).code;
    expect(await attempt({ n: null })).toBe(undefined);
    await world.api.mutate('updateItem', { id: A, dataPatch: { labels: ['a'], nested: { x: 1, y: 2 } } });
    expect(await attempt({ nested: { y: 2, x: 1 }, due: null, constructor: null })).toBe(undefined);
    for (const data of [{ n: null }, { labels: [] }, { nested: { x: 1 } }, { due: 'today' }])
      expect(await attempt(data)).toBe('VERSION_CONFLICT');
    expect(await attempt(['a'])).toBe('BAD_USER_INPUT');
  });

  it('gets 412 in REST, and neither edits nor moves', async () => {
    const { A, board } = await world.api.seed({ P: 'AB' });
    const patch = (title) =>
      fetch(`${world.url}/api/items/${A}`, {
        method: 'PATCH',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ title: 'X', position: 2, expected: { title } }),
      });
    expect((await patch('Stale')).status).toBe(412);
    expect(await world.api.titles(board)).toEqual({ P: 'AB' });
    expect((await patch('A')).status).toBe(200);
    expect(await world.api.titles(board)).toEqual({ P: 'BX' });
  });
});
