import { dollarQuoted, identifier, literal } from '../database/quoting.js';
import { type Names, numbered } from './names.js';

/** Triggers and the lock run as their owner, so that a writer needs no rights beyond the table itself. */
export const AS_OWNER = 'SECURITY DEFINER SET search_path FROM CURRENT';

export function plpgsql(body: string): string {
  // A column of the user's may share a name with a variable. Columns are always qualified.
  return `LANGUAGE plpgsql AS ${dollarQuoted(`#variable_conflict use_variable\n${body}`)}`;
}

/** Runs a statement of our own, which the triggers leave alone. */
export function quietly({ busyFlag }: Names, statement: string): string {
  return `PERFORM set_config(${busyFlag}, 'on', true);\n  ${statement};\n  PERFORM set_config(${busyFlag}, 'off', true);`;
}

function typeOf(names: Names, column: string): string {
  return `(SELECT atttypid FROM pg_attribute WHERE ${names.attribute(column)})`;
}

/** Gives the rows of `source` the positions 1..n in the window's order, writing only those that change. */
function renumber(names: Names, window: string, source: string): string {
  const keys = numbered('id', names.id);
  return `UPDATE ${names.table} AS t SET ${names.position} = wanted.target
  FROM (
    SELECT ${names.idOf('t.').join(', ')}, t.${names.position}, row_number() OVER (${window})
    FROM ${source}
  ) AS wanted(${keys.join(', ')}, held, target)
  WHERE (${names.idOf('t.').join(', ')}) = (${keys.map((key) => `wanted.${key}`).join(', ')}) AND wanted.held IS DISTINCT FROM wanted.target`;
}

function repairOrder(names: Names): string {
  const { updated } = names.given;
  const newestFirst = updated ? [`t.${identifier(updated)} DESC NULLS LAST`] : [];
  return `ORDER BY ${[`t.${names.position} NULLS LAST`, ...newestFirst, ...names.idOf('t.')].join(', ')}`;
}

export function repairAll(names: Names): string {
  const partition = names.scope.length > 0 ? `PARTITION BY ${names.scopeOf('t.').join(', ')} ` : '';
  return `${renumber(names, partition + repairOrder(names), `${names.table} AS t WHERE ${names.isLive('t.')}`)};`;
}

/** A row is deleted when the column is true, or not 0, or for any other type not null. */
export function isLiveFunction(names: Names): string {
  const { deleted } = names.given;
  if (!deleted) return '';
  return `EXECUTE (
  SELECT format('CREATE FUNCTION %s(%s) RETURNS boolean IMMUTABLE PARALLEL SAFE RETURN %s',
    ${literal(names.qualified('is_live'))}, oid::regtype,
    CASE typcategory WHEN 'B' THEN '$1 IS NOT TRUE' WHEN 'N' THEN 'coalesce($1, 0) = 0' ELSE '$1 IS NULL' END)
  FROM pg_type WHERE oid = ${typeOf(names, deleted)}
);`;
}

export function lockFunction(names: Names): string {
  const body = `BEGIN
  -- Writing the row, rather than only locking it, makes a transaction with a stale snapshot fail with 40001.
  INSERT INTO ${names.lockTable} AS held VALUES (true, pg_current_xact_id() || ' ' || extract(epoch FROM now()))
  ON CONFLICT (only_row) DO UPDATE SET holder = excluded.holder WHERE held.holder <> excluded.holder;
END`;
  return `CREATE TABLE ${names.lockTable} (only_row boolean PRIMARY KEY, holder text NOT NULL);
CREATE FUNCTION ${names.qualified('lock')}() RETURNS void ${AS_OWNER} ${plpgsql(body)};`;
}

/** The parameters' types are the columns', which are known only when the migration runs. */
function callable(names: Names, job: string, arrays: string[], body: string): string {
  const types = [
    ...names.given.scope.map((column) => `${typeOf(names, column)}::regtype::text`),
    ...arrays.map((column) => `${typeOf(names, column)}::regtype || '[]'`),
  ];
  return `EXECUTE format('CREATE FUNCTION %s(%s) RETURNS void SET plan_cache_mode = force_custom_plan %s',
  ${literal(names.qualified(job))},
  array_to_string(ARRAY[${types.join(',\n    ')}]::text[], ', '),
  ${dollarQuoted(plpgsql(body))});`;
}

export function repairFunction(names: Names): string {
  const source = `${names.table} AS t WHERE ${names.liveIn(numbered('$', names.scope))}`;
  return callable(
    names,
    'repair',
    [],
    `BEGIN\n  PERFORM ${names.qualified('lock')}();\n  ${quietly(names, renumber(names, repairOrder(names), source))}\nEND`,
  );
}

export function reorderFunction(names: Names): string {
  const { id, scope } = names.given;
  // Within a scope, the id columns that are not scope columns are enough to name a row.
  const columns = id.some((column) => !scope.includes(column)) ? id.filter((column) => !scope.includes(column)) : id;
  const keys = numbered('id', columns);
  const givenKeys = keys.map((key) => `given.${key}`).join(', ');
  const given = `unnest(${columns.map((_, index) => `$${scope.length + index + 1}`).join(', ')}) WITH ORDINALITY AS given(${keys.join(', ')}, nth)`;
  const matches = `(${columns.map((column) => `t.${identifier(column)}`).join(', ')}) = (${givenKeys})`;
  const inScope = names.liveIn(numbered('$', scope));
  const source = `${names.table} AS t LEFT JOIN ${given} ON ${matches} WHERE ${inScope}`;
  return callable(
    names,
    'reorder',
    columns,
    `DECLARE fault text;
BEGIN
  PERFORM ${names.qualified('lock')}();
  SELECT ROW(${givenKeys})::text || CASE WHEN count(*) > 1 THEN ' is given twice' ELSE ' is not a live row of this scope' END
  INTO fault FROM ${given} LEFT JOIN ${names.table} AS t ON ${matches} AND ${inScope}
  GROUP BY ${givenKeys} HAVING count(*) > 1 OR count(t.ctid) = 0 LIMIT 1;
  IF FOUND THEN
    RAISE invalid_parameter_value USING MESSAGE = 'Cannot reorder: the id ' || fault;
  END IF;
  ${quietly(names, renumber(names, `ORDER BY given.nth NULLS LAST, t.${names.position}`, source))}
END`,
  );
}
