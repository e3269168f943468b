// A process that, when asked, opens COUNT live boards at once with the real client, each on a socket of its own.
// It tells how many milliseconds passed until the last was live and loaded.
import { pathToFileURL } from 'node:url';
import { createClient } from 'graphql-ws';
import WebSocket from 'ws';
import type * as Client from '../src/client/index.js';
import { CREDENTIALS } from './token.js';

const { PORT, BOARD_ID = '', COUNT, ITEMS, CHECKOUT } = process.env;
const { LiveBoard, socketTransport }: typeof Client = await import(
  pathToFileURL(`${CHECKOUT}/dist/client/index.js`).href
);
/** Longer than the client's default, so that a slow server is not also sent retries. */
const PATIENCE_MS = 60_000;
/** The client's default. */
const PAGE_SIZE = 100;

/** Resolves, once the board is live, to the function that closes it. */
function open(): Promise<() => unknown> {
  const url = `ws://127.0.0.1:${PORT}/graphql`;
  const socket = createClient({ url, webSocketImpl: WebSocket, connectionParams: CREDENTIALS, lazy: false });
  const live = new LiveBoard(socketTransport(socket), BOARD_ID, { timeoutMs: PATIENCE_MS, heartbeatMs: PATIENCE_MS });
  return new Promise((resolve, reject) => {
    const stop = live.subscribe(({ status, board, error }) => {
      if (status === 'failed') reject(error);
      if (status !== 'live') return;
      const loaded = board?.lists.reduce((sum, { items }) => sum + items.length, 0);
      // A large board is live before its last pages have come.
      if (board?.lists.some(({ items, itemCount }) => items.length < Math.min(itemCount, PAGE_SIZE))) return;
      if (loaded !== Number(ITEMS)) reject(new Error(`A live board has ${loaded} items, not ${ITEMS}.`));
      resolve(() => {
        stop();
        return socket.dispose();
      });
    });
  });
}

process.on('disconnect', () => process.exit());
process.on('message', async () => {
  const tooLate = setTimeout(() => {
    throw new Error('Some boards never became live.');
  }, PATIENCE_MS);
  const start = performance.now();
  const closers = await Promise.all(Array.from({ length: Number(COUNT) }, open));
  const milliseconds = performance.now() - start;
  clearTimeout(tooLate);
  await Promise.all(closers.map((close) => close()));
  process.send?.(milliseconds);
});
console.log('The opener is running.');
