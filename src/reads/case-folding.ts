// What a letter's other case is depends on a collation, and under the locale C only ASCII has one.
import { batched, type Snapshot } from './snapshot.js';

/** Best first: the first two also know that ß is SS. Which exist depends on PostgreSQL's version and build. */
const COLLATIONS = ['pg_unicode_fast', 'und-x-icu', 'pg_c_utf8', 'C.utf8', 'en_US.utf8', 'en_US.UTF-8'];

const bestCollation = batched(async ({ sql }, keys: readonly 'best'[]) => {
  const rows = await sql<{ name: string }>(
    `SELECT collname::text AS name FROM pg_catalog.pg_collation
     WHERE collname = ANY($1::name[]) AND collnamespace = 'pg_catalog'::regnamespace`,
    [COLLATIONS],
  );
  return keys.map(() => COLLATIONS.find((name) => rows.some((row) => row.name === name)) ?? 'default');
});

/**
 * Gives a function that wraps an SQL expression so that its text is in one letter case. ẞ and ς need both `lower`
 * and `upper`. ASCII text needs only `upper`, which is faster.
 */
export async function caseFolding(snapshot: Snapshot): Promise<(text: string) => string> {
  const collation = await bestCollation(snapshot, 'best');
  return (text) => `CASE WHEN octet_length(${text}) = length(${text}) THEN upper(${text} COLLATE "C")
    ELSE upper(lower(${text} COLLATE pg_catalog."${collation}")) COLLATE "C" END`;
}
