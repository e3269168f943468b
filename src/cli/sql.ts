import { parseArgs } from 'node:util';
import { migration, removal } from '../own-table/migration.js';

export async function run(args: string[]): Promise<void> {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      position: { type: 'string' },
      scope: { type: 'string', multiple: true, default: [] },
      id: { type: 'string', multiple: true, default: ['id'] },
      deleted: { type: 'string' },
      updated: { type: 'string' },
      schema: { type: 'string', default: 'public' },
      'no-constraint': { type: 'boolean', default: false },
      drop: { type: 'boolean', default: false },
    },
  });
  const [table, ...others] = positionals;
  const { position, drop, 'no-constraint': noConstraint, ...rest } = values;
  if (table === undefined || others.length > 0)
    throw new Error('Name one table: inorder sql <table> --position <column>.');
  if (position === undefined) throw new Error('Name the position column with --position.');
  const columns = (lists: string[]): string[] => lists.flatMap((list) => list.split(','));
  const given = {
    ...rest,
    table,
    position,
    noConstraint,
    scope: columns(rest.scope.filter(Boolean)),
    id: columns(rest.id),
  };
  process.stdout.write(drop ? removal(given) : migration(given));
}
