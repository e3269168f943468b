import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { Tuning } from '../ordering/ranks.js';
import { OPEN_CALLER } from '../requests/caller.js';
import { assemble } from './assemble.js';
import { createExampleBoard } from './example-board.js';
import { identityOf } from './host/identity.js';
import { Request } from './http/request.js';
import { createLog } from './monitoring/log.js';
import { hasKey, requireSafeAccess, type Settings, StartError } from './settings.js';

export interface RunningServer {
  /** Such as `http://127.0.0.1:4000`. GraphQL is at `/graphql`. */
  url: string;
  /** Finishes the queued writes, closes every connection, and stops the embedded PostgreSQL. */
  stop(): Promise<void>;
}

/** Longer than load balancers usually keep an idle connection, so that they are the ones to close it. */
const KEEP_ALIVE_MS = 65_000;

/** Inorder as a server of its own. */
export async function serve(settings: Settings, tuning?: Tuning): Promise<RunningServer> {
  requireSafeAccess(settings);
  const log = createLog(settings);
  const { inorder, database } = await assemble({ settings, log, tuning });
  const http = createServer({ IncomingMessage: Request, keepAliveTimeout: KEEP_ALIVE_MS }, inorder.handler);
  http.on('upgrade', inorder.upgrade);
  const stop = async (): Promise<void> => {
    http.close();
    await inorder.stop();
    http.closeAllConnections();
  };
  try {
    if (!settings.databaseUrl) await createExampleBoard(inorder.as(identityOf(OPEN_CALLER)));
    const url = (await listen(http, settings)) + settings.basePath;
    const access = hasKey(settings) ? 'by token' : 'open, with no sign-in';
    log.info(`Inorder is running. Boards: ${url}  GraphiQL: ${url}/graphql  Database: ${database}  Access: ${access}`);
    let stopping: Promise<void> | undefined;
    return { url, stop: () => (stopping ??= stop().then(() => log.info('Inorder has stopped.'))) };
  } catch (error) {
    await stop();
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
