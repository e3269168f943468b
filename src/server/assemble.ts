import { setMaxListeners } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { Duplex } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { GraphQLSchema } from 'graphql';
import type { Logger } from 'pino';
import { type Binding, Bindings } from '../bindings/bindings.js';
import type { BindingDefinition } from '../bindings/install/definition.js';
import type { InorderError } from '../changes/errors.js';
import type { ConsumedEvent } from '../consumers/consumed-events.js';
import { type ConsumeOptions, type Consumer, Consumers } from '../consumers/consumers.js';
import { Database } from '../database/connections.js';
import { Engine } from '../graphql/engine.js';
import { schema } from '../graphql/schema/index.js';
import { Feeds } from '../live/feeds.js';
import { HostCommits } from '../live/host-commits.js';
import { Rooms } from '../live/presence/rooms.js';
import { DEFAULT_TUNING, type Tuning } from '../ordering/ranks.js';
import type { Caller } from '../requests/caller.js';
import { BoardService } from '../service/board-service.js';
import type { Submit } from '../writes/command.js';
import { eraseBoardAndHistory, eraseTenant } from '../writes/erase/erasure.js';
import { startUpkeep } from '../writes/store/upkeep.js';
import { Writes } from '../writes/writes.js';
import { Admission } from './access/admission.js';
import { withKeyedBoards } from './access/board-names.js';
import { type Authenticate, authorizeThrough, type HostAuthorize } from './access/host-hooks.js';
import { Origins } from './access/origins.js';
import { type Boards, boardsFor } from './host/boards.js';
import { createGateway } from './host/create-gateway.js';
import { GATEWAY } from './host/gateway.js';
import type { Identity } from './host/identity.js';
import { type OnMutation, submitThrough } from './host/on-mutation.js';
import { fetchHandler } from './http/adapters/fetch.js';
import { nodeHandler } from './http/adapters/node.js';
import { mountedUpgrade, type Upgrade } from './http/mounted-upgrade.js';
import { createRoutes } from './http/routes.js';
import { InFlight } from './in-flight.js';
import { type Readiness, readiness } from './monitoring/health.js';
import { LagReader } from './monitoring/lag.js';
import { Metrics } from './monitoring/metrics.js';
import { type Settings, webhookOf } from './settings.js';
import { Sockets } from './sockets/sockets.js';
import { openStorage } from './storage.js';

export interface Hooks {
  /**
   * The host's own sign-in, in place of a JWT: null is UNAUTHENTICATED. With neither this, a key nor
   * `auth: 'none'`, handler and upgrade let nobody in, since Inorder cannot see where the host listens.
   */
  authenticate?: Authenticate;
  /**
   * Narrows what an identity may do on one board; it cannot widen it. It is asked once for each request and board, and
   * again every 10 s for an open stream, which ends when it is refused. Null reads as NOT_FOUND. It is not asked for
   * `as()`. With this hook, `Query.boards` lists only what `identity.boards` names.
   */
  authorize?: HostAuthorize;
  /**
   * Wraps each write that comes over GraphQL or REST, once its input has been checked. It can refuse (throw an
   * InorderError), pass on (`run()`), or run the write in a transaction of the host's (`run({ transaction })`),
   * look at the outcome, and still roll back. `run` may be called again after a rollback.
   */
  onMutation?: OnMutation;
}

export interface Inorder {
  /** A Node request listener, whether or not the host has stripped `basePath` or parsed the JSON body. */
  handler(request: IncomingMessage, response: ServerResponse): void;
  /** What `handler` does, for servers that speak Request and Response. Subscriptions go over server-sent events. */
  fetch(request: Request): Promise<Response>;
  /** For the server's `upgrade` event. False, with the socket untouched, if the path is not Inorder's. */
  upgrade(request: IncomingMessage, socket: Duplex, head: Buffer): boolean;
  /** The host's own calls: no HTTP, token, rate limit or onMutation, but the identity's access holds. */
  as(identity: Identity): Boards;
  /**
   * Makes a table's rows into live boards. The definition is kept in the database, so every process follows it.
   * Call it at each start: it does nothing if all is in place. Otherwise it installs the triggers and brings the
   * boards in step, and they keep the order that they have.
   */
  bind(name: string, definition: BindingDefinition): Promise<Binding>;
  /** Removes a binding's triggers, if the name is bound. Its boards stay, as ordinary ones. */
  unbind(name: string): Promise<void>;
  /**
   * Calls `handler` with every event of every board and tenant, at least once and in each board's order. It resolves
   * once the name is registered. Processes that use one name share its work.
   */
  consume(name: string, handler: (event: ConsumedEvent) => unknown, options?: ConsumeOptions): Promise<Consumer>;
  /** Removes all that is stored of a tenant, events included, and ends its subscriptions. Its ids are free again. */
  eraseTenant(tenant: string): Promise<void>;
  /** Deletes a board, if it is not yet deleted, and removes its history at once. Consumers get its BoardDeleted. */
  eraseBoard(tenant: string, id: string): Promise<void>;
  /** With `execute`, what a schema stitcher needs. */
  schema: GraphQLSchema;
  /** The database in use: the one given, or the embedded one, which the host's own tables may share. */
  databaseUrl: string;
  ready(): Promise<Readiness>;
  /** In Prometheus's text format. */
  metrics(): Promise<string>;
  /** Finishes the queued writes, closes every connection of its own, and stops the embedded PostgreSQL. */
  stop(): Promise<void>;
}

interface Setup {
  settings: Settings;
  log: Logger;
  /** Absent when Inorder is a server of its own. */
  host?: Hooks;
  tuning?: Tuning | undefined;
}

