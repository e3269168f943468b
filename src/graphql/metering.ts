import {
  defaultFieldResolver,
  type GraphQLFieldResolver,
  type GraphQLResolveInfo,
  type GraphQLSchema,
  getNamedType,
  isCompositeType,
  isObjectType,
} from 'graphql';
import type { Operation } from './operation.js';

type Charge = (value: unknown, operation: Operation, info: GraphQLResolveInfo) => void;

const chargeObjects: Charge = (value, { budget, shape }, { fieldNodes: [field] }) => {
  const count = Array.isArray(value) ? value.length : Number(value !== null && value !== undefined);
  budget.spend(count, count * ((field && shape.widths.get(field)) ?? 0));
};

const chargeText: Charge = (value, { budget }) => {
  if (value) budget.spend(0, typeof value === 'string' ? value.length : JSON.stringify(value).length);
};

const chargeIds: Charge = (value, { budget }) => {
  if (Array.isArray(value)) budget.spend(value.length);
  else if (typeof value === 'string') budget.spend(0, value.length);
};

const SCALAR_CHARGES = new Map([
  ['String', chargeText],
  ['JSON', chargeText],
  ['ID', chargeIds],
]);

/** Makes every field that gives objects or text count them against the answer's budget, aliases and all. */
export function meter(schema: GraphQLSchema): GraphQLSchema {
  for (const type of Object.values(schema.getTypeMap())) {
    if (!isObjectType(type) || type.name.startsWith('__')) continue;
    for (const field of Object.values(type.getFields())) {
      if (type === schema.getMutationType() && field.resolve) field.resolve = onlyOnce(field.resolve);
      const result = getNamedType(field.type);
      const charge = isCompositeType(result) ? chargeObjects : SCALAR_CHARGES.get(result.name);
      if (charge) field.resolve = metered(field.resolve ?? defaultFieldResolver, charge);
    }
  }
  return schema;
}

/** When an answer is made again, a mutation that has run gives the payload or the refusal that it gave at first. */
function onlyOnce(resolve: GraphQLFieldResolver<unknown, Operation>): GraphQLFieldResolver<unknown, Operation> {
  return (source, args, operation, info) => {
    const { payloads } = operation.mutations;
    const { key } = info.path;
    try {
      if (!payloads.has(key)) payloads.set(key, resolve(source, args, operation, info));
    } catch (error) {
      payloads.set(key, Promise.reject(error));
    }
    return payloads.get(key);
  };
}

function metered(
  resolve: GraphQLFieldResolver<unknown, Operation>,
  charge: Charge,
): GraphQLFieldResolver<unknown, Operation> {
  return (source, args, operation, info) => {
    const pay = (value: unknown): unknown => {
      charge(value, operation, info);
      return value;
    };
    try {
      // The answer will be thrown away, so the rest of it is skipped, and no further mutation is run.
      if (operation.refusal) throw operation.refusal;
      const value = resolve(source, args, operation, info);
      return value instanceof Promise ? value.then(pay) : pay(value);
    } catch (error) {
      // When one element of a list throws at once, graphql-js abandons the promises of those before it, and their
      // rejections would go unhandled.
      return Promise.reject(error);
    }
  };
}
