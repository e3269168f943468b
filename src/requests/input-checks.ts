// Turns the declarations of changes/inputs.ts into zod checks.
import { z } from 'zod';
import type { Field, Fields, FieldType, InputList, InputObject, Scalar } from '../changes/input-fields.js';
import { CheckedDocument } from './check-document.js';
import * as values from './inputs.js';
import { LIMITS } from './limits.js';

const SCALARS: Record<Scalar, z.ZodType> = {
  id: values.id,
  text: values.text,
  key: values.key,
  mutationId: values.mutationId,
  integer: z.int(),
  position: values.position,
  version: values.version,
  capacity: values.capacity,
  boolean: z.boolean(),
  edge: z.enum(['TOP', 'BOTTOM']),
  data: values.json,
  patch: values.json,
  // A document is too large to check at once, so importBoard checks it beforehand, in pieces.
  document: z.custom((given) => given instanceof CheckedDocument),
};

/** The check of each field, by the field's name. */
type FieldChecks<Own extends Fields> = {
  [Name in keyof Own]: Own[Name]['presence'] extends 'required' ? z.ZodType : z.ZodOptional<z.ZodType>;
};

export function checksOf<Own extends Fields>(fields: Own): FieldChecks<Own>;
export function checksOf(fields: Fields): Record<string, z.ZodType> {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, checkOfField(field)]));
}

export function checkOfField({ type, presence }: Field): z.ZodType {
  const check = checkOfType(type);
  switch (presence) {
    case 'required':
      return check;
    case 'optional':
      return values.optional(check);
    case 'clearable':
      // Null is JSON, so the check of data lets it through by itself.
      return type === 'data' ? check.optional() : check.nullish();
    case 'omittable':
      return check.optional();
  }
}

function checkOfType(type: FieldType): z.ZodType {
  if (typeof type === 'string') return SCALARS[type];
  return 'element' in type ? checkOfList(type) : checkOfObject(type);
}

function checkOfObject({ fields, findFault }: InputObject): z.ZodType<Record<string, unknown>> {
  const check = z.strictObject(checksOf(fields));
  return findFault ? check.superRefine(values.refusing(findFault)) : check;
}

function checkOfList({ element, limit, refusesEmpty, distinct = [] }: InputList): z.ZodType {
  const check: z.ZodType<unknown[]> =
    element === 'id'
      ? values.idsOf(LIMITS[limit])
      : values
          .arrayOf(checkOfObject(element), LIMITS[limit])
          .superRefine(values.refusing((objects) => repeatInFields(objects, distinct)));
  return refusesEmpty ? check.refine((elements) => elements.length > 0, 'cannot be empty') : check;
}

function repeatInFields(objects: readonly Record<string, unknown>[], names: readonly string[]): string | null {
  for (const name of names) {
    const given = objects.map((object) => object[name]);
    const fault = values.repeatAmong(given, name);
    if (fault) return fault;
  }
  return null;
}
