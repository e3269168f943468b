import { describe, expect, it } from 'vitest';
import { parseJson } from '../../src/requests/exact-json.js';
import { rawSocket } from '../support/raw-socket.js';
import { useWorld } from '../support/server.js';

const world = useWorld();
const LONG = '1234567890123456789';
const post = async (path, body) =>
  (await fetch(world.url + path, { method: 'POST', headers: { 'content-type': 'application/json' }, body })).json();

describe('long integers', () => {
  it('are told from numbers that come back right, and from text', () => {
    const fine = `[1e300, 9007199254740992, 1234567890123456800, 1${'0'.repeat(30)}, 0.${LONG}, ${LONG}.5, 1e-0000000000000000001, "\\", ${LONG}", "\\\\"]`;
    expect(parseJson(fine)).toEqual(JSON.parse(fine));
    expect(parseJson(`{"a": [${fine}, -9007199254740993, ${LONG}.0, ${2n ** 60n}]}`)).toEqual({
      a: [JSON.parse(fine), -9007199254740993n, BigInt(LONG), 2n ** 60n],
    });
    expect(() => parseJson(`{"a": 1, ${LONG}: 1}`)).toThrow(SyntaxError);
  });

  it('are refused in data with their path, however they are sent', async () => {
    const ids = await world.api.seed({ P: '' });
    const insert = (data) => `insertItem(input: { listId: "${ids.P}", data: ${data} }) { version }`;
    const data = `{"a": [1, ${LONG}]}`;
    const payload = `{"query": ${JSON.stringify(`mutation ($data: JSON) { ${insert('$data')} }`)}, "variables": {"data": ${data}}}`;
    const { socket, messagesFor } = await rawSocket(world.url);
    socket.send(`{"id": "1", "type": "subscribe", "payload": ${payload}}`);
    await expect.poll(() => messagesFor('1')).toHaveLength(2);
    const message = `data.a[1]: the integer ${LONG} would not come back as written; send it as a string.`;
    for (const { errors } of [
      messagesFor('1')[0].payload,
      await post('/graphql', payload),
      await world.api.send(`mutation { ${insert(`{ a: [1, ${LONG}] }`)} }`),
      await world.api.send(`mutation ($n: JSON = ${LONG}) { ${insert('{ a: [1, $n] }')} }`),
    ])
      expect(errors).toMatchObject([{ message, extensions: { code: 'BAD_USER_INPUT' } }]);
    expect(await post(`/api/lists/${ids.P}/items`, `{"data": ${data}}`)).toMatchObject({
      status: 400,
      detail: message,
    });
    expect(await post(`/api/lists/${ids.P}/items`, '{"data": [1e300, 1234567890123456800]}')).toMatchObject({
      position: 1,
      data: [1e300, 1234567890123456800],
    });
  });

  it('still serve as a mutationId', async () => {
    const ids = await world.api.seed({ P: '' });
    const query = 'mutation ($input: InsertItemInput!) { insertItem(input: $input) { version } }';
    const body = `{"query": "${query}", "variables": {"input": {"listId": "${ids.P}", "mutationId": ${LONG}}}}`;
    expect(await post('/graphql', body)).toEqual({ data: { insertItem: { version: 1 } } });
  });

  it('are kept whole in the variables of a GET', async () => {
    const query = new URLSearchParams({
      query: 'query ($n: Int) { boards(first: $n) { nodes { id } } }',
      variables: `{"n": ${LONG}}`,
    });
    expect(await (await fetch(`${world.url}/graphql?${query}`)).text()).toContain(LONG);
  });
});
