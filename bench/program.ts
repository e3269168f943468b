import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';

/** In resident bytes, on Linux. */
export async function peakMemoryOf(pid: number | undefined): Promise<number> {
  return Number(/VmHWM:\s*(\d+)/.exec(await readFile(`/proc/${pid}/status`, 'utf8'))?.[1]) * 1_024;
}

/** A child process. It runs in bench/, away from any .env. */
export class Program {
  readonly #child: ChildProcess;
  readonly #exited: Promise<unknown>;
  readonly #name: string;

  constructor(command: string, args: string[], environment: object, hasChannel = false) {
    this.#name = [command, ...args].join(' ');
    this.#child = spawn(command, args, {
      cwd: 'bench',
      env: { PATH: process.env.PATH, ...environment },
      stdio: ['ignore', 'pipe', 'inherit', hasChannel ? 'ipc' : 'ignore'],
    });
    this.#exited = new Promise((resolve) => this.#child.on('exit', resolve).on('error', resolve));
  }

  /** One of the benchmark's own TypeScript files. */
  static script(file: string, environment: object): Program {
    const args = ['--import', import.meta.resolve('tsx'), join(process.cwd(), 'bench', file)];
    return new Program(process.execPath, args, environment, true);
  }

  get pid(): number | undefined {
    return this.#child.pid;
  }

  async prints(text: RegExp): Promise<void> {
    await this.#unlessItEnds(
      new Promise((resolve) => this.#child.stdout?.on('data', (chunk) => text.test(String(chunk)) && resolve(chunk))),
      'did not start. Is it installed, or built?',
    );
  }

  /** The one figure that a script keeps. */
  async ask(): Promise<number> {
    this.#child.send('ask');
    const [answer] = await this.#unlessItEnds(once(this.#child, 'message'), 'ended without an answer.');
    return Number(answer);
  }

  /** Waits for a command to end. Only Linux tells its peak memory; elsewhere that is NaN. */
  async finish(): Promise<{ code: number | null; peakBytes: number }> {
    let peakBytes = Number.NaN;
    const look = async (): Promise<void> => {
      peakBytes = (await peakMemoryOf(this.pid).catch(() => 0)) || peakBytes;
    };
    const timer = setInterval(look, 100);
    this.#child.stdout?.resume();
    await this.#exited;
    clearInterval(timer);
    return { code: this.#child.exitCode, peakBytes };
  }

  async stop(signal?: NodeJS.Signals): Promise<void> {
    this.#child.kill(signal);
    await this.#exited;
  }

  #unlessItEnds<Result>(awaited: Promise<Result>, fault: string): Promise<Result> {
    return Promise.race([awaited, this.#exited.then(() => Promise.reject(new Error(`${this.#name} ${fault}`)))]);
  }
}
