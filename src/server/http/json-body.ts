import type { IncomingHttpHeaders, IncomingMessage } from 'node:http';
import { InorderError } from '../../changes/errors.js';
import { parseJson } from '../../requests/exact-json.js';
import { LIMITS, limitExceeded } from '../../requests/limits.js';
import type { MakeRoom } from './body-memory.js';

/** A refusal for which HTTP has a better status than its code's usual one. */
export class HttpError extends InorderError {
  constructor(
    { code, message }: Pick<InorderError, 'code' | 'message'>,
    readonly status: number,
  ) {
    super(code, message);
  }
}

const UTF8 = new TextDecoder('utf-8', { fatal: true });

/** Parsed, `{}` takes twenty times its size, so a message within the size limit could still exhaust the heap. */
export function isTooCrowded(json: string): boolean {
  if (json.length < LIMITS.requestObjects) return false;
  let count = 0;
  let isInString = false;
  for (let index = 0; index < json.length; index++) {
    const character = json[index];
    if (character === '\\') index++;
    else if (character === '"') isInString = !isInString;
    else if (!isInString && (character === '{' || character === '[')) count++;
  }
  return count > LIMITS.requestObjects;
}

export function isJson(headers: IncomingHttpHeaders): boolean {
  return /^application\/([\w.-]+\+)?json\b/i.test(headers['content-type'] ?? '');
}

/** The body's bytes, or whatever a host's parser has made of them. */
export async function readBody(request: IncomingMessage, makeRoom: MakeRoom): Promise<unknown> {
  // The stream tells whether a host has read it: some parsers set `body` to {} on requests that they pass by.
  if (request.readableEnded && !request.readableDidRead) return undefined;
  return request.readableEnded ? bodyReadByHost(request) : readBytes(request, makeRoom);
}

export function tooLarge(): HttpError {
  return new HttpError(limitExceeded('The request body is too large', LIMITS.requestBytes, 'bytes (8 MB)'), 413);
}

/** Undefined for an empty body. */
export async function readJsonBody(request: IncomingMessage, makeRoom: MakeRoom): Promise<unknown> {
  const body = await readBody(request, makeRoom);
  if (body === undefined) return undefined;
  const bytes = typeof body === 'string' ? Buffer.from(body) : body;
  if (bytes instanceof Uint8Array && bytes.length === 0) return undefined;
  // Also keeps out HTML forms, which a browser sends without asking first, and which a host may have parsed.
  if (!isJson(request.headers)) {
    throw new HttpError({ code: 'BAD_USER_INPUT', message: 'The Content-Type must be application/json.' }, 415);
  }
  return bytes instanceof Uint8Array ? parseBytes(bytes) : body;
}

function bodyReadByHost(request: IncomingMessage): unknown {
  if ('body' in request && request.body !== undefined) return request.body;
  throw new InorderError(
    'INTERNAL_SERVER_ERROR',
    "The host has read the request's body, but has not left it in request.body for Inorder's handler.",
  );
}

function parseBytes(bytes: Uint8Array): unknown {
  try {
    const json = UTF8.decode(bytes);
    if (!isTooCrowded(json)) return parseJson(json);
  } catch {
    throw new InorderError('BAD_USER_INPUT', 'The request body is not valid JSON in UTF-8.');
  }
  throw new HttpError(limitExceeded('The request body is too large', LIMITS.requestObjects, 'objects and arrays'), 413);
}

/** The rest of a refused body is read and dropped, so that the client gets to see the refusal. */
function readBytes(request: IncomingMessage, makeRoom: MakeRoom): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    let isRefused = false;
    const refuse = (error: unknown): void => {
      isRefused = true;
      chunks.length = 0;
      reject(error);
    };
    request.on('data', (chunk: Buffer) => {
      if (isRefused) return;
      size += chunk.length;
      if (size > LIMITS.requestBytes) return refuse(tooLarge());
      chunks.push(chunk);
      const turn = makeRoom(size);
      if (!turn) return;
      request.pause();
      turn.catch(refuse).then(() => request.resume());
    });
    request.resume().once('end', () => resolve(Buffer.concat(chunks.splice(0))));
    request.once('error', () => reject(new InorderError('BAD_USER_INPUT', 'The request was cut short.')));
  });
}
