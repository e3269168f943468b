import { describe, expect, it } from 'vitest';
import { reach } from '../../src/database/endpoint.js';
import { Prisma } from '../../src/database/generated/prisma/client.js';
import { migrate } from '../../src/database/migrate.js';
import { createDatabase, query } from '../support/database.js';
import { MIGRATIONS } from '../support/migrations.js';

describe('migrate', () => {
  it('applies each migration once, however many callers there are, and only in its own schema', async () => {
    const url = await createDatabase({ migrated: false });
    expect((await Promise.all([1, 2, 3, 4].map(async () => migrate(await reach(url))))).flat()).toEqual(MIGRATIONS);
    expect(await query(url, `SELECT tablename FROM pg_tables WHERE schemaname = 'public'`)).toEqual([]);
  });

  it('refuses a database on which a migration was different', async () => {
    const url = await createDatabase();
    await query(url, `UPDATE inorder._prisma_migrations SET checksum = 'other'`);
    await expect(migrate(await reach(url))).rejects.toThrow('0001_initial differs');
  });

  it('makes the columns that the Prisma schema describes', async () => {
    const url = await createDatabase();
    for (const model of Object.keys(Prisma.ModelName)) {
      const text = `SELECT column_name FROM information_schema.columns WHERE table_schema = 'inorder' AND table_name = lower($1)`;
      const columns = (await query(url, text, [model])).map(({ column_name }) => column_name);
      expect(columns.sort()).toEqual(Object.keys(Prisma[`${model}ScalarFieldEnum`]).sort());
    }
  });
});
