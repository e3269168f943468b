import { describe, expect, it } from 'vitest';
import { numbers } from '../support/api.js';
import { createDatabase, fillList, query } from '../support/database.js';
import { rowsRead } from '../support/rows-read.js';

const SIZE = 30_000;

describe.each(['none', 'fresh'])('in a large tenant, with statistics %s', (statistics) => {
  it.each([
    ['item', 'lists { deletedItems { nodes { title } } }'],
    ['event', 'events { version }'],
    ['event', 'recentEvents { version }'],
    ['item', 'search(ref: "r") { totalCount } lists { deletedItems { nodes { id } } }'],
    ['item', 'search(text: "1", first: 20) { nodes { position } }'],
  ])('a read through Prisma goes through few %s rows', async (table, selection) => {
    const databaseUrl = await createDatabase();
    await query(databaseUrl, `ALTER TABLE inorder.${table} SET (autovacuum_enabled = false)`);
    const count = await rowsRead(databaseUrl, table, async (api) => {
      for (let made = 0; made < 20; made++) {
        const ids = await api.seed({ P: numbers(50) });
        await api.mutate('deleteItems', { ids: numbers(50).map((name) => ids[name]) }, 'version');
      }
      const large = await api.seed({ P: '' });
      await fillList(databaseUrl, large.P, SIZE);
      await query(
        databaseUrl,
        `INSERT INTO inorder.event (tenant, "boardId", version, changes, "listIds", at)
         SELECT tenant, id, generate_series(1, ${SIZE}), '[]', '{}', now() FROM inorder.board WHERE id = '${large.board}'`,
      );
      if (statistics === 'fresh') await query(databaseUrl, 'ANALYZE');
      for (const first of [1, 21]) await api.query(`{ boards(first: ${first}) { nodes { ${selection} } } }`);
    });
    expect(count).toBeGreaterThan(100);
    expect(count).toBeLessThan(10_000);
  });
});
