import { type Logger, pino } from 'pino';
import pretty from 'pino-pretty';
import { type Settings, StartError } from '../settings.js';

/** JSON lines, or readable text on a terminal. */
export function createLog({ logLevel }: Settings): Logger {
  const options = { level: logLevel, serializers: { err: describeError } };
  return process.stdout.isTTY ? pino(options, pretty({ ignore: 'pid,hostname', sync: true })) : pino(options);
}

const LEVELS = ['debug', 'info', 'warn', 'error'] as const;

export type HostLogger = Record<(typeof LEVELS)[number], (details: object, message: string) => void>;

/** A log that writes nothing itself, and hands each entry to the host's logger. */
export function logThrough(logger: HostLogger, level: Settings['logLevel'] = 'debug'): Logger {
  if (!LEVELS.every((name) => typeof logger?.[name] === 'function')) {
    throw new StartError('logger must have the methods debug, info, warn and error.');
  }
  // It is async so that a logger that throws and one that rejects are both caught in one place.
  const forward = async ([first, second]: unknown[], levelNumber: number): Promise<void> => {
    const name = LEVELS.find((each) => pino.levels.values[each] === levelNumber) ?? 'error';
    const details: { err?: unknown } = typeof first === 'object' ? { ...first } : {};
    if ('err' in details) details.err = bareError(details.err);
    return logger[name](details, String(second ?? first));
  };
  const logMethod = (args: unknown[], _write: unknown, levelNumber: number): void => {
    forward(args, levelNumber).catch(() => {});
  };
  return pino({ level, hooks: { logMethod } }, { write() {} });
}

/** A real Error, as loggers expect, with no more in it than `describeError` keeps. */
function bareError(error: unknown): Error {
  if (!(error instanceof Error)) return new Error(String(error));
  const { name, message, stack } = error;
  return Object.assign(new Error(message), { name, stack, code: Reflect.get(error, 'code') });
}

/** Leaves out an error's other properties, where drivers put connection settings and the values of rows. */
function describeError(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  return { type: error.name, message: error.message, code: Reflect.get(error, 'code'), stack: error.stack };
}
