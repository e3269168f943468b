// What reads and writes must know before they trust a bound board: whether notes are waiting for it, and whether its
// binding still fits its table. Both are asked afresh each time, in one statement that travels with the others.
import { elementAt } from '../collections/element-at.js';
import { boardIdOf } from './board-locks.js';
import type { Sql } from './sql.js';

/** A column whose values are keys. A key is the value as PostgreSQL prints it. */
export interface KeyColumn {
  name: string;
  kind: 'integer' | 'text' | 'uuid' | 'enum' | 'boolean' | 'date';
  /** The type, as SQL, that a key is cast to for comparing it with the column or storing it there. */
  type: string;
}

/** A definition that has been checked against the catalog. It is stored, so its shape must stay readable. */
export interface BoundTable {
  schema: string;
  table: string;
  key: KeyColumn;
  tenant?: KeyColumn | undefined;
  board?: KeyColumn | undefined;
  list?: KeyColumn | undefined;
  /** The keys of the lists that every board starts with. */
  lists: (string | null)[];
  title?: string | undefined;
  fields: string[];
  watch?: string[] | undefined;
  deleted?: { name: string; kind: 'boolean' | 'number' | 'other' } | undefined;
  updated?: { name: string; hasTimeZone: boolean } | undefined;
  orderBy?: string | undefined;
  /** The columns whose type is a domain, and so may refuse null. */
  domains: string[];
}

export interface Copied {
  title: boolean;
  fields: string[];
}

export interface BindingState {
  name: string;
  definition: BoundTable;
  revision: string;
  copiedBefore: Copied;
  /** A note says to look at the whole table. */
  mustReread: boolean;
  /** Why the table cannot be followed just now. */
  fault: string | null;
}

/** A board, list or item, and what is known of the board that it is on. */
interface Thing {
  id: string;
  /** Null if there is no such thing. */
  boardId: string | null;
  binding: string | null;
  key: string | null;
  hasNotes: boolean;
}

export interface TableState {
  /** By the id that was asked about. */
  things: Map<string, Thing>;
  /** Those of the things' boards; all of them, if some thing is on no board. */
  bindings: Map<string, BindingState>;
}

/** SQL for the oid of the table of the row `binding`. Unlike a cast to regclass, it needs no right on the schema. */
export const TABLE_OF_BINDING = `(
  SELECT oid FROM pg_catalog.pg_class WHERE relname = (binding.definition->>'table')::name
    AND relnamespace = (SELECT oid FROM pg_catalog.pg_namespace WHERE nspname = (binding.definition->>'schema')::name))`;

/** SQL that picks the notes which say to look at the whole table of the binding with this name. */
export function isRereadNote(name: string): string {
  return `note.tenant = '' AND note."boardId" = inorder.bound_id('1', ${name}, '')`;
}

const FAULT = `(
  SELECT CASE WHEN relation IS NULL THEN format('there is no table "%s"', binding.definition->>'table') ELSE coalesce(
    (SELECT format('its table has no column "%s"', wanted) FROM unnest(binding.columns) AS wanted
     WHERE NOT EXISTS (SELECT FROM pg_catalog.pg_attribute WHERE attrelid = relation AND attname = wanted::name OFFSET 0)
     LIMIT 1),
    (SELECT 'its trigger is missing or disabled' WHERE NOT EXISTS (
       SELECT FROM pg_catalog.pg_trigger
       WHERE tgrelid = relation AND tgname = ('inorder_note_' || binding.name)::name AND tgenabled IN ('O', 'A')))
  ) END
  FROM (SELECT ${TABLE_OF_BINDING} OFFSET 0) AS found(relation))`;

/** SQL for the BindingState of the row `binding`. */
export const BINDING_STATE = `json_build_object(
  'name', name, 'definition', definition, 'revision', revision, 'copiedBefore', "copiedBefore", 'fault', ${FAULT},
  'mustReread', EXISTS (SELECT FROM inorder.note WHERE ${isRereadNote('binding.name')} OFFSET 0))`;

// An id that is on no board may belong to a row that has not been taken in, so any note of the tenant counts for it.
const SELECT_TABLE_STATE = `
  WITH home AS MATERIALIZED (
    SELECT given.id, board.id AS "boardId", board.binding, board.key
    FROM unnest($2::uuid[]) AS given(id) LEFT JOIN LATERAL (
      SELECT id, binding, key FROM inorder.board
      WHERE tenant = $1 AND id = coalesce(${boardIdOf('$1', 'given.id')}, given.id) LIMIT 1
    ) AS board ON true
  ), thing AS MATERIALIZED (
    SELECT home.*, CASE
      WHEN home."boardId" IS NULL THEN EXISTS (SELECT FROM inorder.note WHERE tenant = $1)
      ELSE EXISTS (SELECT FROM inorder.note WHERE tenant = $1 AND "boardId" = home."boardId" OFFSET 0)
    END AS "hasNotes"
    FROM home
  )
  SELECT (SELECT json_agg(thing) FROM thing) AS things,
         (SELECT json_agg(${BINDING_STATE}) FROM inorder.binding
          WHERE EXISTS (SELECT FROM thing WHERE thing.binding = binding.name OR thing."boardId" IS NULL)) AS bindings`;

/** For the ids of boards, lists and items. */
export async function readTableState(sql: Sql, tenant: string, ids: readonly string[]): Promise<TableState> {
  type Found = { things: Thing[] | null; bindings: BindingState[] | null };
  const { things, bindings } = elementAt(await sql<Found>(SELECT_TABLE_STATE, [tenant, ids]), 0);
  return {
    things: new Map(things?.map((thing) => [thing.id, thing])),
    bindings: new Map(bindings?.map((binding) => [binding.name, binding])),
  };
}

export async function readBinding(sql: Sql, name: string): Promise<BindingState | undefined> {
  const text = `SELECT ${BINDING_STATE} AS state FROM inorder.binding WHERE name = $1`;
  return (await sql<{ state: BindingState }>(text, [name]))[0]?.state;
}

export async function readBindings(sql: Sql): Promise<BindingState[]> {
  const text = `SELECT ${BINDING_STATE} AS state FROM inorder.binding ORDER BY name`;
  return (await sql<{ state: BindingState }>(text, [])).map(({ state }) => state);
}

/** The sound bindings whose whole table must be looked at before these ids can be trusted. */
export function bindingsToReread({ things, bindings }: TableState, ids: readonly string[]): BindingState[] {
  const concerns = (name: string, id: string): boolean => {
    const thing = things.get(id);
    return thing?.boardId === null || thing?.binding === name;
  };
  return [...bindings.values()].filter(
    ({ name, mustReread, fault }) => mustReread && !fault && ids.some((id) => concerns(name, id)),
  );
}

/** Whether committed changes that concern these ids may be waiting to be taken in. */
export function isBehind(state: TableState, ids: readonly string[]): boolean {
  return ids.some((id) => state.things.get(id)?.hasNotes) || bindingsToReread(state, ids).length > 0;
}
