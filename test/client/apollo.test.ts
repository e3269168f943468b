import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import * as apollo4 from '@apollo/client';
import { GraphQLWsLink as SocketLink4 } from '@apollo/client/link/subscriptions';
import * as apollo3 from 'apollo-client-3/core/core.cjs';
import { GraphQLWsLink as SocketLink3 } from 'apollo-client-3/link/subscriptions/subscriptions.cjs';
import { build } from 'esbuild';
import { describe, expect, it, onTestFinished } from 'vitest';
import { apolloTransport } from '../../src/client/apollo.js';
import { eventsSubscription } from '../../src/client/live/operations.js';
import { toInorderError } from '../../src/client/live/transport.js';
import { openBoard, titlesOf } from '../support/clients.js';
import { temporaryFolder } from '../support/processes.js';
import { useWorld } from '../support/server.js';

const world = useWorld();

const failureOf = (transport, operation) =>
  new Promise((resolve) => transport.send(operation, { next: resolve, error: resolve, complete() {} })).then(
    toInorderError,
  );

describe.each([
  [3, apollo3, SocketLink3],
  [4, apollo4, SocketLink4],
])('the transport for Apollo Client %i', (_, { ApolloClient, ApolloLink, HttpLink, InMemoryCache }, SocketLink) => {
  function transportTo(url) {
    const isSubscription = ({ query }) => query.definitions[0].operation === 'subscription';
    const link = ApolloLink.split(
      isSubscription,
      new SocketLink(world.api.socket()),
      new HttpLink({ uri: `${url}/graphql` }),
    );
    return apolloTransport(new ApolloClient({ cache: new InMemoryCache(), link }));
  }

  it('carries a live board', async () => {
    const ids = await world.api.seed({ P: 'ABC' });
    const live = await openBoard(transportTo(world.url), ids.board);
    await live.moveItem({ id: ids.C, to: { edge: 'TOP' } });
    await world.api.mutate('deleteItem', { id: ids.A });
    await expect.poll(() => titlesOf(live.getState())).toBe('CB');
    await expect(live.moveItem({ id: ids.A })).rejects.toMatchObject({ code: 'NOT_FOUND' });
  });

  it("gives a subscription's refusal its code", async () => {
    const operation = {
      kind: 'subscription',
      query: eventsSubscription({}),
      variables: { boardId: crypto.randomUUID() },
    };
    expect(await failureOf(transportTo(world.url), operation)).toMatchObject({ code: 'NOT_FOUND' });
  });

  it.each([
    [400, '{"errors":[{"message":"Too deep.","extensions":{"code":"LIMIT_EXCEEDED"}}]}', 'LIMIT_EXCEEDED'],
    [401, '<h1>Sign in</h1>', 'UNAUTHENTICATED'],
    [502, '{"message":"Bad gateway"}', 'UNAVAILABLE'],
  ])('reads HTTP %i with the body %s as %s', async (status, body, code) => {
    const server = createServer((_, response) =>
      response.writeHead(status, { 'content-type': 'application/json', connection: 'close' }).end(body),
    );
    await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    const transport = transportTo(`http://127.0.0.1:${server.address().port}`);
    expect(await failureOf(transport, { kind: 'query', query: '{ __typename }', variables: {} })).toMatchObject({
      code,
    });
  });
});

describe("the docs' set-up", () => {
  it.each([
    [3, 'apollo-client-3'],
    [4, '@apollo/client'],
  ])('carries a live board on Apollo Client %i', async (major, apollo) => {
    const [, example] = readFileSync('docs/clients.md', 'utf8').match(/```tsx\n(.*?)```/s);
    const contents = `${example.replaceAll('127.0.0.1:4000', new URL(world.url).host)} export { client, socket };`;
    const outfile = join(await temporaryFolder(), 'example.mjs');
    await build({
      stdin: { contents, loader: 'tsx', resolveDir: process.cwd() },
      alias: {
        '@apollo/client': apollo,
        'inorder/apollo': './src/client/apollo.ts',
        'inorder/client': './src/client/index.ts',
        'inorder/react': './src/client/react.ts',
      },
      bundle: true,
      format: 'esm',
      outfile,
    });
    const { client, socket } = await import(outfile);
    onTestFinished(() => socket.dispose());
    expect(client.version).toMatch(new RegExp(`^${major}\\.`));

    const ids = await world.api.seed({ P: 'ABC' });
    const live = await openBoard(apolloTransport(client, { socket }), ids.board);
    await live.moveItem({ id: ids.C, to: { edge: 'TOP' } });
    await world.api.mutate('deleteItem', { id: ids.A });
    await expect.poll(() => titlesOf(live.getState())).toBe('CB');
  });
});
