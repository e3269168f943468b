import { LIMITS } from '../../requests/limits.js';
import type { HttpRequest, MakeRoom } from './exchange.js';
import { HttpError, isJson, tooLarge } from './json-body.js';

const SEND_BYTES = "Send the file's own bytes as the body, with the Content-Type application/octet-stream.";

/** A body of any type, as bytes. What a host's parser has read is put back, unless that has lost something. */
export async function readFileBody(request: HttpRequest, makeRoom: MakeRoom): Promise<Uint8Array> {
  const body = (await request.readBody(makeRoom)) ?? '';
  if (/^multipart\/.*boundary=/i.test(request.headers['content-type'] ?? '')) throw unfit('This is a form.');
  const bytes = body instanceof Uint8Array ? body : Buffer.from(textOf(body, request));
  if (bytes.length > LIMITS.requestBytes) throw tooLarge();
  return bytes;
}

function textOf(body: unknown, { headers }: HttpRequest): string {
  const text = typeof body === 'string' ? body : isJson(headers) ? JSON.stringify(body) : undefined;
  if (text === undefined || text.includes('\uFFFD')) throw unfit("The host's body parser has changed the file.");
  return text;
}

function unfit(cause: string): HttpError {
  return new HttpError({ code: 'BAD_USER_INPUT', message: `${cause} ${SEND_BYTES}` }, 415);
}
