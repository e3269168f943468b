import { InorderError } from '../../../changes/errors.js';
import { LIMITS } from '../../../requests/limits.js';
import type { HttpRequest, MakeRoom, Routes } from '../exchange.js';
import { cutShort, tooLarge } from '../json-body.js';
import { FetchResponse } from './fetch-response.js';

type BodyReader = ReadableStreamDefaultReader<Uint8Array>;

/** How much of a refused body is read and dropped before its stream is cancelled. */
const MOST_DROPPED_BYTES = 8 * LIMITS.requestBytes;

export function fetchHandler(routes: Routes): (request: Request) => Promise<Response> {
  return (request) => new Promise((respond) => routes(adapted(request), new FetchResponse(request, respond)));
}

function adapted(request: Request): HttpRequest {
  const { host, pathname, search } = new URL(request.url);
  return {
    method: request.method,
    url: pathname + search,
    // HTTP/2 has no Host header, and neither has a Request that was made in this process.
    headers: { host, ...Object.fromEntries(request.headers) },
    urlHost: host,
    readBody: (makeRoom) => readBody(request, makeRoom),
  };
}

async function readBody(request: Request, makeRoom: MakeRoom): Promise<Buffer | undefined> {
  if (request.bodyUsed) {
    throw new InorderError(
      'INTERNAL_SERVER_ERROR',
      "The host has read the request's body. It must read request.clone() instead, and leave the body for Inorder's fetch.",
    );
  }
  const { body, signal } = request;
  if (!body) return undefined;
  const reader = body.getReader();
  const cancel = (): unknown => reader.cancel().catch(() => {});
  signal.addEventListener('abort', cancel);
  try {
    if (signal.aborted) cancel();
    const bytes = await readBytes(reader, makeRoom);
    // A cancelled stream ends just as a whole one does.
    if (signal.aborted) throw cutShort();
    return bytes;
  } catch (error) {
    dropRest(reader).catch(() => {});
    throw error instanceof InorderError ? error : cutShort();
  } finally {
    signal.removeEventListener('abort', cancel);
  }
}

async function readBytes(reader: BodyReader, makeRoom: MakeRoom): Promise<Buffer> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for (let step = await reader.read(); !step.done; step = await reader.read()) {
    size += step.value.length;
    if (size > LIMITS.requestBytes) throw tooLarge();
    chunks.push(step.value);
    await makeRoom(size);
  }
  return Buffer.concat(chunks);
}

/** Cancelling at once would make some servers close the connection before the client has seen the refusal. */
async function dropRest(reader: BodyReader): Promise<void> {
  let dropped = 0;
  while (dropped <= MOST_DROPPED_BYTES) {
    const step = await reader.read();
    if (step.done) return;
    dropped += step.value.length;
  }
  await reader.cancel();
}
