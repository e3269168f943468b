import type { ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import type { Download } from '../../rest/route.js';
import { STALL_MS } from './unsent.js';

/** A failure half-way breaks the connection before the last chunk, so no client takes the part for the whole. */
export function sendDownload(response: ServerResponse, download: Download, stopping: AbortSignal): Promise<void> {
  return download(async (headers, chunks) => {
    if (response.closed) return;
    response.writeHead(200, { ...headers, 'cache-control': 'private, no-store', 'x-content-type-options': 'nosniff' });
    if (response.req.method === 'HEAD') return void response.end();
    // A download holds a connection to PostgreSQL, which a reader that has stopped must not keep.
    const stall = setTimeout(() => response.destroy(), STALL_MS);
    const failures: unknown[] = [];
    async function* watched(): AsyncGenerator<string> {
      try {
        for await (const chunk of chunks) {
          stall.refresh();
          yield chunk;
        }
      } catch (error) {
        failures.push(error);
        throw error;
      }
    }
    // A reader that leaves is no fault of the server's, so only the source's own failure is passed on.
    await pipeline(watched, response, { signal: stopping }).catch(() => response.destroy());
    clearTimeout(stall);
    if (failures.length > 0) throw failures[0];
  });
}
