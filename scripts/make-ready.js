// Lets `npm start` and `npm test` work in a fresh clone: installs and builds, each only when out of date.
import { spawnSync } from 'node:child_process';
import { readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

function lastChange(path) {
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isDirectory()) return stats?.mtimeMs ?? 0;
  return Math.max(0, ...readdirSync(path).map((name) => lastChange(join(path, name))));
}

function run(command) {
  const { status } = spawnSync(command, { shell: true, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

if (lastChange('node_modules/.package-lock.json') < lastChange('package-lock.json') - 1000) {
  // No dependency needs its install script, and Prisma's would download an engine.
  run('npm ci --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error');
}
const inputs = ['src', 'prisma', 'scripts', 'tsconfig.json', 'node_modules/.package-lock.json'];
if (lastChange('dist/.built') < Math.max(...inputs.map(lastChange))) run('npm run --silent build');
