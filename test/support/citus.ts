// With TEST_CITUS_URL, every test's database is distributed over that coordinator's workers.
import pg from 'pg';
import { distribute } from '../../src/database/distribute.js';
import { reach } from '../../src/database/endpoint.js';
import { query } from './query.js';

async function run(node, database, ...statements) {
  const url = database ? Object.assign(new URL(node), { pathname: database }).href : node;
  for (const statement of statements) await query(url, statement);
}

/** The URLs of the workers that the coordinator's own database knows. They must take the same user and password. */
export async function findWorkers(coordinator) {
  const nodes = await query(coordinator, 'SELECT node_name, node_port FROM citus_get_active_worker_nodes()');
  if (nodes.length === 0) throw new Error('TEST_CITUS_URL must name a coordinator that has workers');
  return nodes.map(
    (node) => Object.assign(new URL(coordinator), { hostname: node.node_name, port: node.node_port }).href,
  );
}

/** Citus belongs to one database, so a new database needs the extension on every node, and its own list of nodes. */
export async function formCluster(coordinator, workers, database) {
  await Promise.all([coordinator, ...workers].map((node) => run(node, database, 'CREATE EXTENSION citus')));
  const address = (node) => `${pg.escapeLiteral(new URL(node).hostname)}, ${Number(new URL(node).port || 5432)}`;
  await run(
    coordinator,
    database,
    `SELECT citus_set_coordinator_host(${address(coordinator)})`,
    ...workers.map((worker) => `SELECT citus_add_node(${address(worker)})`),
  );
}

/** A template can be copied only while nobody is in it, and Citus keeps a process of its own in each database. */
export async function distributeTemplate(coordinator, workers, template) {
  await formCluster(coordinator, workers, template);
  await distribute(await reach(Object.assign(new URL(coordinator), { pathname: template }).href));
  for (const node of [coordinator, ...workers]) {
    await run(
      node,
      null,
      `SET citus.enable_ddl_propagation = off; ALTER DATABASE ${template} ALLOW_CONNECTIONS false`,
      `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '${template}'`,
    );
  }
}
