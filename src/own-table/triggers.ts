// A statement goes through four triggers. "acquire" takes the lock, ahead of any row lock, so writers cannot
// deadlock. "clamp" gives each row a position within reach, for RETURNING. "note" records what really happened to
// each row. "settle" then renumbers each scope once. Notes go in a table, not in transition tables, because those
// cannot be limited to some columns, and show an upsert or a MERGE in separate halves.

import { literal } from '../database/quoting.js';
import { AS_OWNER, plpgsql, quietly } from './functions.js';
import { type Names, numbered, sameScope } from './names.js';

export const TRIGGER_JOBS = ['acquire', 'clamp', 'note', 'settle'] as const;

const TIMING = {
  acquire: ['BEFORE', 'STATEMENT'],
  clamp: ['BEFORE', 'ROW'],
  note: ['AFTER', 'ROW'],
  settle: ['AFTER', 'STATEMENT'],
};

export function triggers(names: Names): string {
  const bodies = {
    acquire: `BEGIN\n  PERFORM ${names.qualified('lock')}();\n  RETURN NULL;\nEND`,
    clamp: clamp(names),
    note: note(names),
    settle: settle(names),
  };
  const definitions = TRIGGER_JOBS.map((job) => {
    const [when, level] = TIMING[job];
    // A plan made while the table was small must not be kept for the big statement.
    const planning = job === 'settle' ? ' SET plan_cache_mode = force_custom_plan SET jit = off' : '';
    return `CREATE FUNCTION ${names.qualified(job)}() RETURNS trigger ${AS_OWNER}${planning} ${plpgsql(bodies[job])};
CREATE TRIGGER ${names.own(job)} ${when} INSERT OR ${job === 'clamp' ? '' : 'DELETE OR '}UPDATE OF ${names.watched.join(', ')}
ON ${names.table} FOR EACH ${level} WHEN (current_setting(${names.busyFlag}, true) IS DISTINCT FROM 'on')
EXECUTE FUNCTION ${names.qualified(job)}();`;
  });
  return [pendingTable(names), ...definitions, pinTrigger(names)].join('\n\n');
}

/**
 * Empty between statements. A note's kind is "asked" (the position was `asked` before it was clamped; 0 for null),
 * "left", "placed" (coming from `was`), or "kept" (assigned the position that it had).
 */
function pendingTable(names: Names): string {
  const scope = numbered('scope', names.scope);
  const columns = ['kind', 'held', 'asked', 'was', ...scope, ...numbered('id', names.id)];
  const index =
    scope.length > 0
      ? `\nCREATE INDEX ON ${names.pendingTable} (${scope.map((column) => `(ARRAY[${column}])`).join(', ')});`
      : '';
  return `CREATE UNLOGGED TABLE ${names.pendingTable} (${columns.join(', ')}) AS
SELECT ''::text, 0::bigint, 0::bigint, 0::bigint, ${[...names.scopeOf('t.'), ...names.idOf('t.')].join(', ')} FROM ${names.table} AS t WITH NO DATA;
ALTER TABLE ${names.pendingTable} ADD nth bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY;${index}`;
}

function record(names: Names, kind: string, row: string, asked = 'NULL', was = 'NULL'): string {
  return `INSERT INTO ${names.pendingTable} VALUES ('${kind}', ${[row + names.position, asked, was, ...names.scopeOf(row), ...names.idOf(row)].join(', ')});`;
}

function staysInScope(names: Names): string {
  return `TG_OP = 'UPDATE' AND ${names.isLive('OLD.')} AND ${names.isLive('NEW.')} AND ${sameScope(names.scopeOf('OLD.'), names.scopeOf('NEW.'))}`;
}

function clamp(names: Names): string {
  const { position, table } = names;
  return `DECLARE
  asked bigint := NEW.${position};
  reach bigint;
  tried record;
BEGIN
  -- The only default that the migration accepts is 0, which stands for no position.
  IF asked = 0 AND TG_OP = 'INSERT' THEN
    SELECT CASE WHEN NOT atthasdef THEN 0 END INTO asked FROM pg_attribute WHERE ${names.attribute(names.given.position)};
  END IF;
  IF asked < 1 AND asked IS DISTINCT FROM OLD.${position} THEN
    RAISE check_violation USING MESSAGE = ${literal(`${table}.${position} must be 1 or more, not `)} || asked;
  END IF;
  IF NOT ${names.isLive('NEW.')} THEN
    RETURN NEW;
  END IF;
  IF TG_OP = 'UPDATE' THEN
    -- An upsert's EXCLUDED.position has been clamped once already, for the insert that did not happen.
    SELECT p.* INTO tried FROM ${names.pendingTable} AS p ORDER BY p.nth DESC LIMIT 1;
    IF tried.kind = 'asked' AND tried.held = asked AND tried.asked > 0
      AND ((${numbered('tried.id', names.id).join(', ')}) = (${names.idOf('NEW.').join(', ')})
           OR NOT EXISTS (SELECT FROM ${table} AS t WHERE (${names.idOf('t.').join(', ')}) = (${numbered('tried.id', names.id).join(', ')}))) THEN
      asked := tried.asked;
    END IF;
  END IF;
  SELECT t.${position} INTO reach FROM ${table} AS t
  WHERE ${names.liveIn(names.scopeOf('NEW.'))} AND t.${position} IS NOT NULL ORDER BY t.${position} DESC LIMIT 1;
  reach := coalesce(reach, 0) + CASE WHEN ${staysInScope(names)} THEN 0 ELSE 1 END;
  NEW.${position} := greatest(1, least(asked, reach));
  IF asked IS NULL OR asked > reach THEN
    ${record(names, 'asked', 'NEW.', 'coalesce(asked, 0)')}
  END IF;
  RETURN NEW;
END`;
}

