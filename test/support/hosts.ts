import { once } from 'node:events';
import { createServer } from 'node:http';
import { getRequestListener } from '@hono/node-server';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import { onTestFinished } from 'vitest';
import { WebSocketServer } from 'ws';
import { createInorder } from '../../src/server/index.js';
import { createDatabase } from './database.js';
import { blockAfter, runBlock } from './docs.js';

const own = (_, response) => response.end('the host');
const isUnder = ({ url }) => url.startsWith('/inorder');

function inExpress(handler, parsers, isStripped = true) {
  const app = express();
  for (const parser of parsers) app.use(parser);
  if (isStripped) app.use('/inorder', handler);
  else app.all('/inorder{/*rest}', handler);
  return createServer(app.use(own));
}

async function inFastify(mount) {
  const app = fastify().get('/*', async () => 'the host');
  await mount(app);
  await app.ready();
  return app.server;
}

async function inHono(mount) {
  const app = new Hono();
  await mount(app);
  app.get('*', (context) => context.text('the host'));
  return createServer(getRequestListener(app.fetch));
}

/** Each way to put a handler under /inorder, beside routes of the host's own. */
export const HOSTS = {
  'node:http': (handler) => createServer((request, response) => (isUnder(request) ? handler : own)(request, response)),
  'node:http, prefix stripped and body parsed': (handler) =>
    createServer((request, response) => {
      if (!isUnder(request)) return own(request, response);
      request.url = request.url.slice('/inorder'.length) || '/';
      express.json()(request, response, () => handler(request, response));
    }),
  Express: (handler) => inExpress(handler, []),
  'Express with parsers': (handler) => inExpress(handler, [express.json(), express.urlencoded(), express.text()]),
  'Express with raw bodies, prefix kept': (handler) => inExpress(handler, [express.raw({ type: '*/*' })], false),
  // The lines in the docs. Their `upgrade` claims every socket, so that the listener of `startHost` decides.
  Fastify: (handler) =>
    inFastify((app) =>
      runBlock(blockAfter('docs/embedding.md', 'Fastify:'), { app, inorder: { handler, upgrade: () => true } }),
    ),
  'Fastify with its parser': (handler) =>
    inFastify((app) => {
      for (const path of ['/inorder', '/inorder/*'])
        app.all(path, ({ raw, body }, reply) => handler(Object.assign(raw, { body }), reply.hijack().raw));
    }),
  Hono: (_, { fetch }) =>
    inHono((app) => runBlock(blockAfter('docs/embedding.md', 'Hono:'), { app, inorder: { fetch } })),
  'Hono, prefix stripped': (_, { fetch }) => inHono((app) => app.mount('/inorder', (request) => fetch(request))),
};

/** A host with a WebSocket of its own on every other path, for the length of the test. */
export async function startHost(options, build = HOSTS['node:http']) {
  const databaseUrl = await createDatabase();
  const inorder = await createInorder({ databaseUrl, basePath: '/inorder', logLevel: 'silent', ...options });
  const server = await build(inorder.handler, inorder);
  const sockets = new WebSocketServer({ noServer: true });
  server.on('upgrade', (request, socket, head) => {
    if (!inorder.upgrade(request, socket, head))
      sockets.handleUpgrade(request, socket, head, (peer) => peer.close(1000, 'the host'));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(async () => {
    await inorder.stop();
    server.close().closeAllConnections();
  });
  const origin = `http://127.0.0.1:${server.address().port}`;
  const url = `${origin}/inorder`;
  const boards = inorder.as({ tenant: options.auth ? 'default' : 'acme', access: 'write' });
  const { boardId } = await boards.createBoard({ name: 'Plan' });
  const { list } = await boards.insertList({ boardId, name: 'To do' });
  const post = (query, headers) =>
    fetch(`${url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query }),
    });
  return {
    inorder,
    origin,
    url,
    boards,
    boardId,
    listId: list.id,
    post,
    insert: `mutation { insertItem(input: { listId: "${list.id}", title: "A" }) { item { position } } }`,
    events: `subscription { boardEvents(boardId: "${boardId}") { version actor } }`,
    version: async () =>
      (await boards.execute({ document: `{ board(id: "${boardId}") { version } }` })).data.board.version,
  };
}
