// Turns the declarations of changes/inputs.ts into GraphQL input types. These give only the shapes, for clients and
// GraphiQL; the commands check the values.
import type { InputFieldMap, InputObjectRef } from '@pothos/core';
import type { InputObject, Scalar } from '../../changes/input-fields.js';
import { builder, type SchemaTypes } from './builder.js';

const Edge = builder.enumType('Edge', {
  description: 'An end of a list, or of the lists on a board.',
  values: { TOP: { description: 'Position 1.' }, BOTTOM: { description: 'After everything else.' } },
});

const SCALARS = {
  id: 'ID',
  text: 'String',
  key: 'String',
  mutationId: 'ID',
  integer: 'Int',
  position: 'Int',
  version: 'Version',
  capacity: 'Int',
  boolean: 'Boolean',
  edge: Edge,
  data: 'JSON',
  patch: 'JSON',
  document: 'JSON',
} as const satisfies Record<Scalar, unknown>;

type InputType = InputObjectRef<SchemaTypes, object>;

/** An object that several inputs hold, such as a placement, must be one type in the schema. */
const inputTypes = new Map<InputObject, InputType>();

export function inputTypeOf(declared: InputObject): InputType {
  const known = inputTypes.get(declared);
  if (known) return known;

  const inputType: InputType = builder.inputType(declared.name, {
    description: declared.description,
    fields(t) {
      const fields: InputFieldMap = {};
      for (const [name, { type, presence, description, defaultValue }] of Object.entries(declared.fields)) {
        const options = { description, required: presence === 'required' };
        fields[name] =
          typeof type === 'object' && 'element' in type
            ? t.field({ ...options, type: [namedTypeOf(type.element)] })
            : t.field({ ...options, type: namedTypeOf(type), defaultValue });
      }
      return fields;
    },
  });
  inputTypes.set(declared, inputType);
  return inputType;
}

function namedTypeOf(type: Scalar | InputObject): (typeof SCALARS)[Scalar] | InputType {
  return typeof type === 'string' ? SCALARS[type] : inputTypeOf(type);
}
