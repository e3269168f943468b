import { readdirSync } from 'node:fs';

/** The names of all migrations, in order. */
export const MIGRATIONS = readdirSync('prisma/migrations')
  .filter((name) => /^\d/.test(name))
  .sort();
