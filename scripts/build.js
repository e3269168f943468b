// Generates the Prisma client, compiles src/ into dist/, and bundles the board page.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { buildSync } from 'esbuild';

function run(script, args, env = {}) {
  const { status, stdout, stderr } = spawnSync(process.execPath, [script, ...args], {
    env: { ...process.env, ...env },
  });
  if (status === 0) return;
  console.error(`${stdout}${stderr}`);
  process.exit(1);
}

// Generating needs no schema engine, but Prisma downloads one unless this names an existing file.
run('node_modules/prisma/build/index.js', ['generate', '--no-hints'], {
  PRISMA_SCHEMA_ENGINE_BINARY: process.execPath,
  CHECKPOINT_DISABLE: '1',
});
rmSync('dist', { recursive: true, force: true });
run('node_modules/typescript/bin/tsc', []);
rmSync('dist/web', { recursive: true });
buildSync({
  entryPoints: ['main.tsx', 'style.css', 'index.html', 'icon.svg'].map((name) => `src/web/${name}`),
  loader: { '.html': 'copy', '.svg': 'copy' },
  outdir: 'dist/web',
  bundle: true,
  minify: true,
  format: 'esm',
  conditions: ['production', 'module'],
});
chmodSync('dist/cli/main.js', 0o755);
writeFileSync('dist/.built', '');
