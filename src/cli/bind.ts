import { parseArgs } from 'node:util';
import { type BindingDefinition, parseDefinition } from '../bindings/install/definition.js';
import { withBindingProgress } from './binding-progress.js';
import { withDatabase } from './with-database.js';
import { withWrites } from './with-writes.js';

const ONE = { type: 'string' } as const;
const MANY = { type: 'string', multiple: true } as const;
/** As in PostgreSQL's COPY. */
const NULL_KEY = '\\N';

export async function run(args: string[]): Promise<void> {
  const { name, definition } = readArguments(args);
  // What is wrong in itself is refused before a database is started or migrated.
  parseDefinition(name, definition);
  await withDatabase('migrate', (database) =>
    withWrites(database, ({ bindings }) =>
      withBindingProgress(bindings, name, (onStep) => bindings.bind(name, definition, onStep)),
    ),
  );
  console.log(`The table ${JSON.stringify(definition.table)} is bound as "${name}".`);
}

function readArguments(args: string[]): { name: string; definition: BindingDefinition } {
  const { values, positionals } = parseArgs({
    args,
    allowPositionals: true,
    options: {
      table: ONE,
      schema: ONE,
      key: ONE,
      tenant: ONE,
      board: ONE,
      list: ONE,
      lists: MANY,
      title: ONE,
      fields: MANY,
      watch: MANY,
      deleted: ONE,
      updated: ONE,
      'order-by': ONE,
    },
  });
  const [name, ...others] = positionals;
  if (name === undefined || others.length > 0) throw new Error('Give one name: inorder bind <name> --table <table>.');
  const { table, lists, fields, watch, 'order-by': orderBy, ...columns } = values;
  if (table === undefined) throw new Error('Name the table with --table.');
  const listKeys = splitAtCommas(lists)?.map((key) => (key === NULL_KEY ? null : key));
  return {
    name,
    definition: {
      ...columns,
      table,
      orderBy,
      lists: listKeys,
      fields: splitAtCommas(fields),
      watch: splitAtCommas(watch),
    },
  };
}

/** An option that is given as '' is an empty list, which differs from one that is left out. */
function splitAtCommas(given: string[] | undefined): string[] | undefined {
  return given?.flatMap((text) => (text === '' ? [] : text.split(',')));
}
