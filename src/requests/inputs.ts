// What callers may send. Input is checked here before it is queued, so that it cannot spoil a batch.
import { z } from 'zod';
import { InorderError } from '../changes/errors.js';
import type { Json } from '../changes/events.js';
import { locatorFault } from '../changes/input-objects.js';
import { isLargerThan } from './json-size.js';
import { describeLimit, LIMITS, limitExceeded } from './limits.js';

interface Fault {
  message: string;
  path?: (string | number)[];
  params?: { isLimit: true };
}

function overLimit(limit: number, unit: string): Fault {
  return { message: `too large; ${describeLimit(limit, unit)}`, params: { isLimit: true } };
}

/** Turns a function that names a value's fault, if it has one, into a zod refinement. */
export function refusing<Value>(
  find: (value: Value) => Fault | string | null,
): (value: Value, context: z.RefinementCtx) => void {
  return (value, context) => {
    const fault = find(value);
    if (fault)
      context.addIssue({
        code: 'custom',
        continue: false,
        ...(typeof fault === 'string' ? { message: fault } : fault),
      });
  };
}

export function parseInput<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  if (isLargerThan(input, LIMITS.inputBytes))
    throw limitExceeded('The input is too large, with its variables filled in', LIMITS.inputBytes, 'bytes (8 MB)');
  const { success, data, error } = schema.safeParse(input);
  if (success) return data;
  const [issue] = error.issues;
  throw refusalFor(issue, `${z.core.toDotPath(issue?.path ?? []) || 'input'}: ${issue?.message.slice(0, 300)}.`);
}

export function refusalFor(issue: z.core.$ZodIssue | undefined, message: string): InorderError {
  const isLimit = issue?.code === 'custom' && issue.params?.isLimit;
  return new InorderError(isLimit ? 'LIMIT_EXCEEDED' : 'BAD_USER_INPUT', message);
}

/** Null and absent mean the same. */
export function optional<Schema extends z.ZodType>(
  schema: Schema,
): z.ZodOptional<z.ZodType<NonNullable<z.output<Schema>> | undefined>> {
  return schema
    .nullable()
    .transform((value) => value ?? undefined)
    .optional();
}

/** PostgreSQL cannot store a NUL, and would silently replace a lone surrogate. */
function textFault(value: string): Fault | null {
  if (value.includes('\0')) return { message: 'contains a NUL character' };
  return /\p{Surrogate}/u.test(value) ? { message: 'contains a lone surrogate, which is not valid Unicode' } : null;
}

export function textOf(limit: number): z.ZodString {
  const isTooLong = (value: string): boolean =>
    value.length > limit && (value.length > limit * 2 || [...value].length > limit);
  return z
    .string()
    .superRefine(refusing((value) => (isTooLong(value) ? overLimit(limit, 'characters') : textFault(value))))
    .meta({ maxLength: limit });
}

function jsonFault(value: unknown, depth: number): Fault | null {
  if (typeof value === 'string') return textFault(value);
  if (typeof value === 'number' && !Number.isFinite(value))
    return { message: 'contains a number that is too large for JSON' };
  // See exact-json.ts.
  if (typeof value === 'bigint')
    return { message: `the integer ${value} would not come back as written; send it as a string`, path: [] };
  if (typeof value !== 'object' || value === null) return null;
  if (depth === LIMITS.dataDepth) return overLimit(LIMITS.dataDepth, 'levels of nesting');
  // A host may pass an object of its own class. What is stored is what that turns into.
  if ('toJSON' in value && typeof value.toJSON === 'function') return jsonFault(value.toJSON(), depth + 1);
  for (const [name, inner] of Array.isArray(value) ? value.entries() : Object.entries(value)) {
    const fault = jsonFault(name, depth) ?? jsonFault(inner, depth + 1);
    fault?.path?.unshift(name);
    if (fault) return fault;
  }
  return null;
}

/** Any JSON of up to `limit` bytes. It is copied through JSON, so that it compares equal to what the database gives back. */
export function jsonOf(limit: number): z.ZodType<Json, unknown> {
  const isTooLarge = (value: unknown): boolean => Buffer.byteLength(JSON.stringify(value) ?? '') > limit;
  return z
    .unknown()
    .superRefine(
      refusing((value) => jsonFault(value, 0) ?? (isTooLarge(value) ? overLimit(limit, 'bytes of JSON') : null)),
    )
    .transform((value): Json => JSON.parse(JSON.stringify(value ?? null)));
}

/** The length is checked first, so that an oversized array is refused without a look at its elements. */
export function arrayOf<Element extends z.ZodType>(
  element: Element,
  limit: number,
): z.ZodType<z.output<Element>[], unknown> {
  const tooLong = refusing((value: unknown) =>
    Array.isArray(value) && value.length > limit ? overLimit(limit, 'elements') : null,
  );
  return z.preprocess((value, context) => {
    tooLong(value, context);
    return value;
  }, z.array(element).max(limit));
}

export function firstRepeat<Value>(values: readonly (Value | undefined)[]): Value | undefined {
  const seen = new Set<Value>();
  for (const value of values) {
    if (value === undefined) continue;
    if (seen.has(value)) return value;
    seen.add(value);
  }
  return undefined;
}

export function repeatAmong(values: readonly unknown[], what: string): string | null {
  const repeat = firstRepeat(values);
  return repeat === undefined ? null : `the ${what} ${repeat} is given twice`;
}

export function countOf(limit: number): z.ZodInt {
  return z
    .int()
    .min(0, 'cannot be negative')
    .superRefine(refusing((value) => (value > limit ? overLimit(limit, 'a page') : null)))
    .meta({ maximum: limit });
}

export const id = z.guid('must be a UUID').toLowerCase();
export const text = textOf(LIMITS.textCharacters);
export const key = textOf(LIMITS.keyCharacters);
export const position = z.int().min(1, 'must be 1 or more');
export const version = z.int().min(0, 'cannot be negative');
export const capacity = z.int32().min(0, 'cannot be negative');
export const pageSize = countOf(LIMITS.page);

/** PostgreSQL refuses a larger offset than 15:59, the year 0, and a time with very many decimals. */
function timeFault(given: string): string | null {
  const offsetHours = Number(/[+-](\d\d):\d\d$/.exec(given)?.[1] ?? 0);
  if (offsetHours > 15) return 'has an offset from UTC of more than 15:59';
  if (/\.\d{101}/.test(given)) return 'has more than 100 decimals';
  return given >= '0002' && given < '9999' ? null : 'is out of range';
}

export const time = z.iso
  .datetime({ offset: true, error: 'must be a time such as 2030-01-31T12:00:00Z' })
  .superRefine(refusing(timeFault));

export const json = jsonOf(LIMITS.dataBytes);
export const data = json.optional();

export const positionOrRef = z
  .strictObject({ position: optional(position), ref: optional(key) })
  .superRefine(refusing(locatorFault));

export function idsOf(limit: number): z.ZodType<string[], unknown> {
  return arrayOf(id, limit).superRefine(refusing((ids) => repeatAmong(ids, 'id')));
}

/** An empty one is most likely an unset variable, and would make every like command count as a retry. */
export const mutationId = key.min(1, 'cannot be empty');
