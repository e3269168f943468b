// Citus keeps a process on every node for each database, and has room for few. So each file drops those that it made.
import { afterAll, inject } from 'vitest';
import { query } from './query.js';

afterAll(async () => {
  const { url, template, workers } = inject('postgres');
  const dropFrom = async (node) => {
    const pattern = `^${template}_${process.env.VITEST_POOL_ID}_`;
    const rows = await query(node, 'SELECT datname FROM pg_database WHERE datname ~ $1', [pattern]);
    for (const { datname } of rows) await query(node, `DROP DATABASE ${datname} WITH (FORCE)`);
  };
  await Promise.all([url, ...workers].map(dropFrom));
});
