import { resolve } from 'node:path';
import { z } from 'zod';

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
  /** DATABASE_URL */
  databaseUrl?: string;
  /** INORDER_DATA_DIR */
  dataDir?: string;
  /** REDIS_URL */
  redisUrl?: string;
  /** INORDER_EVENT_RETENTION_DAYS */
  eventRetentionDays?: number;
  /** INORDER_LOG_LEVEL */
  logLevel?: 'debug' | 'info' | 'warn' | 'error' | 'silent';
}

const VARIABLES: Record<keyof ServerOptions, string> = {
  host: 'HOST',
  port: 'PORT',
  databaseUrl: 'DATABASE_URL',
  dataDir: 'INORDER_DATA_DIR',
  redisUrl: 'REDIS_URL',
  eventRetentionDays: 'INORDER_EVENT_RETENTION_DAYS',
  logLevel: 'INORDER_LOG_LEVEL',
};

function numberWhere(isValid: (value: number) => boolean, message: string): z.ZodType<number> {
  return z.coerce.number(message).refine(isValid, message);
}

// No message quotes a value, since a URL may hold a password.
const settingsSchema = z.strictObject({
  host: z.string().default('127.0.0.1'),
  port: numberWhere(
    (port) => Number.isInteger(port) && port >= 0 && port <= 65535,
    'must be a whole number from 0 to 65535',
  ).default(4000),
  databaseUrl: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'must be a postgresql:// URL')
    .optional(),
  dataDir: z
    .string()
    .default('.inorder')
    .transform((path) => resolve(path)),
  redisUrl: z.url({ protocol: /^rediss?$/, error: 'must be a redis:// or rediss:// URL' }).optional(),
  eventRetentionDays: numberWhere(
    (days) => days > 0 && days <= 36_500,
    'must be a number of days above 0, up to 36500',
  ).default(30),
  logLevel: z
    .enum(['debug', 'info', 'warn', 'error', 'silent'], 'must be debug, info, warn, error or silent')
    .default('info'),
});

export type Settings = z.output<typeof settingsSchema>;

export function settingsFromOptions(options: ServerOptions): Settings {
  return check(options, (key) => key);
}

/** An empty variable counts as unset. */
export function settingsFromEnvironment(environment: NodeJS.ProcessEnv): Settings {
  const names = new Map(Object.entries(VARIABLES));
  const given = [...names].map(([key, name]) => [key, environment[name]?.trim() || undefined]);
  return check(Object.fromEntries(given), (key) => names.get(key) ?? key);
}

function check(given: unknown, nameOf: (key: string) => string): Settings {
  const { data, error } = settingsSchema.safeParse(given);
  if (data) return data;
  const faults = error.issues.map(({ path: [key], message }) => (key ? `${nameOf(String(key))} ${message}` : message));
  throw new StartError(`${faults.join('; ')}.`);
}
