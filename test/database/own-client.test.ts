import pg from 'pg';
import { describe, expect, it, onTestFinished } from 'vitest';
import { Database } from '../../src/database/connections.js';
import { openEmbeddedPostgres } from '../../src/database/embedded.js';
import { reach } from '../../src/database/endpoint.js';
import { Models } from '../../src/database/models.js';
import { ReadTransaction } from '../../src/database/read-transaction.js';
import { createDatabase } from '../support/database.js';
import { temporaryFolder } from '../support/processes.js';
import { startWorld } from '../support/server.js';

function replaceEveryParser() {
  for (const oid of [...Object.values(pg.types.builtins), 1007, 1009, 1016]) {
    const original = pg.types.getTypeParser(oid);
    pg.types.setTypeParser(oid, () => "the host's");
    onTestFinished(() => pg.types.setTypeParser(oid, original));
  }
}

describe("when the host has changed pg's globals", () => {
  it('migrations, writes and reads work', async () => {
    const databaseUrl = await createDatabase({ migrated: false });
    replaceEveryParser();
    const { api } = await startWorld({ databaseUrl });
    const ids = await api.seed({ P: 'ABC' });
    await api.mutate('moveItem', { id: ids.C, to: { edge: 'TOP' } });
    expect(await api.titles(ids.board)).toEqual({ P: 'CAB' });
  });

  it('Prisma reads the right values on the connection that it is lent', async () => {
    const database = new Database(await reach(await createDatabase()));
    replaceEveryParser();
    const read = new ReadTransaction(database, new Models());
    const prisma = await read.prisma();
    const rows = await prisma.$queryRaw`SELECT true AS yes, 1 AS one, 2::bigint AS two, 'a' AS a, '[1]'::jsonb AS json`;
    read.close();
    await database.close();
    expect(rows).toEqual([{ yes: true, one: 1, two: 2n, a: 'a', json: [1] }]);
  });

  it('the first user of the embedded database owns it', async () => {
    const folder = await temporaryFolder();
    replaceEveryParser();
    const postgres = await openEmbeddedPostgres(folder);
    await postgres.stop();
    expect(postgres.isOwner).toBe(true);
  });

  it("a connection has the URL's settings, and none from pg.defaults", async () => {
    const url = new URL(await createDatabase());
    url.searchParams.set('statement_timeout', '7000');
    const changes = { binary: true, lock_timeout: 1, options: '-c work_mem=77kB', application_name: 'host' };
    const originals = Object.fromEntries(Object.keys(changes).map((name) => [name, pg.defaults[name]]));
    Object.assign(pg.defaults, changes);
    onTestFinished(() => void Object.assign(pg.defaults, originals));

    const { client } = await (await reach(url.href)).connect();
    onTestFinished(() => client.end());
    const text = `SELECT json_object_agg(name, setting) AS given FROM pg_settings WHERE source = $1`;
    const [{ given }] = (await client.query(text, ['client'])).rows;
    expect(given).toMatchObject({ application_name: 'inorder', statement_timeout: '7000' });
    expect(given).not.toHaveProperty('lock_timeout');
    expect(given).not.toHaveProperty('work_mem');
  });
});
