import { literal } from '../database/quoting.js';
import type { Names } from './names.js';

/** Statements that stop the migration, by name, if the table is not what the options say. */
export function checks(names: Names): string {
  const { given, table, id } = names;
  const seenByTriggers = [given.position, ...given.scope, ...given.id, given.deleted ?? []].flat().map(literal);
  const columns = given.updated ? [...seenByTriggers, literal(given.updated)] : seenByTriggers;
  const relation = `${literal(table)}::regclass`;
  const position = names.attribute(given.position);
  return `
LOCK TABLE ${table} IN ACCESS EXCLUSIVE MODE;
FOR fault IN
  SELECT 'it is partitioned, or is not a table' FROM pg_class WHERE oid = ${relation} AND relkind <> 'r'
  UNION ALL
  SELECT format('it has no column "%s"', name) FROM unnest(ARRAY[${columns.join(', ')}]) AS name
  WHERE NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = ${relation} AND attname = name AND attnum > 0)
  UNION ALL
  SELECT format('its column "%s" is not an integer', attname) FROM pg_attribute
  WHERE ${position} AND atttypid NOT IN ('int2'::regtype, 'int4'::regtype, 'int8'::regtype)
  UNION ALL
  SELECT format('its column "%s" is generated, which happens too late for a trigger to see', attname) FROM pg_attribute
  WHERE attrelid = ${relation} AND attname IN (${seenByTriggers.join(', ')}) AND attgenerated <> ''
  UNION ALL
  SELECT format('drop the default or identity of its column "%s" first, or new rows would not go last', attname)
  FROM pg_attribute LEFT JOIN pg_attrdef ON (adrelid, adnum) = (attrelid, attnum)
  WHERE ${position} AND attgenerated = '' AND (attidentity <> '' OR pg_get_expr(adbin, adrelid) !~ '^[('']?0[)'']?(::[a-z]+)?$')
  UNION ALL
  SELECT format('drop the unique index or constraint %s first; the migration adds its own', indexrelid::regclass)
  FROM pg_index JOIN pg_attribute ON ${position}
  WHERE indrelid = attrelid AND indisunique AND attnum = ANY (indkey)
LOOP
  RAISE EXCEPTION 'Cannot keep positions in %: %', ${literal(table)}, fault;
END LOOP;
FOR fault IN
  SELECT ROW(${names.idOf('t.').join(', ')})::text FROM ${table} AS t GROUP BY ${names.idOf('t.').join(', ')}
  HAVING count(*) > 1 OR num_nulls(${names.idOf('t.').join(', ')}) > 0 LIMIT 1
LOOP
  RAISE EXCEPTION 'Cannot keep positions in %: the id (%) repeats or is null at %; give --id columns that identify a row',
    ${literal(table)}, ${literal(id.join(', '))}, fault;
END LOOP;`;
}
