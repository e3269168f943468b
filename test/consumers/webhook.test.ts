import { randomBytes, randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { Webhook } from 'standardwebhooks';
import { describe, expect, it, onTestFinished } from 'vitest';
import { webhookHandler } from '../../src/consumers/webhook.js';
import { createInorder } from '../../src/server/index.js';
import { createDatabase, query } from '../support/database.js';
import { startHost } from '../support/host.js';
import { startProcess } from '../support/processes.js';

const newSecret = () => `whsec_${randomBytes(32).toString('base64')}`;
const SECRET = newSecret();

async function startReceiver(answer = (response) => response.end()) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { url, headers } = request;
    requests.push({ url, headers, id: headers['webhook-id'], body: await text(request) });
    answer(response, requests.length);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => server.close().closeAllConnections());
  const verified = (secret = SECRET) => requests.map(({ body, headers }) => new Webhook(secret).verify(body, headers));
  return { url: `http://127.0.0.1:${server.address().port}/hook`, requests, verified, server };
}

describe('the webhook', () => {
  it('posts what is committed after its first start, in order and signed with both secrets', async () => {
    const earlier = await startHost();
    const old = await earlier.api.seed({ P: 'A' });
    const { url, requests, verified } = await startReceiver();
    const second = newSecret();
    const settings = { databaseUrl: earlier.databaseUrl, webhookUrl: url, webhookSecret: `${SECRET}, ${second}` };
    await (await startHost(settings)).inorder.stop();
    await earlier.api.mutate('updateBoard', { id: old.board, name: 'Größe 😀' });
    await earlier.api.mutate('deleteBoard', { id: old.board });
    await startHost(settings);

    await expect.poll(() => requests.length).toBe(2);
    expect(verified()).toMatchObject([
      { type: 'board.changed', data: { kind: 'CHANGED', tenant: 'default', board: { id: old.board }, version: 2 } },
      { data: { version: 3, changes: [{ __typename: 'BoardDeleted' }] } },
    ]);
    expect(requests[0].body).toContain('Größe 😀');
    expect(verified()[0].timestamp).toBe(verified()[0].data.at);
    expect(verified(second)).toEqual(verified());
    expect(() => verified(newSecret())).toThrow('No matching signature');
  });

  it('keeps the id of a RESET across retries, and gives new ids to a board that is made again', async () => {
    const { url, requests, verified } = await startReceiver((response, nth) =>
      response.writeHead(nth === 1 || nth === 3 ? 500 : 204).end(),
    );
    const { boards, databaseUrl } = await startHost({ webhookUrl: url, webhookSecret: SECRET });
    const id = randomUUID();
    await boards.createBoard({ id, name: 'B' });
    await expect.poll(() => requests.length).toBe(1);
    // A version whose event is gone, as after pruning.
    await query(
      databaseUrl,
      'UPDATE inorder.board SET version = 1; INSERT INTO inorder.news SELECT tenant, id, 1 FROM inorder.board',
    );
    await expect.poll(() => requests.length, { timeout: 10_000 }).toBe(4);
    await query(databaseUrl, 'DELETE FROM inorder.board; DELETE FROM inorder.checkpoint');
    await boards.createBoard({ id, name: 'B' });
    await expect.poll(() => requests.length).toBe(5);

    expect(verified().map(({ type }) => type.slice('board.'.length))).toEqual([
      'created',
      'created',
      'reset',
      'reset',
      'created',
    ]);
    const ids = requests.map((request) => request.id);
    expect(ids.map((each) => ids.indexOf(each))).toEqual([0, 0, 2, 2, 4]);
  });

  it("sends the URL's credentials as Basic, obeys Retry-After, and neither logs nor stores a secret", async () => {
    const { url, requests } = await startReceiver((response) =>
      response.writeHead(429, 'hunter2', { 'retry-after': '3600' }).end('hunter2'),
    );
    const databaseUrl = await createDatabase();
    const server = await startProcess({
      DATABASE_URL: databaseUrl,
      INORDER_LOG_LEVEL: 'debug',
      INORDER_WEBHOOK_URL: `${url.replace('//', '//ann:hunter2%40%@')}?key=hunter2`,
      INORDER_WEBHOOK_SECRET: SECRET,
    });
    await server.api.seed({ P: 'A' });
    const stored = `SELECT "lastError", "dueAt" > now() + interval '59 min' AS waits FROM inorder.checkpoint`;
    await expect
      .poll(() => query(databaseUrl, stored))
      .toEqual([{ lastError: "The webhook's receiver answered 429.", waits: true }]);
    await server.kill('SIGTERM');

    const basic = btoa('ann:hunter2@%');
    expect(requests).toMatchObject([{ url: '/hook?key=hunter2', headers: { authorization: `Basic ${basic}` } }]);
    expect(server.stdout).toContain('answered 429');
    for (const secret of ['hunter2', basic, SECRET.slice(6)])
      expect(server.stdout + server.stderr).not.toContain(secret);
  });

  it.each([
    [{ webhookUrl: 'http://127.0.0.1/' }, 'webhookUrl needs webhookSecret, to sign what is posted.'],
    [{ webhookSecret: SECRET }, 'webhookSecret would do nothing without webhookUrl.'],
    [{ webhookUrl: 'ftp://ann:hunter2@127.0.0.1/' }, 'webhookUrl must be an https:// or http:// URL.'],
    [{ webhookSecret: SECRET.slice(6) }, 'webhookSecret must be whsec_ and then at least 24 bytes in base64.'],
    [{ webhookSecret: 'whsec_c2hvcnQ=' }, 'webhookSecret must be whsec_ and then at least 24 bytes in base64.'],
    [{ webhookSecret: [SECRET, SECRET, SECRET] }, 'webhookSecret must be one secret, or two with a comma between.'],
  ])('refuses wrong settings at the start (%#)', async (options, message) => {
    await expect(createInorder(options)).rejects.toMatchObject({ message });
  });
});

