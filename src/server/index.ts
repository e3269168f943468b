import { assemble, type Hooks, type Inorder } from './assemble.js';
import { createLog, type HostLogger, logThrough } from './monitoring/log.js';
import { type RunningServer, serve } from './serve.js';
import { requireSafeAccess, type ServerOptions, settingsFromOptions } from './settings.js';

export type { Binding } from '../bindings/bindings.js';
export type { BindingDefinition } from '../bindings/install/definition.js';
export type { Key } from '../bindings/keys.js';
export type { BoardDocument, DocumentItem, DocumentList } from '../changes/document.js';
export { InorderError } from '../changes/errors.js';
export type { Change, Json } from '../changes/events.js';
export type { ConsumedChange, ConsumedEvent } from '../consumers/consumed-events.js';
export type { ConsumeOptions, Consumer } from '../consumers/consumers.js';
export { isHostConflict as isConflict } from '../database/errors.js';
export { type ImportSummary, type ReadOptions, readBoardFile } from '../formats/read.js';
export type { Access, BoardName } from '../requests/permissions.js';
export type { Boards } from './host/boards.js';
export type { Identity } from './host/identity.js';
export type {
  Board,
  Item,
  List,
  Mutation,
  MutationInput,
  MutationName,
  Outcome,
  RunOptions,
} from './host/mutations.js';
export type { Inorder, RunningServer, ServerOptions };

export interface InorderOptions extends Omit<ServerOptions, 'host' | 'port'>, Hooks {
  /** In place of Inorder's own log. A pino logger fits. It gets every level, unless `logLevel` is given too. */
  logger?: HostLogger;
}

/** Migrates and connects, for a host to mount and call. It does not listen, read the environment or handle signals. */
export async function createInorder({
  authenticate,
  authorize,
  onMutation,
  logger,
  ...options
}: InorderOptions = {}): Promise<Inorder> {
  const settings = settingsFromOptions(options);
  requireSafeAccess(settings, { authenticate });
  const log = logger === undefined ? createLog(settings) : logThrough(logger, options.logLevel);
  return (await assemble({ settings, log, host: { authenticate, authorize, onMutation } })).inorder;
}

/** Starts a server in this process. Unlike the command, it reads no environment and handles no signals. */
export async function startServer(options: ServerOptions = {}): Promise<RunningServer> {
  return serve(settingsFromOptions(options));
}
