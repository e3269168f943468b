import SchemaBuilder from '@pothos/core';
import PrismaPlugin from '@pothos/plugin-prisma';
import { GraphQLError, Kind, type ValueNode, valueFromASTUntyped } from 'graphql';
import type { BoardEvent } from '../../changes/events.js';
import type PrismaTypes from '../../database/generated/pothos.js';
import { getDatamodel } from '../../database/generated/pothos.js';
import { numberFrom } from '../../requests/exact-json.js';
import type { Operation } from '../operation.js';

export interface Types {
  Context: Operation;
  PrismaTypes: PrismaTypes;
  Objects: { BoardEvent: BoardEvent };
  DefaultFieldNullability: false;
  Scalars: {
    DateTime: { Input: never; Output: Date | string };
    JSON: { Input: unknown; Output: unknown };
    Version: { Input: number; Output: number | bigint };
  };
}

export type SchemaTypes = PothosSchemaTypes.ExtendDefaultTypes<Types>;

export const builder = new SchemaBuilder<Types>({
  plugins: [PrismaPlugin],
  defaultFieldNullability: false,
  prisma: {
    dmmf: getDatamodel(),
    // Rows come only from the caller's snapshot, which applies access and limits. Left to load a row by itself,
    // the plugin would go round both, so every relation has a resolver and the plugin has no client.
    client: () => {
      throw new Error('A relation needs a resolver that reads from the snapshot');
    },
  },
});

builder.scalarType('DateTime', {
  description: 'A moment in ISO 8601 form, in UTC.',
  serialize: (value) => (typeof value === 'string' ? value : value.toISOString()),
});

function jsonFromLiteral(node: ValueNode, variables?: Readonly<Record<string, unknown>> | null): unknown {
  if (node.kind === Kind.INT || node.kind === Kind.FLOAT) return numberFrom(node.value);
  if (node.kind === Kind.LIST) return node.values.map((value) => jsonFromLiteral(value, variables));
  if (node.kind !== Kind.OBJECT) return valueFromASTUntyped(node, variables);
  return Object.fromEntries(node.fields.map(({ name, value }) => [name.value, jsonFromLiteral(value, variables)]));
}

builder.scalarType('JSON', {
  description: 'Any JSON value. An integer that would not come back as written is refused: send it as a string.',
  serialize: (value) => value,
  parseValue: (value) => value,
  parseLiteral: jsonFromLiteral,
});

builder.scalarType('Version', {
  description: 'A whole number, as a JSON number up to 2^53: a busy board outgrows Int.',
  serialize: Number,
  parseValue(value) {
    if (typeof value === 'number' && Number.isSafeInteger(value)) return value;
    throw new GraphQLError('A version must be a whole number.', { extensions: { code: 'BAD_USER_INPUT' } });
  },
});
