// What PostgreSQL's catalog says of a table that is to be bound.
import type { Sql } from '../../database/sql.js';

export interface CatalogColumn {
  name: string;
  /** For a domain, these describe the type beneath it. */
  typeName: string;
  typeSchema: string;
  category: string;
  /** Null unless it is an enum. */
  labels: string[] | null;
  isDomain: boolean;
  isSortable: boolean;
  isGenerated: boolean;
  mayUpdate: boolean;
}

export interface CatalogTable {
  kind: string;
  hasChildren: boolean;
  columns: CatalogColumn[];
  /** The columns of each index that makes them unique in the whole table. */
  uniqueIndexes: string[][];
  role: string;
  isOwner: boolean;
  mayUseSchema: boolean;
  maySelect: boolean;
  /** The table and those of its partitions that this role may not add a trigger to, as SQL names. */
  barredFromTriggers: string[];
  mayCreateFunctions: boolean;
  /** For this role. */
  hasRowSecurity: boolean;
}

const COLUMNS = `
  SELECT attname AS name, base.typname AS "typeName", nspname AS "typeSchema", base.typcategory AS category,
    CASE WHEN base.typtype = 'e'
      THEN ARRAY(SELECT enumlabel FROM pg_enum WHERE enumtypid = base.oid ORDER BY enumsortorder) END AS labels,
    own.typtype = 'd' AS "isDomain",
    base.typcategory IN ('B', 'D', 'E', 'N', 'S', 'T') OR base.typname IN ('uuid', 'bytea', 'jsonb') AS "isSortable",
    attgenerated <> '' OR attidentity = 'a' AS "isGenerated",
    has_column_privilege(attrelid, attnum, 'UPDATE') AS "mayUpdate"
  FROM pg_attribute
  JOIN pg_type AS own ON own.oid = atttypid
  JOIN pg_type AS base ON base.oid = coalesce(nullif(own.typbasetype, 0), own.oid)
  JOIN pg_namespace ON pg_namespace.oid = base.typnamespace
  WHERE attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum`;

const UNIQUE_INDEXES = `
  SELECT ARRAY(
    SELECT attname FROM pg_attribute WHERE attrelid = indrelid AND attnum = ANY ((indkey::int2[])[:indnkeyatts - 1])
  ) AS columns
  FROM pg_index WHERE indrelid = pg_class.oid AND indisunique AND indisvalid AND indpred IS NULL AND indexprs IS NULL`;

const BARRED_FROM_TRIGGERS = `
  SELECT format('%I.%I', nspname, part.relname) AS name
  FROM pg_class AS part JOIN pg_namespace ON pg_namespace.oid = part.relnamespace
  WHERE part.oid = ANY (pg_class.oid || ARRAY(SELECT relid::oid FROM pg_partition_tree(pg_class.oid)))
    AND NOT has_table_privilege(part.oid, 'TRIGGER')`;

const SELECT_TABLE = `
  SELECT relkind::text AS kind, EXISTS (SELECT FROM pg_inherits WHERE inhparent = pg_class.oid) AS "hasChildren",
    (SELECT coalesce(json_agg(found), '[]') FROM (${COLUMNS}) AS found) AS columns,
    (SELECT coalesce(json_agg(columns), '[]') FROM (${UNIQUE_INDEXES}) AS found) AS "uniqueIndexes",
    current_user::text AS role, pg_has_role(relowner, 'USAGE') AS "isOwner",
    has_schema_privilege(relnamespace, 'USAGE') AS "mayUseSchema",
    has_table_privilege(pg_class.oid, 'SELECT') AS "maySelect",
    (SELECT coalesce(json_agg(name), '[]') FROM (${BARRED_FROM_TRIGGERS}) AS found) AS "barredFromTriggers",
    has_schema_privilege('inorder', 'CREATE') AS "mayCreateFunctions",
    row_security_active(pg_class.oid) AS "hasRowSecurity"
  FROM pg_class JOIN pg_namespace AS space ON space.oid = relnamespace
  WHERE space.nspname = $1::name AND relname = $2::name`;

interface TableName {
  schema: string;
  table: string;
}

export async function readCatalog(sql: Sql, { schema, table }: TableName): Promise<CatalogTable | undefined> {
  return (await sql<CatalogTable>(SELECT_TABLE, [schema, table]))[0];
}

/** The user's tables, for suggesting one. */
export function readTableNames(sql: Sql): Promise<TableName[]> {
  return sql<TableName>(
    `SELECT nspname::text AS schema, relname::text AS table
     FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
     WHERE relkind IN ('r', 'p') AND NOT relispartition AND nspname !~ '^(pg_|information_schema$|inorder$)' LIMIT 20000`,
    [],
  );
}
