// Generates the Prisma client and the modules that hold the migrations and the page, and compiles src/ into dist/.
import { spawnSync } from 'node:child_process';
import { chmodSync, rmSync, writeFileSync } from 'node:fs';
import { generateModules } from './generate-modules.js';
import { vendorPackages } from './vendor.js';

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
generateModules();
rmSync('dist', { recursive: true, force: true });
run('node_modules/typescript/bin/tsc', []);
rmSync('dist/web', { recursive: true });
vendorPackages();
chmodSync('dist/cli/main.js', 0o755);
writeFileSync('dist/.built', '');
