import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { renderGraphiQL } from '@graphql-yoga/render-graphiql';
import { PrismaPg } from '@prisma/adapter-pg';
import { createYoga } from 'graphql-yoga';
import { PrismaClient } from '../generated/prisma/client.js';
import { builder } from './builder.js';
import { addBoards, startInorder } from './inorder.js';
import './mutations.js';
import './queries.js';
import { routes } from './routes.js';
import { contextFor } from './sign-in.js';
import { serveSockets } from './sockets.js';

const port = Number(process.env.PORT ?? 4100);

const inorder = await startInorder();
const prisma = new PrismaClient({ adapter: new PrismaPg({ connectionString: inorder.databaseUrl }) });
await prisma.$executeRawUnsafe(await readFile(new URL('../prisma/tables.sql', import.meta.url), 'utf8'));
const schema = await addBoards(builder.toSchema(), inorder);

const yoga = createYoga({
  schema,
  context: ({ request }) => contextFor(prisma, request.headers.get('cookie')),
  plugins: [await routes(prisma)],
  cors: false,
  landingPage: false,
  // This GraphiQL is served from here, so it works offline.
  renderGraphiQL,
  graphiql: { subscriptionsProtocol: 'WS' },
});

const server = createServer(yoga);
const sockets = serveSockets(server, schema, prisma);

async function stop(): Promise<void> {
  server.close();
  server.closeAllConnections();
  for (const socket of sockets.clients) socket.terminate();
  await prisma.$disconnect();
  await inorder.stop();
}

server.on('error', (error) => {
  console.error(error.message);
  process.exitCode = 1;
  return stop();
});
process.on('SIGINT', stop).on('SIGTERM', stop);
server.listen(port, '127.0.0.1', () => console.log(`Open http://127.0.0.1:${port}`));
