// Distributes Inorder's tables over the workers of a Citus cluster, by tenant.
import type pg from 'pg';
import type { Endpoint } from './endpoint.js';

/** Parents come before the tables whose foreign keys lead to them. The notes of bindings stay on the coordinator. */
const BY_TENANT = ['board', 'list', 'item', 'span', 'event', 'receipt', 'news', 'checkpoint'];
/** Every write reads this small table, so each worker gets a copy. */
const COPIED = ['consumer'];

export async function isDistributed(client: pg.Client): Promise<boolean> {
  return (await hasCitus(client)) && (await distributedTables(client)).has('board');
}

/** Moves the rows too, all or none, while writers wait. Returns the tables that were not distributed before. */
export async function distribute(endpoint: Endpoint): Promise<string[]> {
  const { client } = await endpoint.connect();
  try {
    if (!(await hasCitus(client))) {
      throw new Error(
        'it does not have the Citus extension. On a Citus coordinator, run CREATE EXTENSION citus, and add its workers',
      );
    }
    await client.query(
      `BEGIN; SET LOCAL statement_timeout = 0; SET LOCAL citus.multi_shard_modify_mode = 'sequential'`,
    );
    await client.query("SELECT pg_advisory_xact_lock(hashtextextended('inorder distribute', 0))");
    const [binding] = (await client.query<{ name: string }>('SELECT name FROM inorder.binding LIMIT 1')).rows;
    if (binding)
      throw new Error(`it has the binding "${binding.name}", and bindings do not work on Citus. Unbind it first`);

    const done = await distributedTables(client);
    const copied = COPIED.filter((table) => !done.has(table));
    const sharded = BY_TENANT.filter((table) => !done.has(table));
    for (const table of copied) await client.query('SELECT create_reference_table($1)', [`inorder.${table}`]);
    for (const table of sharded) {
      const beside = table === 'board' ? 'default' : 'inorder.board';
      await client.query("SELECT create_distributed_table($1, 'tenant', colocate_with => $2)", [
        `inorder.${table}`,
        beside,
      ]);
    }
    await client.query('COMMIT');
    // The coordinator keeps its copy of the rows, where nothing would read it and no erasure would reach it.
    for (const table of ['consumer', 'board', 'span', 'event', 'receipt', 'news']) {
      await client.query('SELECT truncate_local_data_after_distributing_table($1)', [`inorder.${table}`]);
    }
    return [...copied, ...sharded];
  } finally {
    await client.end();
  }
}

async function hasCitus(client: pg.Client): Promise<boolean> {
  return (await client.query("SELECT FROM pg_catalog.pg_extension WHERE extname = 'citus'")).rows.length > 0;
}

async function distributedTables(client: pg.Client): Promise<Set<string>> {
  const { rows } = await client.query<{ name: string }>(`
    SELECT relname AS name FROM pg_catalog.pg_dist_partition JOIN pg_catalog.pg_class ON pg_class.oid = logicalrelid
    WHERE relnamespace = to_regnamespace('inorder') AND (partmethod = 'h' OR repmodel = 't')`);
  return new Set(rows.map(({ name }) => name));
}
