import { parseArgs } from 'node:util';
import { eraseTenant } from '../writes/erase/erasure.js';
import { confirm } from './confirm.js';
import { withDatabase } from './with-database.js';

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({ args, allowPositionals: true, options: { yes: { type: 'boolean' } } });
  const [tenant, ...others] = positionals;
  if (tenant === undefined || others.length > 0) throw new Error('Name one tenant: inorder erase-tenant <name>.');
  const quoted = JSON.stringify(tenant);
  if (!values.yes) await confirm(`This erases every board of the tenant ${quoted} and all its history, for good.`);
  const wasStored = await withDatabase('check', (database) => eraseTenant(database, tenant));
  console.log(wasStored ? `The tenant ${quoted} has been erased.` : `Nothing is stored of the tenant ${quoted}.`);
}
