import { parseArgs } from 'node:util';
import { setFlagsFromString } from 'node:v8';
import { serve } from '../server/serve.js';
import { settingsFromEnvironment } from '../server/settings.js';

export async function run(args: string[]): Promise<void> {
  parseArgs({ args });
  const settings = settingsFromEnvironment(process.env);
  // On a large machine, V8 lets the heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=70');
  // Heard from the outset, so that Ctrl-C during the start leaves no PostgreSQL behind. Repeats are ignored,
  // because npm passes on a Ctrl-C that the terminal has already sent.
  const signalled = new Promise((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, resolve);
  });
  const server = await serve(settings);
  await signalled;
  await server.stop();
}
