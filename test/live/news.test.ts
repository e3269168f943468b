import { expect, it } from 'vitest';
import { CITUS, PLAIN } from '../../src/database/routing.js';
import { handOutNews } from '../../src/live/news.js';
import { begin, query } from '../support/database.js';
import { startHost } from '../support/host.js';
import { isCitus } from '../support/skip-on-citus.js';

it('two processes hand out news at once, and neither waits for the other', async () => {
  const { inorder, databaseUrl } = await startHost();
  const tenants = ['one', 'two'];
  for (const tenant of tenants) await inorder.as({ tenant, access: 'write' }).createBoard({ name: 'Plan' });
  await inorder.stop();
  await query(databaseUrl, `INSERT INTO inorder.consumer (name) VALUES ('audit')`);

  const dialect = isCitus ? CITUS : PLAIN;
  const clients = [];
  for (const tenant of tenants) {
    const news = 'INSERT INTO inorder.news SELECT tenant, id, version FROM inorder.board WHERE tenant = $1';
    await query(databaseUrl, news, [tenant]);
    const client = await begin(databaseUrl);
    await client.query(`SET LOCAL statement_timeout = '10s'`);
    await handOutNews(async (text, values) => (await client.query(text, dialect.values(values))).rows, dialect);
    clients.push(client);
  }
  for (const client of clients) await client.query('COMMIT');
  const due = await query(databaseUrl, 'SELECT tenant FROM inorder.checkpoint ORDER BY tenant');
  expect(due.map(({ tenant }) => tenant)).toEqual(tenants);
});
