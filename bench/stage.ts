import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { freePort, openEmbeddedPostgres } from '../src/database/embedded.js';
import { Target } from './target.js';

const BASELINE_TABLES = `
  CREATE SCHEMA baseline;
  CREATE TABLE baseline.list (id uuid PRIMARY KEY, version int NOT NULL DEFAULT 0);
  CREATE TABLE baseline.item (
    id uuid PRIMARY KEY, list_id uuid NOT NULL REFERENCES baseline.list, position int NOT NULL, title text NOT NULL,
    UNIQUE (list_id, position) DEFERRABLE
  )`;

/** A PostgreSQL and a Redis of the benchmark's own, on loopback, and the servers that run on them. */
export class Stage {
  readonly #cleanUps: (() => unknown)[] = [];
  #environment: Record<string, string> = {};
  #client: pg.Client | undefined;

  async open(): Promise<void> {
    const folder = await mkdtemp(join(tmpdir(), 'inorder-bench-'));
    this.#cleanUps.push(() => rm(folder, { recursive: true, force: true }));
    const port = await freePort();
    await this.#launch(
      'redis-server',
      ['--port', `${port}`, '--bind', '127.0.0.1', '--save', '', '--dir', folder],
      {},
      /Ready to accept/,
    );
    const postgres = await openEmbeddedPostgres(folder);
    const client = new pg.Client(postgres.url);
    this.#cleanUps.push(postgres.stop, () => client.end());
    await client.connect();
    await client.query(BASELINE_TABLES);
    this.#client = client;
    this.#environment = { DATABASE_URL: postgres.url, REDIS_URL: `redis://127.0.0.1:${port}`, NODE_ENV: 'production' };
  }

  async sql<Row extends pg.QueryResultRow>(text: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.#client?.query<Row>(text, values))?.rows ?? [];
  }

  async start(server: 'inorder' | 'baseline'): Promise<Target> {
    const port = await freePort();
    const args =
      server === 'inorder'
        ? [join(process.cwd(), 'dist/cli/main.js'), 'serve']
        : ['--import', import.meta.resolve('tsx'), join(process.cwd(), 'bench/baseline.ts')];
    return new Target(
      port,
      await this.#launch(process.execPath, args, { ...this.#environment, PORT: `${port}` }, /is running/),
    );
  }

  async close(): Promise<void> {
    for (const cleanUp of this.#cleanUps.splice(0).reverse()) await cleanUp();
  }

  /** Runs in bench/, away from any .env, and returns the function that stops it. */
  async #launch(program: string, args: string[], environment: object, ready: RegExp): Promise<() => Promise<unknown>> {
    const child = spawn(program, args, {
      cwd: 'bench',
      env: { PATH: process.env.PATH, ...environment },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    await once(child, 'spawn').catch(() => Promise.reject(new Error(`The benchmark needs ${program} on PATH.`)));
    const exited = once(child, 'exit');
    const stop = (): Promise<unknown> => {
      child.kill();
      return exited;
    };
    this.#cleanUps.push(stop);
    await new Promise((resolve, reject) => {
      child.stdout.on('data', (chunk: Buffer) => ready.test(String(chunk)) && resolve(chunk));
      exited.then(() => reject(new Error(`${program} ${args.join(' ')} did not start.`)));
    });
    return stop;
  }
}
