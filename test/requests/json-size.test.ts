import { expect, it } from 'vitest';
import { isLargerThan } from '../../src/requests/json-size.js';
import { startWorld } from '../support/server.js';

it('counts the bytes of JSON, and stops at the limit', () => {
  const value = { a: [1.5, null, 'é\u0001"'], b: { c: true }, d: undefined };
  const size = Buffer.byteLength(JSON.stringify(value));
  expect([isLargerThan(value, size), isLargerThan(value, size - 1)]).toEqual([false, true]);
  const endless = [];
  endless.push(endless);
  expect(isLargerThan(endless, 1_000)).toBe(true);
});

it('refuses a command of over 8 MB once its variables are filled in', async () => {
  const { api } = await startWorld();
  const ids = await api.seed({ P: '' });
  const insert = (count) =>
    api.send(
      `mutation ($data: JSON) { insertItems(input: { listId: "${ids.P}", items: [${'{ data: $data }'.repeat(count)}] }) { version } }`,
      { data: 'x'.repeat(60_000) },
    );
  expect((await insert(1_000)).errors).toMatchObject([
    { message: expect.stringContaining('8 MB'), extensions: { code: 'LIMIT_EXCEEDED' } },
  ]);
  expect(await insert(130)).toEqual({ data: { insertItems: { version: 1 } } });
});
