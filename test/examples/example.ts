import { execFileSync } from 'node:child_process';
import { expect } from 'vitest';
import { freePort } from '../../src/database/embedded.js';
import { launch } from '../support/processes.js';

export const BOARD = 'inorderBoundBoard(binding: "tasks", key: "")';

export function prepareExample() {
  execFileSync(process.execPath, ['examples/prepare.js']);
}

export async function startExample(env, cwd = 'examples/tasks') {
  const PORT = env.PORT ?? (await freePort());
  const app = launch(process.execPath, ['--import', 'tsx', 'server/main.ts'], {
    cwd,
    env: { PATH: process.env.PATH, ...env, PORT },
  });
  await expect.poll(() => app.stdout.includes('Open') || app.child.exitCode !== null, { timeout: 60_000 }).toBe(true);
  expect(app.stdout, app.stderr).toMatch('Open');
  return Object.assign(app, { port: PORT, url: `http://127.0.0.1:${PORT}` });
}

export async function signInOverHttp(url, name) {
  const signedIn = await fetch(`${url}/sign-in`, { method: 'POST', body: new URLSearchParams({ name }) });
  const cookie = signedIn.headers.get('set-cookie').split(';')[0];
  const post = (query, headers) =>
    fetch(`${url}/graphql`, {
      method: 'POST',
      headers: { 'content-type': 'application/json', ...headers },
      body: JSON.stringify({ query }),
    });
  const send = async (query, headers = { cookie }) => (await post(query, headers)).json();
  async function read(query) {
    const { data, errors } = await send(query);
    expect(errors).toBeUndefined();
    return data;
  }
  return { cookie, post, send, read };
}
