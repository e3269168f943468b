import { describe, expect, it } from 'vitest';
import { httpTransport, loadBoard } from '../../src/client/index.js';
import { connect, openBoard, titlesOf } from '../support/clients.js';
import { startProxy } from '../support/proxy.js';
import { useWorld } from '../support/server.js';

const world = useWorld();

describe('httpTransport', () => {
  it.each(['cut', 'silence'])('resumes after a connection is lost (%s), without loading again', async (fault) => {
    const ids = await world.api.seed({ P: 'AB' });
    const proxy = await startProxy(world.url);
    const bodies = [];
    const recording = (url, init) => bodies.push(init.body) && fetch(url, init);
    const transport = httpTransport(`${proxy.url}/graphql`, { fetch: recording });
    const timing = fault === 'silence' ? { heartbeatMs: 100, timeoutMs: 1_000 } : {};
    const live = await openBoard(transport, ids.board, timing);
    proxy[fault]();
    await world.api.mutate('moveItem', { id: ids.A });
    await expect.poll(() => [titlesOf(live.getState()), live.getState().status]).toEqual(['BA', 'live']);
    expect(bodies.filter((body) => body.includes('InorderBoard'))).toHaveLength(1);
  });

  it('closes its stream when the board is left', async () => {
    const ids = await world.api.seed({ P: 'A' });
    const signals = [];
    const recording = (url, init) => signals.push(init.signal) && fetch(url, init);
    const live = await openBoard(httpTransport(`${world.url}/graphql`, { fetch: recording }), ids.board);
    expect(signals.map(({ aborted }) => aborted)).toEqual([true, false]);
    live.leave();
    await expect.poll(() => signals[1].aborted).toBe(true);
  });

  it("gives refusals their codes, the server's and a proxy's", async () => {
    const { transport } = connect('http', world.url);
    const id = crypto.randomUUID();
    await expect(loadBoard(transport, id)).rejects.toMatchObject({ code: 'NOT_FOUND' });
    const resumed = await openBoard(transport, id, { initial: { board: { id, version: 1, lists: [] } } });
    expect(resumed.getState()).toMatchObject({ status: 'failed', error: { code: 'NOT_FOUND' } });
    for (const [status, code] of Object.entries({ 401: 'UNAUTHENTICATED', 502: 'UNAVAILABLE' })) {
      const proxied = httpTransport('', { fetch: async () => new Response('<html>', { status: Number(status) }) });
      await expect(loadBoard(proxied, id)).rejects.toMatchObject({ code });
    }
  });

  it('reads events however they are cut into chunks', async () => {
    const text = ':\r\n\r\nevent: next\r\ndata: {"data":\r\ndata:"é😀"}\r\n\r\nevent: complete\r\ndata:\r\n\r\n';
    const body = ReadableStream.from([...Buffer.from(text)].map((byte) => Uint8Array.of(byte)));
    const response = new Response(body, { headers: { 'content-type': 'text/event-stream; charset=utf-8' } });
    const results = [];
    await new Promise((complete, error) =>
      httpTransport('', { fetch: async () => response }).send(
        { kind: 'subscription', query: '', variables: {} },
        { next: (result) => results.push(result), complete, error },
      ),
    );
    expect(results).toEqual([{ data: 'é😀' }]);
  });
});
