import { Agent, request } from 'node:http';
import type pg from 'pg';
import { type Program, peakMemoryOf } from './program.js';
import { CREDENTIALS } from './token.js';

const HEADERS = { 'content-type': 'application/json', ...CREDENTIALS };

/** A server under load. `node:http` is used because fetch costs several times as much of the shared CPU. */
export class Target {
  readonly #agent = new Agent({ keepAlive: true });

  constructor(
    readonly port: number,
    /** The server's database, reached with no delay. */
    readonly database: pg.Pool,
    private readonly program: Program,
    private readonly proxy?: Program,
  ) {}

  /** Any GraphQL error fails the benchmark. */
  async send<Data>(query: string, variables?: object): Promise<Data> {
    const { data, errors }: { data: Data; errors?: unknown } = JSON.parse(
      await this.#request('/graphql', JSON.stringify({ query, variables })),
    );
    if (errors) throw new Error(JSON.stringify(errors));
    return data;
  }

  /** A REST read. Of its answers, only a problem has a `code`, and that fails the benchmark. */
  async get(path: string): Promise<unknown> {
    const body: { code?: string } = JSON.parse(await this.#request(path));
    if (body.code) throw new Error(JSON.stringify(body));
    return body;
  }

  mutate(name: string, input: object): Promise<unknown> {
    const type = `${name.charAt(0).toUpperCase()}${name.slice(1)}Input`;
    return this.send(`mutation ($input: ${type}!) { ${name}(input: $input) { version } }`, { input });
  }

  async sql<Row extends pg.QueryResultRow>(text: string, values: unknown[] = []): Promise<Row[]> {
    return (await this.database.query<Row>(text, values)).rows;
  }

  /** So far, on all of the server's connections, its background work included. */
  roundTrips(): Promise<number> {
    if (!this.proxy) throw new Error('Round trips are counted only for a server started with `delayMs`.');
    return this.proxy.ask();
  }

  /** Resident bytes. Only Linux keeps the peak; elsewhere this is the present figure. */
  async peakMemory(): Promise<number> {
    if (process.platform !== 'linux') return this.metric('process_resident_memory_bytes');
    return peakMemoryOf(this.program.pid);
  }

  async stop(): Promise<void> {
    await this.program.stop();
    await this.proxy?.stop();
  }

  async metric(name: string): Promise<number> {
    return Number(new RegExp(`^${name} (.+)$`, 'm').exec(await this.#request('/metrics'))?.[1]);
  }

  #request(path: string, body?: string): Promise<string> {
    const options = { agent: this.#agent, host: '127.0.0.1', port: this.port, path, method: body ? 'POST' : 'GET' };
    return new Promise((resolve, reject) => {
      request({ ...options, headers: HEADERS }, (response) => {
        let text = '';
        response.setEncoding('utf8').on('data', (chunk: string) => {
          text += chunk;
        });
        response.on('end', () => resolve(text));
      })
        .on('error', reject)
        .end(body);
    });
  }
}
