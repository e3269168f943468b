import { resolve } from 'node:path';
import { z } from 'zod';
import type { Webhook } from '../consumers/webhook.js';
import type { Authenticate } from './access/host-hooks.js';

/** A fault in how the server was started, which its one-line message explains. */
export class StartError extends Error {
  override readonly name = 'StartError';
}

/** Each has the meaning of the environment variable named beside it; docs/operations.md describes them. */
export interface ServerOptions {
  /** HOST */
  host?: string;
  /** PORT; 0 picks a free one. */
  port?: number;
  /** INORDER_BASE_PATH */
  basePath?: string;
  /** DATABASE_URL */
  databaseUrl?: string;
  /** INORDER_DATA_DIR */
  dataDir?: string;
  /** INORDER_ISOLATION */
  isolation?: 'serializable' | 'locks';
  /** REDIS_URL */
  redisUrl?: string;
  /** INORDER_JWT_SECRET */
  jwtSecret?: string;
  /** INORDER_JWKS_URL */
  jwksUrl?: string;
  /** INORDER_JWT_ISSUER */
  jwtIssuer?: string;
  /** INORDER_JWT_AUDIENCE */
  jwtAudience?: string;
  /** INORDER_JWT_TENANT_CLAIM */
  jwtTenantClaim?: string | string[];
  /** INORDER_JWT_ACCESS_CLAIM */
  jwtAccessClaim?: string | string[];
  /** INORDER_JWT_BOARDS_CLAIM */
  jwtBoardsClaim?: string | string[];
  /** INORDER_JWT_DEFAULT_ACCESS */
  jwtDefaultAccess?: 'read' | 'write';
  /** INORDER_AUTH */
  auth?: 'none';
  /** INORDER_ORIGINS */
  origins?: string[];
  /** INORDER_RATE_LIMIT */
  rateLimit?: number;
  /** INORDER_EVENT_RETENTION_DAYS */
  eventRetentionDays?: number;
  /** INORDER_WEBHOOK_URL */
  webhookUrl?: string;
  /** INORDER_WEBHOOK_SECRET */
  webhookSecret?: string | string[];
  /** INORDER_LOG_LEVEL */
  logLevel?: 'debug' | 'info' | 'warn' | 'error' | 'silent';
}

export const VARIABLES: Record<keyof ServerOptions, string> = {
  host: 'HOST',
  port: 'PORT',
  basePath: 'INORDER_BASE_PATH',
  databaseUrl: 'DATABASE_URL',
  dataDir: 'INORDER_DATA_DIR',
  isolation: 'INORDER_ISOLATION',
  redisUrl: 'REDIS_URL',
  jwtSecret: 'INORDER_JWT_SECRET',
  jwksUrl: 'INORDER_JWKS_URL',
  jwtIssuer: 'INORDER_JWT_ISSUER',
  jwtAudience: 'INORDER_JWT_AUDIENCE',
  jwtTenantClaim: 'INORDER_JWT_TENANT_CLAIM',
  jwtAccessClaim: 'INORDER_JWT_ACCESS_CLAIM',
  jwtBoardsClaim: 'INORDER_JWT_BOARDS_CLAIM',
  jwtDefaultAccess: 'INORDER_JWT_DEFAULT_ACCESS',
  auth: 'INORDER_AUTH',
  origins: 'INORDER_ORIGINS',
  rateLimit: 'INORDER_RATE_LIMIT',
  eventRetentionDays: 'INORDER_EVENT_RETENTION_DAYS',
  webhookUrl: 'INORDER_WEBHOOK_URL',
  webhookSecret: 'INORDER_WEBHOOK_SECRET',
  logLevel: 'INORDER_LOG_LEVEL',
};

function numberWhere(isValid: (value: number) => boolean, message: string): z.ZodType<number> {
  return z.coerce.number(message).refine(isValid, message);
}

