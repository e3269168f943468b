import { execFile } from 'node:child_process';
import { cpSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { promisify } from 'node:util';
import { expect, it } from 'vitest';
import { temporaryFolder } from '../support/processes.js';
import { BOARD, signInOverHttp, startExample } from './example.js';

const run = promisify(execFile);
const NOT_COMMITTED = ['node_modules', 'generated', '.inorder'];

/** Packs a copy without scripts, because `prepare` would build dist/ anew under the other tests. */
async function pack(folder) {
  const { scripts, ...manifest } = JSON.parse(readFileSync('package.json', 'utf8'));
  const copy = join(folder, 'inorder');
  for (const name of manifest.files.filter((name) => !name.startsWith('!')))
    cpSync(name, join(copy, name), { recursive: true, filter: (path) => !basename(path).startsWith('examples-') });
  writeFileSync(join(copy, 'package.json'), JSON.stringify(manifest));
  const { stdout } = await run('npm', ['pack', '--silent', '--offline'], { cwd: copy });
  return join(copy, stdout.trim());
}

it('the tasks example installs by itself from the packed tarball, and runs on the embedded database', async () => {
  const folder = await temporaryFolder();
  const cwd = join(folder, 'tasks');
  cpSync('examples/tasks', cwd, { recursive: true, filter: (path) => !NOT_COMMITTED.includes(basename(path)) });
  // Generating needs no schema engine, but Prisma downloads one unless this names an existing file.
  const env = { ...process.env, PRISMA_SCHEMA_ENGINE_BINARY: process.execPath, CHECKPOINT_DISABLE: '1' };
  await run('npm', ['install', '--prefer-offline', '--no-audit', '--no-fund', await pack(folder)], { cwd, env });
  await run('npm', ['run', 'prepare'], { cwd, env });
  expect((await run('npm', ['run', '--silent', 'typecheck'], { cwd }).catch((failure) => failure)).stdout).toBe('');

  const app = await startExample({}, cwd);
  const { read } = await signInOverHttp(app.url, 'Ann');
  await read('mutation { createTask(status: DOING, title: "Ship") { id } }');
  const { board } = await read(`{ board: ${BOARD} { lists { items { nodes { task { title } } } } } }`);
  expect(board.lists.map(({ items }) => items.nodes)).toEqual([[], [{ task: { title: 'Ship' } }], []]);
  expect(await (await fetch(`${app.url}/main.js`)).text()).toMatch('Sub-tasks');
  expect(await app.kill('SIGTERM')).toBe(0);
  expect(app.stderr).toBe('');
}, 240_000);
