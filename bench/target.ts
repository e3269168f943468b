import { Agent, request } from 'node:http';

/** A server under load. `node:http` is used because fetch costs several times as much of the shared CPU. */
export class Target {
  readonly #agent = new Agent({ keepAlive: true });

  constructor(
    readonly port: number,
    readonly stop: () => Promise<unknown>,
  ) {}

  /** Any GraphQL error fails the benchmark. */
  async send<Data>(query: string, variables?: object): Promise<Data> {
    const { data, errors }: { data: Data; errors?: unknown } = JSON.parse(
      await this.#request('/graphql', JSON.stringify({ query, variables })),
    );
    if (errors) throw new Error(JSON.stringify(errors));
    return data;
  }

  async metric(name: string): Promise<number> {
    return Number(new RegExp(`^${name} (.+)$`, 'm').exec(await this.#request('/metrics'))?.[1]);
  }

  #request(path: string, body?: string): Promise<string> {
    const options = { agent: this.#agent, host: '127.0.0.1', port: this.port, path, method: body ? 'POST' : 'GET' };
    return new Promise((resolve, reject) => {
      request({ ...options, headers: { 'content-type': 'application/json' } }, (response) => {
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
