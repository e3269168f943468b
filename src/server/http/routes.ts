import { HTTP_STATUS, InorderError } from '../../changes/errors.js';
import type { Engine } from '../../graphql/engine.js';
import { createGraphQLHandler } from '../../graphql/yoga.js';
import type { Caller } from '../../requests/caller.js';
import { answerRest, describeApi, type JsonResponse, problemOf, takesFile } from '../../rest/api.js';
import { UNCOUNTED_BYTES } from '../../service/answer-memory.js';
import type { BoardService } from '../../service/board-service.js';
import type { Release } from '../../sharing/fair-share.js';
import type { Admission } from '../access/admission.js';
import type { Origins } from '../access/origins.js';
import { type InFlight, shuttingDown } from '../in-flight.js';
import type { Readiness } from '../monitoring/health.js';
import type { Metrics } from '../monitoring/metrics.js';
import type { Settings } from '../settings.js';
import { type Target, targetOf } from './base-path.js';
import { BodyMemory } from './body-memory.js';
import { sendDownload } from './download.js';
import { sendEventStream } from './event-stream.js';
import type { HttpRequest, HttpResponse, MakeRoom, Routes } from './exchange.js';
import { readFileBody } from './file-body.js';
import { HttpError, readJsonBody } from './json-body.js';
import { Pages, pageFileAt } from './pages.js';

interface Parts {
  settings: Settings;
  /** A host places the probes and metrics itself, and its connections are not Inorder's to close. */
  isMounted: boolean;
  stopping: AbortSignal;
  origins: Origins;
  admission: Admission;
  service: BoardService;
  engine: Engine;
  metrics: Metrics;
  requests: InFlight;
  readiness(): Promise<Readiness>;
}

/** A request whose caller is known, and whose body is still to be read. */
interface Admitted {
  caller: Caller;
  request: HttpRequest;
  response: HttpResponse;
  target: Target;
  makeRoom: MakeRoom;
}

const UPGRADE_LOST =
  'This WebSocket handshake has lost its Upgrade or Connection header. A proxy must pass both on, over HTTP/1.1.';

export function createRoutes({
  settings,
  isMounted,
  stopping,
  origins,
  admission,
  service,
  engine,
  metrics,
  requests,
  readiness,
}: Parts): Routes {
  const { basePath } = settings;
  const graphql = createGraphQLHandler(engine);
  const pages = new Pages(basePath);
  const bodies = new BodyMemory();
  const { answers } = service;
  let openApi: object | undefined;

  const admit = async (request: HttpRequest): Promise<Caller> => {
    const caller = await admission.signIn({ headers: request.headers });
    if (stopping.aborted) throw shuttingDown();
    admission.count(caller);
    return caller;
  };

  /** Counts a large answer against its caller's share until it has left. */
  const holdUntilSent = (caller: Caller, response: HttpResponse, json: string): void => {
    if (json.length > UNCOUNTED_BYTES) response.holdUntilSent(() => answers.hold(caller, Buffer.byteLength(json)));
  };

  const serveGraphQL = async (
    { caller, request, response, target, makeRoom }: Admitted,
    release: () => void,
  ): Promise<void> => {
    const body = await readJsonBody(request, makeRoom);
    if (request.method === 'POST' && body === undefined)
      throw new InorderError('BAD_USER_INPUT', 'The request has no body.');
    const onStream = (end: () => unknown): void => {
      // A shutdown cannot wait for the end of a stream.
      release();
      response.onClose(end);
    };
    const answer = await graphql(
      { method: request.method, query: target.query, headers: request.headers },
      { caller, body, onStream, onAnswer: (json) => holdUntilSent(caller, response, json) },
    );
    if (!('results' in answer)) return response.send(answer.status, answer.headers, answer.text);
    const hold = (json: Buffer): Release => answers.holdShared(caller, json);
    await sendEventStream(response, answer.results, hold, isMounted ? stopping : undefined);
  };

  const serveRest = async ({ caller, request, response, target, makeRoom }: Admitted): Promise<void> => {
    const { path, query } = target;
    const { method, headers } = request;
    const body = await (takesFile(method, path) ? readFileBody : readJsonBody)(request, makeRoom);
    const answer = await answerRest(service, caller, { method, basePath, path, query, headers, body });
    if ('download' in answer) return sendDownload(request, response, answer.download, stopping);
    sendJson(response, answer, (json) => holdUntilSent(caller, response, json));
  };

  const route = async (
    request: HttpRequest,
    response: HttpResponse,
    target: Target,
    release: () => void,
  ): Promise<unknown> => {
    const { path } = target;
    if (!isMounted && path === '/healthz') return sendJson(response, { status: 200, body: { alive: true } });
    if (!isMounted && path === '/readyz')
      return readiness().then((body) => sendJson(response, { status: body.ready ? 200 : 503, body }));

    const refusal = origins.refusalOf(request);
    if (refusal) throw refusal;
    origins.allow(request, response);
    if (request.method === 'OPTIONS') return response.send(204, {});
    if (stopping.aborted) throw shuttingDown();

    if (path === '/graphql') {
      if (request.headers['sec-websocket-key']) throw new InorderError('BAD_USER_INPUT', UPGRADE_LOST);
      const wantsPage = request.method === 'GET' && request.headers.accept?.includes('text/html');
      if (wantsPage) return pages.send('graphiql.html', request, response);
      const caller = await admit(request);
      return bodies.during(caller, request, (makeRoom) =>
        serveGraphQL({ caller, request, response, target, makeRoom }, release),
      );
    }
    if (path === '/api/openapi.json' || path === '/api') {
      openApi ??= describeApi(basePath);
      return sendJson(response, { status: 200, body: openApi });
    }
    if (isRest(path)) {
      const caller = await admit(request);
      return bodies.during(caller, request, (makeRoom) => serveRest({ caller, request, response, target, makeRoom }));
    }
    if (!isMounted && path === '/metrics') {
      return response.send(200, { 'content-type': metrics.registry.contentType }, await metrics.registry.metrics());
    }
    const file = request.method === 'GET' || request.method === 'HEAD' ? pageFileAt(path) : undefined;
    if (file) return pages.send(file, request, response);
    throw new InorderError('NOT_FOUND', `There is nothing at this address. GraphQL is at ${basePath}/graphql.`);
  };

  return (request, response) => {
    const release = requests.begin();
    response.onClose(release);
    const target = targetOf(request, basePath);
    route(request, response, target, release).catch((error: unknown) => {
      const refusal = service.publicError(error);
      service.activity.emit('refusal', refusal.code);
      refuse(response, target, refusal);
    });
  };
}

function isRest(path: string): boolean {
  return path.startsWith('/api/');
}

function refuse(response: HttpResponse, { path }: Target, error: InorderError): void {
  const { code, message } = error;
  const status = error instanceof HttpError ? error.status : HTTP_STATUS[code];
  if (response.hasBegun) {
    response.destroy();
    return;
  }
  if (code === 'UNAUTHENTICATED') response.setHeader('www-authenticate', 'Bearer');
  if (code === 'RATE_LIMITED' || code === 'UNAVAILABLE') response.setHeader('retry-after', '1');
  sendJson(
    response,
    isRest(path) ? problemOf(error, status) : { status, body: { errors: [{ message, extensions: { code } }] } },
  );
}

function sendJson(
  response: HttpResponse,
  { status, headers, body, json = body === undefined ? '' : JSON.stringify(body) }: JsonResponse,
  onJson?: (json: string) => void,
): void {
  onJson?.(json);
  response.send(status, { 'content-type': 'application/json; charset=utf-8', ...headers }, json);
}
