// Reads a URL as libpq does. What `pg` would ignore or misread is taken out, and handled by `Endpoint`.
import { createClient } from './own-client.js';
import { type Encryption, encryptionsToTry } from './tls.js';

const SESSION_KINDS = ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'] as const;
const CHANNEL_BINDINGS = ['disable', 'prefer', 'require'] as const;

export type SessionKind = (typeof SESSION_KINDS)[number];

/** One of the hosts that a URL lists. */
export interface Address {
  /** For `pg`: a URL with this host alone. */
  connectionString: string;
  /** The host and port, for messages. */
  name: string;
  database: string | undefined;
  encryptions: Encryption[];
}

export interface ConnectionUrl {
  addresses: Address[];
  connectionLimit: number;
  connectTimeoutMs: number | undefined;
  sessionKind: SessionKind;
  channelBinding: (typeof CHANNEL_BINDINGS)[number];
  /** What the URL asks for in vain. */
  warnings: string[];
}

const CONNECTIONS = { least: 3, usual: 15 };
/** The longest that a timer can wait, which stands for "no limit". */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;
const OWN_PARAMETERS = ['ssl', 'sslmode', 'sslrootcert', 'sslcert', 'sslkey', 'uselibpqcompat', 'connection_limit'];

/** The parameters of libpq that neither `pg` nor Inorder acts on. */
const IGNORED_PARAMETERS = `
  hostaddr dbname passfile service require_auth requirepeer requiressl client_encoding load_balance_hosts
  keepalives keepalives_idle keepalives_interval keepalives_count tcp_user_timeout
  sslcompression sslpassword sslcertmode sslcrl sslcrldir sslsni sslkeylogfile
  ssl_min_protocol_version ssl_max_protocol_version min_protocol_version max_protocol_version
  gssencmode krbsrvname gsslib gssdelegation scram_client_key scram_server_key
  oauth_issuer oauth_client_id oauth_client_secret oauth_scope`
  .trim()
  .split(/\s+/);

/** No message quotes a value, since a URL may hold a password. */
export function readConnectionUrl(url: string, environment: NodeJS.ProcessEnv): ConnectionUrl {
  const [base = '', ...search] = url.split('?');
  const parameters = new URLSearchParams(search.join('?'));
  // Every connection speaks UTF-8, so to ask for that is not in vain.
  const isMetAnyway = (name: string): boolean =>
    name === 'client_encoding' && /^utf-?8$/i.test(parameters.get(name) ?? '');
  const ignored = IGNORED_PARAMETERS.filter((name) => parameters.has(name) && !isMetAnyway(name));
  const warnings = ignored.map((name) => `${name} is ignored`);

  const connectionLimit = Number(parameters.get('connection_limit') ?? CONNECTIONS.usual);
  if (!Number.isInteger(connectionLimit) || connectionLimit < CONNECTIONS.least) {
    throw new Error(`connection_limit must be a whole number, and at least ${CONNECTIONS.least}`);
  }
  if (parameters.get('gssencmode') === 'require') {
    throw new Error('gssencmode=require cannot be met, since Inorder has no GSSAPI. Use sslmode=verify-full');
  }

  const choose = <Value extends string>(
    name: string,
    variable: string,
    values: readonly Value[],
  ): Value | undefined => {
    const given = parameters.get(name) || environment[variable];
    const value = values.find((known) => known === given);
    if (given && !value) warnings.push(`${name} is ignored, since it is not one of ${values.join(', ')}`);
    return value;
  };
  const sessionKind = choose('target_session_attrs', 'PGTARGETSESSIONATTRS', SESSION_KINDS) ?? 'any';
  const channelBinding = choose('channel_binding', 'PGCHANNELBINDING', CHANNEL_BINDINGS) ?? 'disable';

  const timeout = parameters.get('connect_timeout') || environment.PGCONNECT_TIMEOUT;
  const seconds = timeout ? Number(timeout) : undefined;
  let connectTimeoutMs: number | undefined;
  if (seconds !== undefined && Number.isInteger(seconds)) {
    connectTimeoutMs = seconds > 0 ? Math.min(seconds * 1000, LONGEST_TIMEOUT_MS) : LONGEST_TIMEOUT_MS;
  } else if (timeout) {
    warnings.push('connect_timeout is ignored, since it is not a whole number of seconds');
  }

  const forPg = new URLSearchParams([...parameters].filter(([name]) => !OWN_PARAMETERS.includes(name)));
  const addresses = urlForEachHost(base, forPg, environment).map((connectionString): Address => {
    const { host, port, database } = createClient({ connectionString, ssl: {} });
    const encryptions = encryptionsToTry(parameters, host, environment);
    return { connectionString, name: `${host}:${port}`, database, encryptions };
  });
  return { addresses, connectionLimit, connectTimeoutMs, sessionKind, channelBinding, warnings };
}

/** Hosts are listed as `a:5432,b:5433`, as `?host=a,b&port=5432,5433`, or in PGHOST and PGPORT. */
function urlForEachHost(base: string, parameters: URLSearchParams, environment: NodeJS.ProcessEnv): string[] {
  const [, schemeAndUser = '', authority = '', path = ''] = /^(\w+:\/\/(?:[^/]*@)?)([^/]*)(.*)$/.exec(base) ?? [];
  const listed = authority.split(',').map((entry) => {
    const [, host = '', port = ''] = /^\[?(.*?)\]?(?::(\d*))?$/.exec(entry) ?? [];
    return { host: decodeURIComponent(host), port };
  });
  const hosts = (parameters.get('host') || listed.map(({ host }) => host).join() || environment.PGHOST || '').split(
    ',',
  );
  if (hosts.length === 1 && listed.length === 1) return [parameters.size > 0 ? `${base}?${parameters}` : base];

  const listedPorts = listed.some(({ port }) => port) ? listed.map(({ port }) => port).join() : '';
  const ports = (parameters.get('port') || listedPorts || environment.PGPORT || '').split(',');
  if (ports.length > 1 && ports.length !== hosts.length) {
    throw new Error(`it lists ${hosts.length} hosts and ${ports.length} ports. Give one port, or one for each host`);
  }
  return hosts.map((host, index) => {
    // These parameters take the place of the host and port in front of the path.
    const own = new URLSearchParams(parameters);
    own.set('host', host || 'localhost');
    own.set('port', (ports[index] ?? ports[0]) || '5432');
    return `${schemeAndUser}localhost${path}?${own}`;
  });
}