const origin = z
  .string()
  .transform((text) => text.toLowerCase().replace(/\/$/, ''))
  .refine(
    (text) => text === '*' || /^[a-z][a-z0-9+.-]*:\/\/[^/*]+$/.test(text),
    'must list origins such as https://app.example.com',
  );

const CLAIM_NAMES = 'must list names of claims, with commas between';
const claimName = z.string(CLAIM_NAMES).trim().min(1, CLAIM_NAMES);
const claimNames = z.preprocess(
  (given) => (typeof given === 'string' ? given.split(',') : given),
  z.tuple([claimName], claimName, CLAIM_NAMES),
);

const WEBHOOK_KEY_BYTES = 24;
const WEBHOOK_SECRET = `must be whsec_ and then at least ${WEBHOOK_KEY_BYTES} bytes in base64`;
const ONE_OR_TWO_SECRETS = 'must be one secret, or two with a comma between';
const webhookKey = z
  .string(WEBHOOK_SECRET)
  .regex(/^whsec_[A-Za-z0-9+/]+={0,2}$/, WEBHOOK_SECRET)
  .transform((secret) => Buffer.from(secret.slice('whsec_'.length), 'base64'))
  .refine((key) => key.length >= WEBHOOK_KEY_BYTES, WEBHOOK_SECRET);
const webhookKeys = z.preprocess(
  (given) => (typeof given === 'string' ? given.split(/[\s,]+/).filter(Boolean) : given),
  z.array(webhookKey, ONE_OR_TWO_SECRETS).min(1, ONE_OR_TWO_SECRETS).max(2, ONE_OR_TWO_SECRETS),
);

// No message quotes a value, since a URL may hold a password.
const settingsSchema = z.strictObject({
  host: z.string().default('127.0.0.1'),
  port: numberWhere(
    (port) => Number.isInteger(port) && port >= 0 && port <= 65535,
    'must be a whole number from 0 to 65535',
  ).default(4000),
  basePath: z
    .string()
    .default('')
    .transform((path) => path.replace(/\/$/, ''))
    .refine((path) => /^(\/(?!\.\.?(\/|$))[\w.~-]+)*$/.test(path), 'must be a path such as /inorder'),
  databaseUrl: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'must be a postgresql:// URL')
    .optional(),
  dataDir: z
    .string()
    .default('.inorder')
    .transform((path) => resolve(path)),
  isolation: z.enum(['serializable', 'locks'], 'must be serializable or locks').default('serializable'),
  redisUrl: z.url({ protocol: /^rediss?$/, error: 'must be a redis:// or rediss:// URL' }).optional(),
  jwtSecret: z.string().min(32, 'must be at least 32 characters').optional(),
  jwksUrl: z.url({ protocol: /^https?$/, error: 'must be an https:// or http:// URL' }).optional(),
  jwtIssuer: z.string().optional(),
  jwtAudience: z.string().optional(),
  jwtTenantClaim: claimNames.optional(),
  jwtAccessClaim: claimNames.optional(),
  jwtBoardsClaim: claimNames.optional(),
  jwtDefaultAccess: z.enum(['read', 'write'], 'must be read or write').optional(),
  auth: z.literal('none', 'must be "none", or unset').optional(),
  origins: z
    .preprocess((given) => (typeof given === 'string' ? given.split(/[\s,]+/).filter(Boolean) : given), z.array(origin))
    .optional(),
  rateLimit: numberWhere(
    (rate) => Number.isInteger(rate) && rate >= 0,
    'must be a whole number, or 0 for none',
  ).default(200),
  eventRetentionDays: numberWhere(
    (days) => days > 0 && days <= 36_500,
    'must be a number of days above 0, up to 36500',
  ).default(30),
  webhookUrl: z.url({ protocol: /^https?$/, error: 'must be an https:// or http:// URL' }).optional(),
  webhookSecret: webhookKeys.optional(),
  logLevel: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'], 'must be debug, info, warn, error or silent')
    .default('info'),
});

type Source = 'options' | 'environment';

export type Settings = z.output<typeof settingsSchema> & { source: Source };

/** A setting's name as the user writes it, for messages: an option's name, or an environment variable's. */
export function nameOf({ source }: Pick<Settings, 'source'>, key: keyof ServerOptions): string {
  return source === 'options' ? key : VARIABLES[key];
}

/** Present when a host has mounted Inorder, which then cannot see where it listens. */
export interface Mounting {
  authenticate?: Authenticate | undefined;
}

export function settingsFromOptions(options: ServerOptions): Settings {
  return check(options, 'options', (key) => key);
}

/** An empty variable counts as unset. */
export function settingsFromEnvironment(environment: NodeJS.ProcessEnv): Settings {
  const names = new Map(Object.entries(VARIABLES));
  const given = [...names].map(([key, name]) => [key, environment[name]?.trim() || undefined]);
  return check(Object.fromEntries(given), 'environment', (key) => names.get(key) ?? key);
}

function check(given: unknown, source: Source, nameGiven: (key: string) => string): Settings {
  const { data, error } = settingsSchema.safeParse(given);
  if (data) return { ...data, source };
  const faults = error.issues.map(({ path: [key], message }) =>
    key ? `${nameGiven(String(key))} ${message}` : message,
  );
  throw new StartError(`${faults.join('; ')}.`);
}

/** Refuses one of the webhook's two settings without the other. */
export function webhookOf(settings: Settings): Webhook | undefined {
  const { webhookUrl: url, webhookSecret: keys } = settings;
  if (url && keys) return { url, keys };
  const [urlName, secretName] = [nameOf(settings, 'webhookUrl'), nameOf(settings, 'webhookSecret')];
  if (url) throw new StartError(`${urlName} needs ${secretName}, to sign what is posted.`);
  if (keys) throw new StartError(`${secretName} would do nothing without ${urlName}.`);
  return undefined;
}

export function hasKey({ jwtSecret, jwksUrl }: Settings): boolean {
  return jwtSecret !== undefined || jwksUrl !== undefined;
}

export function isLoopback(host: string): boolean {
  return /^(localhost|.+\.localhost|127(\.\d{1,3}){3}|::1|\[::1\])$/i.test(host);
}

const TOKEN_SETTINGS = [
  'jwtIssuer',
  'jwtAudience',
  'jwtTenantClaim',
  'jwtAccessClaim',
  'jwtBoardsClaim',
  'jwtDefaultAccess',
] as const;

/** Refuses settings that would leave a server more open than they seem to. */
export function requireSafeAccess(settings: Settings, mounting?: Mounting): void {
  const { jwtSecret, jwksUrl, auth, host, origins } = settings;
  const forTokens = TOKEN_SETTINGS.filter((name) => settings[name]).map((name) => nameOf(settings, name));
  const key = `${nameOf(settings, 'jwtSecret')} or ${nameOf(settings, 'jwksUrl')}`;
  const hasOptions = settings.source === 'options';
  const noAuth = hasOptions ? "auth: 'none'" : 'INORDER_AUTH=none';
  const everyOrigin = hasOptions ? "origins: ['*']" : 'INORDER_ORIGINS=*';
  if (mounting?.authenticate !== undefined) {
    if (typeof mounting.authenticate !== 'function') throw new StartError('authenticate must be a function.');
    const rival = (['jwtSecret', 'jwksUrl', 'auth', ...TOKEN_SETTINGS] as const).find((name) => settings[name]);
    if (rival) throw new StartError(`authenticate cannot be used with ${rival}: it alone says who is calling.`);
  }
  if (jwtSecret && jwksUrl) throw new StartError(`Set ${key}, not both.`);
  if (hasKey(settings)) {
    if (auth) throw new StartError(`${noAuth} cannot be used with ${key}.`);
  } else if (forTokens.length > 0) {
    throw new StartError(`${forTokens.join(' and ')} would do nothing: tokens need ${key}.`);
  } else if (!mounting && !auth && (!isLoopback(host) || origins?.includes('*'))) {
    const what = isLoopback(host) ? everyOrigin : `${nameOf(settings, 'host')} ${host}`;
    throw new StartError(`${what} would let anybody in. Set ${key}, or ${noAuth} if you mean that.`);
  }
}