function note(names: Names): string {
  const { position } = names;
  return `BEGIN
  IF ${staysInScope(names)} AND NEW.${position} = OLD.${position} THEN
    RETURN NULL;
  END IF;
  IF TG_OP <> 'INSERT' AND ${names.isLive('OLD.')} THEN
    ${record(names, 'left', 'OLD.')}
  END IF;
  IF TG_OP <> 'DELETE' AND ${names.isLive('NEW.')} THEN
    ${record(names, 'placed', 'NEW.', 'NULL', `OLD.${position}`)}
  END IF;
  RETURN NULL;
END`;
}

/** A row that is assigned the position it has must keep it, whatever else the statement moves. */
function pinTrigger(names: Names): string {
  const { position } = names;
  const body = `BEGIN\n  IF ${staysInScope(names)} THEN\n    ${record(names, 'kept', 'NEW.', 'NULL', `OLD.${position}`)}\n  END IF;\n  RETURN NULL;\nEND`;
  return `CREATE FUNCTION ${names.qualified('keep')}() RETURNS trigger ${AS_OWNER} ${plpgsql(body)};
CREATE TRIGGER ${names.own('keep')} AFTER UPDATE OF ${position} ON ${names.table}
FOR EACH ROW WHEN (NEW.${position} = OLD.${position} AND current_setting(${names.busyFlag}, true) IS DISTINCT FROM 'on')
EXECUTE FUNCTION ${names.qualified('keep')}();`;
}

function settle(names: Names): string {
  const { table, position, pendingTable } = names;
  const scope = numbered('p.scope', names.scope);
  const touched = numbered('touched.scope', names.scope);
  const keys = numbered('id', names.id);
  const keysOf = (alias: string): string => keys.map((key) => `${alias}.${key}`).join(', ');
  const update = `WITH facts(${keys.join(', ')}, held, kind, asked, was, nth) AS (
    SELECT ${names.idOf('t.').join(', ')}, t.${position}, 'row', NULL::bigint, NULL::bigint, NULL::bigint FROM ${table} AS t
    WHERE ${names.liveIn(touched)} AND t.${position} BETWEEN touched.low AND touched.high
    UNION ALL
    SELECT ${keysOf('p')}, p.held, p.kind, p.asked, p.was, p.nth FROM ${pendingTable} AS p
    WHERE ${sameScope(scope, touched)} AND p.kind <> 'left'
  ), known AS (
    -- wanted: null for a row that the statement did not place, and 0 for one that is to go last.
    SELECT ${keysOf('facts')}, held, max(was) AS was, max(nth) AS nth,
           CASE WHEN bool_or(kind IN ('placed', 'kept')) THEN coalesce(max(asked), held) END AS wanted
    FROM facts GROUP BY ${keysOf('facts')}, held HAVING bool_or(kind = 'row')
  ), ranked AS (
    SELECT *, coalesce(wanted > 0, false) AS is_pinned,
           row_number() OVER (PARTITION BY coalesce(wanted > 0, false)
                              ORDER BY wanted NULLS FIRST, CASE WHEN wanted IS NULL THEN held ELSE was END, nth) AS turn,
           touched.low - 1 + count(*) OVER () AS last, count(*) FILTER (WHERE wanted > 0) OVER () AS pins
    FROM known
  ), pinned AS (
    -- Ties push later rows down, and the end pushes them back.
    SELECT *, CASE WHEN is_pinned THEN
      least(turn + max(least(wanted, last) - turn) OVER (PARTITION BY is_pinned ORDER BY turn), last - pins + turn) END AS pin
    FROM ranked
  ), settled AS (
    SELECT *, coalesce(pin, (ARRAY(
      SELECT generate_series(touched.low, (SELECT max(last) FROM pinned)) EXCEPT SELECT pin FROM pinned ORDER BY 1
    ))[turn]) AS target FROM pinned
  )
  UPDATE ${table} AS t SET ${position} = settled.target FROM settled
  WHERE (${names.idOf('t.').join(', ')}) = (${keysOf('settled')}) AND settled.target <> settled.held`;
  return `DECLARE touched record;
BEGIN
  FOR touched IN
    -- Rows below "low" keep their positions, as do those above "high" when the scope's size is the same.
    SELECT ${[...scope, 'min(p.held) AS low'].join(', ')},
           CASE WHEN count(*) FILTER (WHERE p.kind = 'left') = count(*) FILTER (WHERE p.kind = 'placed') AND count(p.asked) = 0
             THEN max(p.held) ELSE 9223372036854775807 END AS high
    FROM ${pendingTable} AS p GROUP BY (${scope.join(', ')}) HAVING bool_or(p.kind <> 'kept')
  LOOP
  ${quietly(names, update)}
  END LOOP;
  DELETE FROM ${pendingTable} WHERE true;
  RETURN NULL;
END`;
}