const ANSWER_PATIENCE_MS = 5_000;

/** Puts everything together, but does not listen. What has been started is stopped in reverse, also when a later part fails. */
export async function assemble({
  settings,
  log,
  host,
  tuning = DEFAULT_TUNING,
}: Setup): Promise<{ inorder: Inorder; database: string }> {
  const webhook = webhookOf(settings);
  const cleanUps: (() => unknown)[] = [];
  // A step that fails must not leave the later ones undone, or the pools and the embedded PostgreSQL would stay up.
  const cleanUp = async (): Promise<void> => {
    for (const step of cleanUps.reverse()) {
      try {
        await step();
      } catch (error) {
        log.error({ err: error }, 'A part of Inorder did not stop cleanly');
      }
    }
  };
  try {
    const metrics = new Metrics();
    const storage = await openStorage(settings, 'serve', (message) => log.warn(message));
    cleanUps.push(storage.stop);
    const database = new Database(storage.endpoint);
    cleanUps.push(() => database.close());
    const feeds = await Feeds.start(database, settings.redisUrl, log, () => metrics.gapsFilled.inc());
    const commits = new HostCommits(database.sql, (boards) => {
      metrics.writes.inc(boards.length);
      return feeds.announceBoards(boards);
    });
    cleanUps.push(
      () => feeds.close(),
      () => commits.close(),
      startUpkeep(database, settings.eventRetentionDays, log),
    );
    const writes = new Writes(
      database,
      commits,
      { isolation: settings.isolation, tuning },
      {
        onLockWait: (seconds) => metrics.lockWait.observe(seconds),
        onRetry: () => metrics.retries.inc(),
        onCommit(commands, events, stamp) {
          feeds.announce(events, stamp);
          metrics.batchSize.observe(commands);
          metrics.writes.inc(events.length);
        },
      },
    );
    const bindings = new Bindings(database, writes, log);
    const consumers = new Consumers(database, log);
    bindings.startPolling(feeds, () => consumers.isAnyRunning);
    const publicError = (error: unknown): InorderError => service.publicError(error);
    const submit: Submit = host?.onMutation
      ? submitThrough(host.onMutation, { writes: bindings.writes, commits, publicError })
      : (write) => bindings.writes.submit(write);
    const rooms = new Rooms(feeds);
    const authorize = host?.authorize && authorizeThrough(host.authorize, log);
    const service = new BoardService(database, submit, feeds, rooms, log, bindings, authorize);

    const findKeyedBoards = (caller: Caller): Promise<Caller> =>
      withKeyedBoards(caller, bindings).catch((error: unknown) => Promise.reject(publicError(error)));

    const engine = new Engine(service);
    const stopping = new AbortController();
    setMaxListeners(0, stopping.signal);
    const parts = {
      admission: new Admission(settings, log, host, findKeyedBoards),
      origins: new Origins(settings, host),
      engine,
      answers: service.answers,
      activity: service.activity,
      requests: new InFlight(),
      stopping: stopping.signal,
    };
    const sockets = new Sockets(settings, parts, log);
    const ready = (): Promise<Readiness> => readiness(database, feeds);
    metrics.observe(writes, feeds, rooms, sockets);
    metrics.observeActivity(service.activity);
    metrics.observeLag(new LagReader(database, () => consumers.isAnyRunning));
    metrics.observeAnswers(service.answers, service.remembered);
    metrics.observeBindings(bindings.health.figures);
    cleanUps.push(async () => {
      // Consumers stop before the writes do, since a handler may write.
      await consumers.stop();
      await Promise.all([bindings.stop(), writes.close()]);
      await parts.requests.idle(ANSWER_PATIENCE_MS);
      // A socket's last answer is sent just after its operation ends.
      await nextTurn();
      stopping.abort();
      service.close();
      rooms.close();
      await sockets.close();
    });
    if (webhook) await consumers.startWebhook(webhook);

    const takeEveryUpgrade: Upgrade = (request, socket, head) => {
      sockets.upgrade(request, socket, head);
      return true;
    };
    const routes = createRoutes({
      ...parts,
      settings,
      isMounted: host !== undefined,
      service,
      metrics,
      readiness: ready,
    });
    let stopped: Promise<void> | undefined;
    const inorder: Inorder = {
      handler: nodeHandler(routes),
      fetch: fetchHandler(routes),
      upgrade: host ? mountedUpgrade(sockets, settings.basePath) : takeEveryUpgrade,
      as: (identity) => boardsFor(identity, { bindings, service, engine, publicError, stopping: stopping.signal }),
      bind: (name, definition) => bindings.bind(name, definition),
      unbind: (name) => bindings.unbind(name),
      consume: (name, handler, options) => consumers.start(name, handler, options),
      async eraseTenant(tenant) {
        await eraseTenant(database, tenant).catch((error: unknown) => Promise.reject(publicError(error)));
        service.streams.endTenant(tenant);
        service.remembered.forget(tenant);
      },
      eraseBoard: (tenant, id) =>
        eraseBoardAndHistory(database, tenant, id).catch((error: unknown) => Promise.reject(publicError(error))),
      schema,
      databaseUrl: storage.url,
      ready,
      metrics: () => metrics.registry.metrics(),
      stop: () => (stopped ??= cleanUp()),
    };
    Object.assign(inorder, { [GATEWAY]: createGateway({ ...parts, service }) });
    return { inorder, database: storage.description };
  } catch (error) {
    await cleanUp();
    throw error;
  }
}
