import type { Download } from '../../rest/route.js';
import { type HttpRequest, type HttpResponse, STALL_MS } from './exchange.js';

/** A failure half-way breaks the connection before the last chunk, so no client takes the part for the whole. */
export function sendDownload(
  request: HttpRequest,
  response: HttpResponse,
  download: Download,
  stopping: AbortSignal,
): Promise<void> {
  return download(async (headers, chunks) => {
    if (response.isClosed) return;
    response.begin(200, { ...headers, 'cache-control': 'private, no-store', 'x-content-type-options': 'nosniff' });
    if (request.method === 'HEAD') return response.end();
    const breakOff = (): void => response.destroy();
    // A download holds a connection to PostgreSQL, which a reader that has stopped must not keep.
    const stall = setTimeout(breakOff, STALL_MS);
    stopping.addEventListener('abort', breakOff);
    try {
      if (stopping.aborted) return breakOff();
      for await (const chunk of chunks) {
        stall.refresh();
        response.write(chunk);
        if (response.isBackedUp) await response.drained();
        // A reader that leaves is no fault of the server's.
        if (response.isClosed) return;
      }
      response.end();
    } finally {
      clearTimeout(stall);
      stopping.removeEventListener('abort', breakOff);
    }
  });
}
