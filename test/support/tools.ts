import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';

export function findOnPath(...names) {
  const folders = (process.env.PATH ?? '').split(delimiter);
  return names.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync);
}

export const redisServer = findOnPath('redis-server');

export const MISSING = [
  !redisServer &&
    'the tests that need Redis: put redis-server on PATH (apt-get install redis-server, or brew install redis)',
].filter(Boolean);
