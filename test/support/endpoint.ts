import { once } from 'node:events';
import { createServer } from 'node:http';
import { buildSchema, graphql, parse, subscribe } from 'graphql';
import { createClient as createEventClient } from 'graphql-sse';
import { createClient as createSocketClient } from 'graphql-ws';
import { useServer } from 'graphql-ws/use/ws';
import { onTestFinished } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { withInorder } from '../../src/endpoint/index.js';
import { startBound } from './bound.js';

export const ANN = { tenant: 'default', actor: 'ann', access: 'write' };

/** Its names are the ones that Inorder has too. */
const HOST_TYPES = `
  type Issue { id: ID!, title: String, reader: String }
  type Board { name: String }
  type Item { name: String }
  type Query { board: Board, again: Query }`;

/** A bound table behind a schema that was written in SDL. A context is `{ identity }`; `loads` has each call's keys. */
export async function startJoined({ prefix, ...options } = {}) {
  const host = await startBound(options);
  const own = buildSchema(HOST_TYPES);
  own.getQueryType().getFields().board.resolve = () => ({ name: 'own' });
  own.getQueryType().getFields().again.resolve = () => ({});
  const loads = [];
  const load = async (keys, { identity }) => {
    loads.push(keys);
    const rows = await host.sql('SELECT id::text, title, $2::text AS reader FROM "Issue" WHERE id = ANY($1)', [
      keys,
      identity.actor,
    ]);
    return keys.map((key) => rows.find(({ id }) => id === key) ?? null);
  };
  const schema = withInorder(own, {
    inorder: host.inorder,
    prefix,
    identity: ({ identity }) => identity,
    rows: { issue: { type: 'Issue', bindings: ['kanban'], load } },
  });
  const plain = (result) => JSON.parse(JSON.stringify(result));
  return {
    ...host,
    schema,
    loads,
    boardId: host.kanban.boardId(1),
    send: (source, variableValues, contextValue = { identity: ANN }) =>
      graphql({ schema, source, variableValues, contextValue }).then(plain),
    async watch(source, identity = ANN) {
      const stream = await subscribe({ schema, document: parse(source), contextValue: { identity } });
      onTestFinished(() => stream.return?.());
      return { next: () => stream.next().then(({ done, value }) => (done ? 'done' : plain(value))) };
    },
  };
}

/** Serves `listener` over HTTP, and the schema over graphql-ws. A socket's requests all share one context. */
export async function serveSchema(listener, schema, contextOf) {
  const server = createServer(listener).listen(0, '127.0.0.1');
  const sockets = useServer(
    { schema, context: ({ connectionParams, extra }) => (extra.context ??= contextOf(connectionParams.user)) },
    new WebSocketServer({ server }),
  );
  await once(server, 'listening');
  onTestFinished(async () => {
    await sockets.dispose();
    server.close().closeAllConnections();
  });
  const url = `http://127.0.0.1:${server.address().port}/graphql`;
  const disposed = (client) => {
    onTestFinished(() => client.dispose());
    return client;
  };
  return {
    url,
    async post(user, query, variables) {
      const headers = { 'content-type': 'application/json', user };
      return (await fetch(url, { method: 'POST', headers, body: JSON.stringify({ query, variables }) })).json();
    },
    clients: {
      'graphql-ws': (user) =>
        disposed(
          createSocketClient({ url: url.replace('http', 'ws'), webSocketImpl: WebSocket, connectionParams: { user } }),
        ),
      'server-sent events': (user) => disposed(createEventClient({ url, headers: { user } })),
    },
  };
}
