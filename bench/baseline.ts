// The textbook build, on the same stack: a stored 1..n column, one transaction for each move with the list's row
// locked, and Yoga's stock Redis pub/sub with graphql-ws. It answers the same two operations as Inorder.
import { createServer } from 'node:http';
import { createRedisEventTarget } from '@graphql-yoga/redis-event-target';
import { PrismaPg } from '@prisma/adapter-pg';
import { useServer } from 'graphql-ws/use/ws';
import { createPubSub, createSchema, createYoga } from 'graphql-yoga';
import { Redis } from 'ioredis';
import { WebSocketServer } from 'ws';
import { PrismaClient } from '../src/database/generated/prisma/client.js';

const { DATABASE_URL, REDIS_URL = '', PORT } = process.env;
const names = new Map<string, string>();
const statementNameGenerator = ({ sql }: { sql: string }): string =>
  names.get(sql) ?? `${names.set(sql, `s${names.size}`).get(sql)}`;
const prisma = new PrismaClient({
  adapter: new PrismaPg({ connectionString: DATABASE_URL }, { statementNameGenerator }),
});
const eventTarget = createRedisEventTarget({
  publishClient: new Redis(REDIS_URL),
  subscribeClient: new Redis(REDIS_URL),
});
const pubSub = createPubSub<{ moved: [boardId: string, event: object] }>({ eventTarget });

interface Move {
  input: { id: string; to: { position: number } };
}

async function moveItem(_: unknown, { input: { id, to } }: Move): Promise<object> {
  const { listId, version, from } = await prisma.$transaction(
    async (tx) => {
      const [list] = await tx.$queryRaw<{ id: string; version: number }[]>`
        UPDATE baseline.list SET version = version + 1
        WHERE id = (SELECT list_id FROM baseline.item WHERE id = ${id}::uuid) RETURNING id, version`;
      const [item] = await tx.$queryRaw<
        { position: number }[]
      >`SELECT position FROM baseline.item WHERE id = ${id}::uuid`;
      if (!list || !item) throw new Error('No such item');
      await tx.$executeRaw`
        UPDATE baseline.item
        SET position = CASE WHEN id = ${id}::uuid THEN ${to.position}::int ELSE position + ${Math.sign(item.position - to.position)}::int END
        WHERE list_id = ${list.id}::uuid
          AND position BETWEEN ${Math.min(item.position, to.position)}::int AND ${Math.max(item.position, to.position)}::int`;
      return { listId: list.id, version: list.version, from: item.position };
    },
    { maxWait: 60_000, timeout: 60_000 },
  );
  const changes = [{ __typename: 'ItemMoved', itemId: id, from: { listId, position: from }, to: { listId, ...to } }];
  pubSub.publish('moved', listId, { version, changes });
  return { version, item: { id, ...to }, changes };
}

const schema = createSchema({
  typeDefs: `
    type Query { ready: Boolean }
    type Mutation { moveItem(input: MoveItemInput!): ItemPayload }
    type Subscription { boardEvents(boardId: ID!): BoardEvent! }
    input MoveItemInput { id: ID!, to: Placement! }
    input Placement { position: Int! }
    type ItemPayload { version: Int!, item: Item!, changes: [Change!]! }
    type Item { id: ID!, position: Int! }
    type BoardEvent { version: Int!, changes: [Change!]! }
    union Change = ItemMoved
    type ItemMoved { itemId: ID!, from: Place!, to: Place! }
    type Place { listId: ID!, position: Int! }`,
  resolvers: {
    Mutation: { moveItem },
    Subscription: {
      boardEvents: {
        subscribe: (_: unknown, { boardId }: { boardId: string }) => pubSub.subscribe('moved', boardId),
        resolve: (event: object) => event,
      },
    },
  },
});

const http = createServer(createYoga({ schema, logging: false }));
useServer({ schema }, new WebSocketServer({ server: http, path: '/graphql' }));
http.listen({ port: Number(PORT), host: '127.0.0.1', backlog: 4096 }, () => console.log('The baseline is running.'));