describe('one delivery', () => {
  const at = '2026-01-01T00:00:00.000Z';
  const event = { kind: 'CHANGED', tenant: 'acme', board: { id: randomUUID() }, version: 1, changes: [], at };
  const deliver = (url, { patienceMs, ...more } = {}) =>
    webhookHandler({ url, keys: [randomBytes(32)] }, patienceMs)({ ...event, ...more }, { boardCreatedAt: at });

  it('has an id of its own for each tenant, board, version and kind', async () => {
    const { url, requests } = await startReceiver();
    for (const more of [{}, {}, { tenant: 'b' }, { board: { id: randomUUID() } }, { version: 2 }, { kind: 'RESET' }])
      await deliver(url, more);
    expect(new Set(requests.map(({ id }) => id)).size).toBe(5);
  });

  it('does not follow a redirect', async () => {
    const { url, requests } = await startReceiver((response) => response.writeHead(307, { location: '/other' }).end());
    await expect(deliver(url)).rejects.toThrow('answered 307, and a redirect is not followed');
    expect(requests).toHaveLength(1);
  });

  it('cuts off a receiver that hangs, and names why another gave no answer', async () => {
    const { url, server } = await startReceiver(() => {});
    await expect(deliver(url, { patienceMs: 100 })).rejects.toThrow('did not answer within 0.1 s');
    await once(server.close(), 'close');
    await expect(deliver(url)).rejects.toThrow("The webhook's receiver gave no answer (ECONNREFUSED).");
  });

  it.each([1, 100_000])('cuts off an answer that stays open after %d bytes, whose status counts', async (bytes) => {
    let isClosed = false;
    const { url } = await startReceiver((response) => {
      response.on('close', () => (isClosed = true)).write(Buffer.alloc(bytes));
    });
    await deliver(url);
    await expect.poll(() => isClosed).toBe(true);
  });

  it.each([
    ['120', 120_000],
    [new Date(Date.now() + 10 * 3_600_000).toUTCString(), expect.closeTo(10 * 3_600_000, -6)],
    ['9'.repeat(30), 24 * 3_600_000],
    ['soon', 0],
    ['-5', 0],
  ])('reads Retry-After (%#)', async (header, pauseMs) => {
    const { url } = await startReceiver((response) => response.writeHead(503, { 'retry-after': header }).end());
    await expect(deliver(url)).rejects.toMatchObject({ pauseMs });
  });
});
