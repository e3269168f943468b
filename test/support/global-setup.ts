import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { generateModules } from '../../scripts/generate-modules.js';
import { openEmbeddedPostgres } from '../../src/database/embedded.js';
import { reach } from '../../src/database/endpoint.js';
import { distributeTemplate, findWorkers } from './citus.js';
import { query } from './query.js';
import { MISSING } from './tools.js';

/** Starts one PostgreSQL, or uses TEST_DATABASE_URL, and migrates a template that each test clones. */
export default async function setup({ provide }) {
  if (process.env.INORDER_TEST_NO_SKIPS && MISSING.length > 0) throw new Error(`Cannot run ${MISSING.join('; ')}`);
  // The migrations and the page reach src/ as generated modules, which must be renewed before anything imports them.
  generateModules();
  const { migrate } = await import('../../src/database/migrate.js');
  const folder = await mkdtemp(join(tmpdir(), 'inorder-test-'));
  const citus = process.env.TEST_CITUS_URL;
  const given = citus ?? process.env.TEST_DATABASE_URL;
  const postgres = given ? { url: given, stop() {} } : await openEmbeddedPostgres(folder);
  const template = `inorder_test_${process.pid}`;
  // This one is never crashed, so waiting for the disk would only cost time.
  if (!given)
    for (const text of ['ALTER SYSTEM SET fsync = off', 'SELECT pg_reload_conf()']) await query(postgres.url, text);
  const workers = citus ? await findWorkers(citus) : [];
  const nodes = [postgres.url, ...workers];
  for (const node of nodes) await query(node, `CREATE DATABASE ${template} TEMPLATE template0 ENCODING 'UTF8'`);
  await migrate(await reach(Object.assign(new URL(postgres.url), { pathname: template }).href));
  if (citus) await distributeTemplate(citus, workers, template);
  provide('postgres', { url: given ?? postgres.url.split('?')[0], template, workers });

  return async () => {
    for (const node of given ? nodes : []) {
      const rows = await query(node, 'SELECT datname FROM pg_database WHERE datname ~ $1', [`^${template}(_|$)`]);
      for (const { datname } of rows) await query(node, `DROP DATABASE ${datname} WITH (FORCE)`);
    }
    await postgres.stop();
    await rm(folder, { recursive: true, force: true });
    for (const missing of MISSING) console.warn(`Skipped ${missing}.`);
  };
}
