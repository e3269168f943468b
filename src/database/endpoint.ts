import type pg from 'pg';
import { ChannelBindingRefused, connectWithChannelBinding } from './channel-binding.js';
import { type Address, type ConnectionUrl, readConnectionUrl, type SessionKind } from './connection-url.js';
import { isDistributed } from './distribute.js';
import { isOutage, NoConnection } from './errors.js';
import { createClient } from './own-client.js';
import type { Encryption } from './tls.js';

/** An open connection, and what it leads to. */
export interface Session {
  client: pg.Client;
  address: Address;
  encryption: Encryption;
  isPooled: boolean;
  isStandby: boolean;
  isReadOnly: boolean;
}

/** Where the database is, and how to connect to it. */
export interface Endpoint {
  /** Opens a connection to the first host that is of the wanted kind just now. */
  connect(config?: pg.ClientConfig): Promise<Session>;
  /** The most connections that one process may have. */
  connectionLimit: number;
  /** The URL's `connect_timeout`, if it has one. */
  connectTimeoutMs: number | undefined;
  /** The database that was reached at the start, without the password. */
  description: string;
  /** Whether Inorder's tables were distributed with Citus, at the start. */
  isDistributed: boolean;
  /** Encrypted, but to a server whose certificate nobody has checked. */
  isUnverified: boolean;
  /** What the URL asks for in vain. */
  warnings: string[];
}

export const DESCRIBE_SESSION = `
  SELECT pg_backend_pid() AS pid,
         pg_is_in_recovery() AS "isStandby",
         pg_is_in_recovery() OR current_setting('transaction_read_only')::boolean AS "isReadOnly"`;

const CONNECT_TIMEOUT_MS = 10_000;
/** A pooler accepts a connection at once, and makes the first statement wait for a server. */
const FIRST_STATEMENT_TIMEOUT_MS = 16_000;

const IS_OF_KIND: Record<SessionKind, (session: Session) => boolean> = {
  any: () => true,
  'read-write': ({ isReadOnly }) => !isReadOnly,
  'read-only': ({ isReadOnly }) => isReadOnly,
  primary: ({ isStandby }) => !isStandby,
  standby: ({ isStandby }) => isStandby,
  'prefer-standby': ({ isStandby }) => isStandby,
};

/** Reads the URL as psql would, and connects once to see that it works. */
export async function reach(url: string, environment: NodeJS.ProcessEnv = process.env): Promise<Endpoint> {
  const target = readConnectionUrl(url, environment);
  const { connectionLimit, connectTimeoutMs, sessionKind } = target;
  const session = await connect(target, {});
  const distributed = await isDistributed(session.client).finally(() => session.client.end());

  const warnings = [...target.warnings];
  if (sessionKind !== 'prefer-standby' && !IS_OF_KIND[sessionKind](session)) {
    warnings.push(`target_session_attrs=${sessionKind} is not met by the only host, which is used all the same`);
  }
  return {
    connect: (config = {}) => connect(target, config),
    connectionLimit,
    connectTimeoutMs,
    description: `${session.address.database} at ${session.address.name}`,
    isDistributed: distributed,
    isUnverified: session.encryption !== false && session.encryption.rejectUnauthorized === false,
    warnings,
  };
}

/** As in libpq, a host that is away or of the wrong kind is passed over, but one that refuses the user ends the search. */
async function connect(target: ConnectionUrl, config: pg.ClientConfig): Promise<Session> {
  const { addresses, sessionKind } = target;
  if (addresses[0] && addresses.length === 1) return connectToHost(target, addresses[0], config);

  const reasons: string[] = [];
  for (const address of addresses) {
    try {
      const session = await connectToHost(target, address, config);
      if (IS_OF_KIND[sessionKind](session)) return session;
      await session.client.end();
      reasons.push(`${address.name} does not meet target_session_attrs=${sessionKind}`);
    } catch (error) {
      const [cause] = error instanceof AggregateError ? error.errors : [error];
      if (!isOutage(cause)) throw error;
      reasons.push(`${address.name} cannot be reached (${cause instanceof Error ? cause.message : cause})`);
    }
  }
  if (sessionKind === 'prefer-standby') return connect({ ...target, sessionKind: 'any' }, config);
  throw new NoConnection(reasons.join('; '));
}

/** The encryption that first works for a host is kept, so that no later connection falls back to a weaker one. */
async function connectToHost(target: ConnectionUrl, address: Address, config: pg.ClientConfig): Promise<Session> {
  const encryptions = address.encryptions.filter((encryption) => encryption || target.channelBinding !== 'require');
  if (encryptions.length === 0) throw new ChannelBindingRefused('it needs TLS, which this connection would not have');

  const failures: unknown[] = [];
  for (const encryption of encryptions) {
    try {
      const session = await openSession(target, address, encryption, config);
      address.encryptions = [encryption];
      return session;
    } catch (error) {
      failures.push(error);
      if (error instanceof Error && /timeout/.test(error.message)) break;
    }
  }
  // That the server offers no TLS says least about why the other way failed.
  throw failures.find((error) => !/does not support SSL/.test(String(error))) ?? failures[0];
}

async function openSession(
  { channelBinding, connectTimeoutMs }: ConnectionUrl,
  address: Address,
  encryption: Encryption,
  config: pg.ClientConfig,
): Promise<Session> {
  const client = createClient({
    ...config,
    connectionString: address.connectionString,
    ssl: encryption,
    enableChannelBinding: encryption !== false && channelBinding !== 'disable',
    fallback_application_name: 'inorder',
    connectionTimeoutMillis: connectTimeoutMs ?? config.connectionTimeoutMillis ?? CONNECT_TIMEOUT_MS,
  });
  try {
    await (channelBinding === 'require' ? connectWithChannelBinding(client) : client.connect());
    const query = {
      text: DESCRIBE_SESSION,
      query_timeout: Math.max(FIRST_STATEMENT_TIMEOUT_MS, connectTimeoutMs ?? 0),
    };
    const [row] = (await client.query<{ pid: number; isStandby: boolean; isReadOnly: boolean }>(query)).rows;
    return {
      client,
      address,
      encryption,
      // A pooler gives itself away by making up the process id in its handshake.
      isPooled: row?.pid !== Reflect.get(client, 'processID'),
      isStandby: row?.isStandby === true,
      isReadOnly: row?.isReadOnly === true,
    };
  } catch (error) {
    client.connection.stream.destroy();
    throw error;
  }
}
