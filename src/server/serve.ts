import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import { BoardService } from '../boards/board-service.js';
import { OPEN_CALLER } from '../boards/caller.js';
import { startUpkeep } from '../boards/upkeep.js';
import { WriteLane } from '../boards/writes/write-lane.js';
import { Database } from '../database/connections.js';
import { Engine } from '../graphql/engine.js';
import { createGraphQLHandler } from '../graphql/yoga.js';
import { Feeds } from '../live/feeds.js';
import { DEFAULT_TUNING, type Tuning } from '../ordering/ranks.js';
import { createExampleBoard } from './example-board.js';
import { renderGraphiQLPage } from './graphiql.js';
import { createLog } from './log.js';
import { type Settings, StartError } from './settings.js';
import { Sockets } from './sockets.js';
import { openStorage } from './storage.js';

export interface RunningServer {
  /** Such as `http://127.0.0.1:4000`. GraphQL is at `/graphql`. */
  url: string;
  /** Finishes the queued writes, closes every connection, and stops the embedded PostgreSQL. */
  stop(): Promise<void>;
}

export async function serve(settings: Settings, tuning: Tuning = DEFAULT_TUNING): Promise<RunningServer> {
  const cleanUps: (() => unknown)[] = [];
  const cleanUp = async (): Promise<void> => {
    for (const step of cleanUps.reverse()) await step();
  };
  try {
    const log = createLog(settings);
    const storage = await openStorage(settings, 'own');
    cleanUps.push(storage.stop);
    const database = new Database(storage.url);
    cleanUps.push(() => database.close());
    const feeds = await Feeds.start(database.sql, settings.redisUrl, log);
    cleanUps.push(() => feeds.close(), startUpkeep(database, settings.eventRetentionDays, log));
    const lane = new WriteLane(database, tuning, { onCommit: (_, events) => feeds.announce(events), onRetry() {} });
    const service = new BoardService(database, lane, feeds, log);
    if (!settings.databaseUrl) await createExampleBoard(service);

    const engine = new Engine(service);
    const graphql = createGraphQLHandler(engine);
    const sockets = new Sockets(engine, log);
    const http = createServer(async (request, response) => {
      if (request.method === 'GET' && request.headers.accept?.includes('text/html')) {
        response.setHeader('content-type', 'text/html; charset=utf-8').end(await renderGraphiQLPage());
      } else await graphql(request, response, { caller: OPEN_CALLER });
    }).on('upgrade', (request, stream, head) => sockets.upgrade(request, stream, head));
    cleanUps.push(async () => {
      http.close();
      await lane.close();
      sockets.close();
      http.closeAllConnections();
    });
    const url = await listen(http, settings);
    let stopping: Promise<void> | undefined;
    return { url, stop: () => (stopping ??= cleanUp()) };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}

async function listen(http: Server, { host, port }: Settings): Promise<string> {
  await once(http.listen({ host, port, backlog: 4096 }), 'listening').catch((cause: NodeJS.ErrnoException) => {
    const advice =
      cause.code === 'EADDRINUSE'
        ? `Port ${port} is in use. Set PORT to another.`
        : `Cannot listen on HOST ${host}, PORT ${port}: ${cause.code}.`;
    throw new StartError(advice, { cause });
  });
  const address = http.address();
  return `http://${host.includes(':') ? `[${host}]` : host}:${typeof address === 'object' ? address?.port : port}`;
}
