import { type IncomingHttpHeaders, STATUS_CODES } from 'node:http';
import { afterCommit, InorderError } from '../changes/errors.js';
import type { Caller } from '../requests/caller.js';
import type { Attempt } from '../service/answer-memory.js';
import type { BoardService } from '../service/board-service.js';
import { Session } from '../service/session.js';
import { activeContext, startSpan, within } from '../sharing/tracing.js';
import { documentRoutes } from './document-routes.js';
import { itemRoutes } from './item-routes.js';
import { listRoutes } from './list-routes.js';
import { openApiDocument } from './openapi.js';
import { FileRefusal } from './read-upload.js';
import { isRepeatable, replyOrRecall } from './repeatable.js';
import type { Access, Download, Route } from './route.js';
import { searchRoute } from './search-route.js';

export interface JsonResponse {
  status: number;
  headers?: Record<string, string>;
  body?: unknown;
  /** The body as JSON text, in place of `body`. */
  json?: string | undefined;
}

type RestAnswer = JsonResponse | { download: Download };

interface RestRequest {
  method: string | undefined;
  basePath: string;
  /** From /api on, still percent-encoded. */
  path: string;
  query: string;
  headers: IncomingHttpHeaders;
  body: unknown;
}

const ROUTES = [...listRoutes, ...itemRoutes, searchRoute, ...documentRoutes].map((route) => ({
  ...route,
  pattern: new RegExp(`^/api${route.path.replace(/\{(\w+)\}/g, '(?<$1>[^/]+)')}/?$`),
}));

export function describeApi(basePath: string): object {
  return openApiDocument(ROUTES, `${basePath}/api`);
}

export function takesFile(method: string | undefined, path: string): boolean {
  return ROUTES.some((route) => route.takesFile && route.method === method && route.pattern.test(path));
}

/** RFC 9457, with the same `code` as in GraphQL. */
export function problemOf(error: InorderError, status: number): JsonResponse {
  const { code, message, version, committedVersion } = error;
  const aboutFile = error instanceof FileRefusal && error.members;
  const body = { title: STATUS_CODES[status], status, detail: message, code, version, committedVersion, ...aboutFile };
  return { status, headers: { 'content-type': 'application/problem+json' }, body };
}

/** Answers a request under /api, or throws its refusal. */
export async function answerRest(service: BoardService, caller: Caller, request: RestRequest): Promise<RestAnswer> {
  const startedAt = performance.now();
  const span = startSpan('inorder.rest', activeContext());
  try {
    return await (span
      ? within(span, answerInTurn.bind(undefined, service, caller, request))
      : answerInTurn(service, caller, request));
  } finally {
    if (request.method === 'GET' || request.method === 'HEAD') service.activity.finished('read', startedAt);
  }
}

async function answerInTurn(service: BoardService, given: Caller, request: RestRequest): Promise<RestAnswer> {
  const caller = service.forRequest(given);
  const { answers } = service;
  if (answers.refusalFor(caller)) await answers.awaitRoom(caller);
  // A write cannot be run a second time, so its answer counts only once it has been made.
  if (request.method !== 'GET' && request.method !== 'HEAD') return answerIn(new Session(service, caller), request);
  return answers.make(caller, async (roomBytes): Promise<Attempt<RestAnswer>> => {
    const session = new Session(service, caller, roomBytes);
    try {
      const answer = await answerIn(session, request);
      return { isOutgrown: false, answer, bytes: ('json' in answer && answer.json?.length) || session.bytesRead };
    } catch (error) {
      if (session.isOutgrown) return { isOutgrown: true };
      throw error;
    }
  });
}

async function answerIn(
  session: Session,
  { method, basePath, path, query: search, headers, body }: RestRequest,
): Promise<RestAnswer> {
  const root = `${basePath}/api`;
  const candidates = ROUTES.filter(({ pattern }) => pattern.test(path));
  const route = candidates.find((each) => each.method === (method === 'HEAD' ? 'GET' : method));
  if (candidates.length === 0) throw new InorderError('NOT_FOUND', `There is no such route; see ${root}/openapi.json.`);
  if (!route) {
    const allow = candidates.map((each) => each.method).join(', ');
    session.service.activity.emit('refusal', 'BAD_USER_INPUT');
    const problem = problemOf(new InorderError('BAD_USER_INPUT', `This route takes ${allow}.`), 405);
    return { ...problem, headers: { ...problem.headers, allow } };
  }

  if (route.isUnconditional && route.method !== 'GET' && headers['if-match'] !== undefined) {
    throw new InorderError('BAD_USER_INPUT', 'This route takes no If-Match.');
  }

  const exists = headers['if-none-match'] === '*' ? false : headers['if-match'] === '*' || undefined;
  // A write that cannot create needs its thing to exist. No version matches, so it gets 404 or else 412.
  const mustFail = exists === false && !route.statuses?.includes(201);
  const guards = {
    mutationId: headers['idempotency-key'],
    ...(!route.isUnconditional && { listVersions: mustFail ? [] : versionsIn(headers['if-match']) }),
  };
  const access: Access = {
    root,
    exists,
    isMergePatch: /^application\/merge-patch\+json\b/i.test(headers['content-type'] ?? ''),
    session,
    read: session.read,
    write: (command, input) => session.write(command, { ...input, ...guards }),
  };
  try {
    const query = Object.fromEntries(new URLSearchParams(search));
    const run = (): ReturnType<Route['run']> =>
      route.run({ params: decoded(route.pattern.exec(path)?.groups), query, body }, access);
    const reply = await (isRepeatable(route, query) ? replyOrRecall(session, `${root} ${path}?${search}`, run) : run());
    if ('download' in reply) return reply;
    const sent = {
      ...reply.headers,
      ...(reply.version !== undefined && { etag: `"${reply.version}"` }),
      'cache-control': 'private, no-cache',
      vary: 'authorization, origin',
    };
    const isUnchanged =
      route.method === 'GET' &&
      (access.exists === false || versionsIn(headers['if-none-match'])?.includes(Number(reply.version)));
    return isUnchanged
      ? { status: 304, headers: sent }
      : { status: reply.status ?? 200, headers: sent, body: reply.body, json: reply.json };
  } catch (thrown) {
    const error = session.service.publicError(thrown);
    if (mustFail && error.code === 'VERSION_CONFLICT')
      throw new InorderError(error.code, 'If-None-Match: * forbids a write to something that exists.', error.version);
    throw afterCommit(error, session.committedVersion);
  } finally {
    session.finish();
  }
}

/** A weak tag counts, since a proxy that compresses weakens ours. A tag that is not ours matches nothing. */
function versionsIn(header: string | undefined): number[] | undefined {
  if (header === undefined || header === '*') return undefined;
  return header
    .split(',')
    .flatMap((tag) => /^\s*(?:W\/)?"?(\d{1,15})"?\s*$/.exec(tag)?.[1] ?? [])
    .map(Number);
}

function decoded(params: Record<string, string> = {}): Record<string, string> {
  try {
    return Object.fromEntries(Object.entries(params).map(([name, value]) => [name, decodeURIComponent(value)]));
  } catch {
    throw new InorderError('BAD_USER_INPUT', 'The path is not valid percent-encoded UTF-8.');
  }
}
