// `pg` gives most values of sslmode a meaning of its own. Here they mean what they do to psql.
import { existsSync, readFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { type ConnectionOptions, rootCertificates } from 'node:tls';

/** How to encrypt a connection; false for a plain one. */
export type Encryption = ConnectionOptions | false;

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];
const SYSTEM_BUNDLES = ['/etc/ssl/certs/ca-certificates.crt', '/etc/pki/tls/certs/ca-bundle.crt', '/etc/ssl/cert.pem'];
/** What `pg`'s own `ssl` parameter stands for. */
const SSL_VALUES = new Map([
  ['true', 'verify-full'],
  ['1', 'verify-full'],
  ['0', 'disable'],
  ['false', 'disable'],
  ['no-verify', 'no-verify'],
]);

/** The ways of connecting to `host` that the URL allows, in the order in which to try them. */
export function encryptionsToTry(
  parameters: URLSearchParams,
  host: string,
  environment: NodeJS.ProcessEnv,
): Encryption[] {
  const given = (name: string): string | undefined =>
    parameters.get(name) || environment[`PG${name.toUpperCase()}`] || undefined;
  const root = given('sslrootcert');
  // psql prefers TLS even on loopback, where it would only cost time.
  const usual = /^(localhost|127\.[\d.]+|::1)$/.test(host) ? 'allow' : 'prefer';
  const mode =
    parameters.get('sslmode') ||
    SSL_VALUES.get(parameters.get('ssl') ?? '') ||
    given('sslmode') ||
    (root === 'system' || parameters.has('sslrootcert') || given('sslnegotiation') === 'direct'
      ? 'verify-full'
      : usual);
  if (!MODES.includes(mode)) throw new Error(`sslmode must be one of ${MODES.slice(0, -1).join(', ')}`);
  if (mode === 'disable' && parameters.get('sslrootcert') !== 'system') return [false];
  if (root === 'system' && mode !== 'verify-full') throw new Error('sslrootcert=system needs sslmode=verify-full');
  if (host.startsWith('/')) return [false];

  const rootFile = root ?? join(homedir(), '.postgresql', 'root.crt');
  const mustVerify = mode.startsWith('verify-');
  const hasRoot = root !== 'system' && (existsSync(rootFile) || (mustVerify && root !== undefined));
  const read = (path: string | undefined): string | undefined => path && readFileSync(path, 'utf8');
  const tls: ConnectionOptions = {
    host,
    cert: read(given('sslcert')),
    key: read(given('sslkey')),
    ca: hasRoot ? read(rootFile) : mustVerify ? systemRoots() : undefined,
    rejectUnauthorized: mustVerify || (hasRoot && mode !== 'no-verify'),
    // A public CA signs for anybody, so without a root of the user's own, the name is always checked.
    ...(hasRoot && mode !== 'verify-full' && { checkServerIdentity: () => undefined }),
  };
  if (mode === 'allow') return [false, tls];
  return mode === 'prefer' ? [tls, false] : [tls];
}

/** Node trusts its own list, not the operating system's. */
function systemRoots(): string[] {
  const { SSL_CERT_FILE, NODE_EXTRA_CA_CERTS } = process.env;
  const files = [SSL_CERT_FILE ?? SYSTEM_BUNDLES.find(existsSync), NODE_EXTRA_CA_CERTS];
  return [
    ...rootCertificates,
    ...files.flatMap((path) => (path && existsSync(path) ? readFileSync(path, 'utf8') : [])),
  ];
}
