import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

function findOnPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export const redisServer = findOnPath('redis-server');

export const chromium = findOnPath('chromium', 'chromium-browser', 'google-chrome');

export const MISSING = [
  !chromium && 'the tests that need a browser: put chromium on PATH (apt-get install chromium)',
  !redisServer &&
    'the tests that need Redis: put redis-server on PATH (apt-get install redis-server, or brew install redis)',
].filter(Boolean);
