import type { IncomingHttpHeaders } from 'node:http';
import { InorderError } from '../../changes/errors.js';
import { parseJson } from '../../requests/exact-json.js';
import { LIMITS, limitExceeded } from '../../requests/limits.js';
import type { HttpRequest, MakeRoom } from './exchange.js';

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

export function cutShort(): InorderError {
  return new InorderError('BAD_USER_INPUT', 'The request was cut short.');
}

export function tooLarge(): HttpError {
  return new HttpError(limitExceeded('The request body is too large', LIMITS.requestBytes, 'bytes (8 MB)'), 413);
}

/** Undefined for an empty body. */
export async function readJsonBody(request: HttpRequest, makeRoom: MakeRoom): Promise<unknown> {
  const body = await request.readBody(makeRoom);
  if (body === undefined) return undefined;
  const bytes = typeof body === 'string' ? Buffer.from(body) : body;
  if (bytes instanceof Uint8Array && bytes.length === 0) return undefined;
  // Also keeps out HTML forms, which a browser sends without asking first, and which a host may have parsed.
  if (!isJson(request.headers)) {
    throw new HttpError({ code: 'BAD_USER_INPUT', message: 'The Content-Type must be application/json.' }, 415);
  }
  return bytes instanceof Uint8Array ? parseBytes(bytes) : body;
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
