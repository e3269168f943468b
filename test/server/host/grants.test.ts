import { randomBytes } from 'node:crypto';
import { describe, expect, it } from 'vitest';
import { begin } from '../../support/database.js';
import { blockAfter } from '../../support/docs.js';
import { runEveryMutation } from '../../support/drivers.js';
import { startHost } from '../../support/host.js';

/** A role with the grants that follow these words in the docs. Its transaction never commits, so it leaves no trace. */
async function createRole(databaseUrl, words) {
  const role = `app_${randomBytes(6).toString('hex')}`;
  const transaction = await begin(databaseUrl);
  await transaction.query(`CREATE ROLE ${role}`);
  await transaction.query(blockAfter('docs/transactions.md', words).replaceAll('app_user', role));
  return { role, transaction };
}

describe('a host that uses SET ROLE', () => {
  it('can run every mutation with the grants in the docs, and needs each of them', async () => {
    const { boards, databaseUrl } = await startHost();
    const { role, transaction } = await createRole(databaseUrl, '## Grants');
    const { rows: grants } = await transaction.query(
      `SELECT privilege_type || ' ON inorder.' || table_name AS privilege
       FROM information_schema.table_privileges WHERE grantee = $1`,
      [role],
    );
    await transaction.query('SAVEPOINT granted');
    const runAsRole = async () => {
      await transaction.query(`SET LOCAL ROLE ${role}`);
      await runEveryMutation((name, input) => boards[name](input, { transaction }));
      await transaction.query('SET CONSTRAINTS ALL IMMEDIATE');
    };

    await runAsRole();
    const needless = [];
    for (const privilege of ['USAGE ON SCHEMA inorder', ...grants.map((grant) => grant.privilege)]) {
      await transaction.query(`ROLLBACK TO granted; REVOKE ${privilege} FROM ${role}`);
      await runAsRole().then(
        () => needless.push(privilege),
        (error) => expect(error.message).toContain('permission denied'),
      );
    }
    expect(needless).toEqual([]);
  });

  it('can read the order with a grant on the view alone', async () => {
    const { api, databaseUrl } = await startHost();
    const ids = await api.seed({ P: 'AB' });
    const { role, transaction } = await createRole(databaseUrl, 'A role that only');
    await transaction.query(`SET LOCAL ROLE ${role}`);
    const { rows } = await transaction.query('SELECT "itemId" FROM inorder.item_order ORDER BY position');
    expect(rows).toEqual([{ itemId: ids.A }, { itemId: ids.B }]);
  });
});
