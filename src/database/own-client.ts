// The host may share the `pg` module with Inorder, and may have changed its globals: the parsers in `pg.types`,
// and the settings in `pg.defaults`. Every connection of Inorder's own is made here, and is free of both.
import pg from 'pg';
import { init as listOriginalParsers } from 'pg-types/lib/textParsers.js';

type Parser = (text: string) => unknown;

const ORIGINAL_PARSERS = new Map<number, Parser>();
listOriginalParsers((oid, parse) => ORIGINAL_PARSERS.set(oid, parse));

/** The session settings that `pg` would take from `pg.defaults`, with the variables that may still give them. */
const SESSION_SETTINGS: Record<string, string | undefined> = {
  application_name: 'PGAPPNAME',
  options: 'PGOPTIONS',
  replication: undefined,
  statement_timeout: undefined,
  lock_timeout: undefined,
  idle_in_transaction_session_timeout: undefined,
  query_timeout: undefined,
};

/** The parser that `pg` has for a type until somebody changes it. */
export function originalParser(oid: number): Parser {
  return ORIGINAL_PARSERS.get(oid) ?? String;
}

/** A client that is not yet connected. It reads a PostgreSQL `bigint` as a JavaScript one. */
export function createClient(config: pg.ClientConfig & { connectionString: string }): pg.Client {
  const getTypeParser = (oid: number): Parser => (oid === pg.types.builtins.INT8 ? BigInt : originalParser(oid));
  const client = new pg.Client({ ...config, types: { getTypeParser } });

  // `pg` falls back on its defaults for any empty value, so they can only be taken out afterwards.
  const inUrl = new URLSearchParams(config.connectionString.replace(/^[^?]*/, ''));
  const settings: object = Reflect.get(client, 'connectionParameters');
  for (const [name, variable] of Object.entries(SESSION_SETTINGS)) {
    // As in libpq, the last value of a repeated parameter counts.
    const fromUrl = inUrl.getAll(name).at(-1);
    Reflect.set(settings, name, fromUrl || Reflect.get(config, name) || (variable && process.env[variable]));
  }
  Reflect.set(client, 'binary', false);

  // A lost connection also fails the statement that uses it, and is reported there.
  return client.on('error', () => {});
}
