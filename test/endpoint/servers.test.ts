import { resolve } from 'node:path';
import { json } from 'node:stream/consumers';
import { ApolloServer, HeaderMap } from '@apollo/server';
import SchemaBuilder from '@pothos/core';
import PrismaPlugin, { queryFromInfo } from '@pothos/plugin-prisma';
import { createYoga } from 'graphql-yoga';
import pg from 'pg';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { withInorder } from '../../src/endpoint/index.js';
import { startBound } from '../support/bound.js';
import { blockAfter, runBlock } from '../support/docs.js';
import { ANN, serveSchema, startJoined } from '../support/endpoint.js';
import { generatePrisma } from '../support/prisma.js';

const PAGE = 'docs/one-endpoint.md';
const COMMENTS = `
  CREATE TABLE "Comment" (id serial PRIMARY KEY, text text, "issueId" int);
  INSERT INTO "Issue" ("projectId", title) SELECT 2, n FROM generate_series(1, 300) n;
  INSERT INTO "Comment" (text, "issueId") SELECT 'on ' || title, id FROM "Issue"`;
const MOVE = 'mutation ($input: InorderMoveItemInput!) { inorderMoveItem(input: $input) { version } }';
const EVENTS = `subscription ($id: ID!) {
  inorderBoardEvents(boardId: $id) { kind changes { ... on InorderItemUpdated { item { issue { title reader } } } } }
}`;

/** The example in the docs, with the Pothos schema that it takes for granted. */
async function startYoga() {
  const host = await startBound({ before: COMMENTS });
  const { prisma, folder } = await generatePrisma('test/endpoint/schema.prisma', host.databaseUrl);
  const { getDatamodel } = await import(resolve(folder, 'pothos.ts'));
  const builder = new SchemaBuilder({ plugins: [PrismaPlugin], prisma: { client: prisma, dmmf: getDatamodel() } });
  builder.prismaObject('Comment', { fields: (t) => ({ text: t.exposeString('text') }) });
  builder.prismaObject('Issue', {
    fields: (t) => ({
      title: t.exposeString('title'),
      comments: t.relation('comments'),
      reader: t.string({ resolve: (_issue, _args, { user }) => user.id }),
    }),
  });
  builder.queryType({
    fields: (t) => ({
      first: t.prismaField({
        type: 'Issue',
        resolve: (query) => prisma.issue.findUnique({ ...query, where: { id: 1 } }),
      }),
    }),
  });
  const userNamed = (id) => (id ? { id, orgId: 'default' } : null);
  const userOf = ({ headers }) => userNamed(headers.get('user'));
  const given = { inorder: host.inorder, builder, prisma, userOf, queryFromInfo, createYoga, withInorder };
  const { yoga, schema } = await runBlock(blockAfter(PAGE, 'on Yoga'), given, '{ yoga, schema }');
  return { ...host, ...(await serveSchema(yoga, schema, (id) => ({ user: userNamed(id) }))) };
}

async function startApollo() {
  const host = await startJoined();
  const contextOf = (actor) => ({ identity: actor ? { ...ANN, actor } : null });
  const apollo = new ApolloServer({ schema: host.schema, includeStacktraceInErrorResponses: false });
  await apollo.start();
  onTestFinished(() => apollo.stop());
  const listener = async (request, response) => {
    const headers = new HeaderMap(Object.entries(request.headers));
    const { status = 200, body } = await apollo.executeHTTPGraphQLRequest({
      httpGraphQLRequest: { method: 'POST', headers, search: '', body: await json(request) },
      context: async () => contextOf(request.headers.user),
    });
    response.writeHead(status).end(body.string);
  };
  return { ...host, ...(await serveSchema(listener, host.schema, contextOf)) };
}

async function expectCodesAndUndo({ post, kanban, look }) {
  const input = { id: kanban.itemId(1), to: { edge: 'BOTTOM' } };
  const { version } = (await post('ann', MOVE, { input })).data.inorderMoveItem;
  expect(await look()).toBe('BCA||');
  const stale = await post('ann', MOVE, { input: { ...input, expectedVersion: version - 1 } });
  expect(stale.errors).toMatchObject([
    { path: ['inorderMoveItem'], extensions: { code: 'VERSION_CONFLICT', version } },
  ]);
  expect((await post('', MOVE, { input })).errors[0].extensions.code).toBe('UNAUTHENTICATED');
  await post(
    'ann',
    `mutation { inorderUndo(input: { boardId: "${kanban.boardId(1)}", version: ${version} }) { version } }`,
  );
  expect(await look()).toBe('ABC||');
}

/** Two callers make the same subscription, so the engine shares its answer between them. */
async function expectOwnRowsInEvents({ kanban, sql }, connect) {
  const readers = ['ann', 'bob'];
  const streams = readers.map((user) => connect(user).iterate({ query: EVENTS, variables: { id: kanban.boardId(1) } }));
  const next = () => Promise.all(streams.map(async (stream) => (await stream.next()).value.data.inorderBoardEvents));
  expect(await next()).toMatchObject([{ kind: 'CAUGHT_UP' }, { kind: 'CAUGHT_UP' }]);
  for (const title of ['once', 'twice']) {
    await sql('UPDATE "Issue" SET title = $1 WHERE id = 2', [title]);
    await kanban.sync();
    expect(await next()).toEqual(
      readers.map((reader) => ({ kind: 'CHANGED', changes: [{ item: { issue: { title, reader } } }] })),
    );
  }
  await Promise.all(streams.map((stream) => stream.return()));
}

describe('one endpoint', () => {
  it('serves the Pothos and Prisma example of the docs on Yoga, over every transport', async () => {
    const host = await startYoga();
    const source = blockAfter(PAGE, 'same number of statements');
    const { data } = await host.post('ann', source, { project: '1' });
    expect(data.inorderBoundBoard.lists[0].items.nodes).toEqual(
      [...'ABC'].map((title, index) => ({
        position: index + 1,
        issue: { title, comments: [{ text: `on ${title}` }] },
      })),
    );
    expect(await host.post('', '{ first { comments { text } } }')).toEqual({
      data: { first: { comments: [{ text: 'on A' }] } },
    });

    const statements = vi.spyOn(pg.Client.prototype, 'query');
    onTestFinished(() => statements.mockRestore());
    // The least of a few tries, since Inorder polls in the background.
    const statementsFor = async (project) => {
      const counts = [];
      for (let tries = 0; tries < 4; tries++) {
        statements.mockClear();
        const answer = await host.post('ann', source.replace('items', 'items(first: 300)'), { project });
        expect(answer.errors).toBeUndefined();
        counts.push(statements.mock.calls.length);
      }
      return Math.min(...counts);
    };
    const forThree = await statementsFor('1');
    expect(forThree).toBeGreaterThan(2);
    expect(await statementsFor('2')).toBe(forThree);

    await expectCodesAndUndo(host);
    for (const connect of Object.values(host.clients)) await expectOwnRowsInEvents(host, connect);
  });

  it('serves an SDL schema on Apollo Server, over HTTP and graphql-ws', async () => {
    const host = await startApollo();
    const source = `{ board { name } inorderItem(id: "${host.kanban.itemId(1)}") { issue { title reader } } }`;
    expect(await host.post('bob', source)).toEqual({
      data: { board: { name: 'own' }, inorderItem: { issue: { title: 'A', reader: 'bob' } } },
    });
    await expectCodesAndUndo(host);
    await expectOwnRowsInEvents(host, host.clients['graphql-ws']);
  });
});
