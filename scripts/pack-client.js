// Packs `inorder-client`: the browser's entry points with none of the server's dependencies. Flags go to `npm pack`.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const main = JSON.parse(readFileSync('package.json', 'utf8'));
const entries = {
  '.': './client',
  './apollo': './apollo',
  './urql': './urql',
  './react': './react',
  './ordering': './ordering',
};
const targetOf = (path) => ({ types: path.replace(/\.js$/, '.d.ts'), default: path });
const exports = Object.fromEntries(Object.entries(entries).map(([name, own]) => [name, targetOf(main.exports[own])]));
// Only the server makes spans.
const { '@opentelemetry/api': _tracing, ...clientPeers } = main.peerDependencies;
// Apollo Client needs `graphql` too, so whoever imports ./apollo has it.
const peerDependencies = { ...clientPeers, graphql: '^15.0.0 || ^16.0.0 || ^17.0.0' };

const manifest = {
  name: 'inorder-client',
  version: main.version,
  description: 'The client for Inorder: a live board, with bindings for Apollo Client, urql and React.',
  keywords: main.keywords,
  license: main.license,
  type: 'module',
  sideEffects: false,
  types: exports['.'].types,
  exports: { ...exports, './package.json': './package.json' },
  peerDependencies,
  peerDependenciesMeta: Object.fromEntries(Object.keys(peerDependencies).map((name) => [name, { optional: true }])),
};

const folder = mkdtempSync(join(tmpdir(), 'inorder-client-'));
try {
  for (const path of ['dist/client', 'dist/changes', 'dist/collections', 'dist/ordering', 'LICENSE'])
    cpSync(path, join(folder, path), { recursive: true });
  cpSync('scripts/client-readme.md', join(folder, 'README.md'));
  writeFileSync(join(folder, 'package.json'), `${JSON.stringify(manifest, null, 2)}\n`);
  // Under `npm run`, npm is started by its own script: Windows would need a shell, which splits the flags again.
  const { npm_execpath: script = '' } = process.env;
  const [program, ...first] = /npm-cli\.js$/.test(script) ? [process.execPath, script] : ['npm'];
  const { status, error } = spawnSync(program, [...first, 'pack', folder, ...process.argv.slice(2)], {
    stdio: 'inherit',
  });
  if (error) throw error;
  process.exitCode = status ?? 1;
} finally {
  rmSync(folder, { recursive: true });
}
