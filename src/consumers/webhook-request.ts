// One POST to a receiver that may hang, or answer without end. It uses node:http, since `fetch` refuses some ports,
// and quotes a URL that has credentials in its error.
import { request as requestHttp } from 'node:http';
import { request as requestHttps } from 'node:https';
import { unescape as percentDecoded } from 'node:querystring';

interface Answer {
  status: number;
  retryAfter: string | undefined;
}

/** An answer's body is read only so that the connection can be used again. Past either limit, it is closed instead. */
const BODY_LIMIT = { bytes: 64 * 1024, ms: 1_000 };

/** Settles once the connection is free or closed. The status counts even if the body is cut off. */
export function post(url: string, headers: Record<string, string>, body: string, patienceMs: number): Promise<Answer> {
  const target = new URL(url);
  const { username, password } = target;
  const auth = username || password ? `${percentDecoded(username)}:${percentDecoded(password)}` : null;
  Object.assign(target, { username: '', password: '' });
  const send = target.protocol === 'https:' ? requestHttps : requestHttp;

  return new Promise((resolve, reject) => {
    let answer: Answer | undefined;
    let failure: string | undefined;
    const request = send(target, { method: 'POST', headers, auth });
    let timer = setTimeout(() => {
      failure = `did not answer within ${patienceMs / 1_000} s`;
      request.destroy();
    }, patienceMs);

    request.on('response', (response) => {
      answer = { status: response.statusCode ?? 0, retryAfter: response.headers['retry-after'] };
      clearTimeout(timer);
      timer = setTimeout(() => request.destroy(), BODY_LIMIT.ms);
      let bytes = 0;
      response.on('data', (chunk: Buffer) => {
        bytes += chunk.length;
        if (bytes > BODY_LIMIT.bytes) request.destroy();
      });
    });
    request.on('error', (error: NodeJS.ErrnoException) => {
      failure ??= `gave no answer (${error.code ?? error.name})`;
    });
    request.on('close', () => {
      clearTimeout(timer);
      if (answer) resolve(answer);
      else reject(new Error(`The webhook's receiver ${failure ?? 'closed the connection without an answer'}.`));
    });
    request.end(body);
  });
}
