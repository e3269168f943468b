import { type RunningServer, serve } from './serve.js';
import { type ServerOptions, settingsFromOptions } from './settings.js';

export type { RunningServer, ServerOptions };

/** Starts a server in this process. Unlike the command, it reads no environment and handles no signals. */
export async function startServer(options: ServerOptions = {}): Promise<RunningServer> {
  return serve(settingsFromOptions(options));
}
