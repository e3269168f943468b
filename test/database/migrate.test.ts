import { describe, expect, it, vi } from 'vitest';
import { reach } from '../../src/database/endpoint.js';
import { Prisma } from '../../src/database/generated/prisma/client.js';
import { migrate } from '../../src/database/migrate.js';
import { begin, createDatabase, query } from '../support/database.js';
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

  describe("while the host's Prisma holds the migration lock", () => {
    async function holdLock(url) {
      const holder = await begin(url);
      await holder.query(`SET application_name = 'prisma'`);
      await holder.query('SELECT pg_advisory_xact_lock(72707369)');
      return holder;
    }

    it('does not wait if there is nothing to migrate', async () => {
      const url = await createDatabase();
      await holdLock(url);
      expect(await migrate(await reach(url), { patienceMs: 200 })).toEqual([]);
    });

    it('says what it waits for, and goes on when the lock is free', async () => {
      const url = await createDatabase({ migrated: false });
      const holder = await holdLock(url);
      const onWait = vi.fn(() => holder.query('COMMIT'));
      expect(await migrate(await reach(url), { onWait })).toContain('0001_initial');
      expect(onWait.mock.calls).toEqual([[expect.stringContaining(`process ${holder.processID} ("prisma") holds`)]]);
    });

    it('gives up in time, and has changed nothing', async () => {
      const url = await createDatabase({ migrated: false });
      await holdLock(url);
      await expect(migrate(await reach(url), { patienceMs: 200 })).rejects.toThrow(
        'waited 0.2 s for advisory lock 72707369',
      );
      expect(await query(url, `SELECT FROM pg_namespace WHERE nspname = 'inorder'`)).toEqual([]);
    });
  });

  it('gives up on a table that stays locked', async () => {
    const url = await createDatabase();
    await (await begin(url)).query('LOCK inorder._prisma_migrations');
    await expect(migrate(await reach(url), { patienceMs: 200 })).rejects.toThrow('waited 0.2 s for a table');
  });

  it('makes the columns that the Prisma schema describes', async () => {
    const url = await createDatabase();
    for (const model of Object.keys(Prisma.ModelName)) {
      // Prisma's client leaves out a column whose type it does not support.
      const text = `SELECT column_name FROM information_schema.columns
        WHERE table_schema = 'inorder' AND table_name = lower($1) AND udt_name <> 'xid8'`;
      const columns = (await query(url, text, [model])).map(({ column_name }) => column_name);
      expect(columns.sort()).toEqual(Object.keys(Prisma[`${model}ScalarFieldEnum`]).sort());
    }
  });
});
