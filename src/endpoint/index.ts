import {
  type GraphQLField,
  type GraphQLFieldResolver,
  type GraphQLObjectType,
  GraphQLSchema,
  isAbstractType,
  isObjectType,
} from 'graphql';
import type { Inorder } from '../server/assemble.js';
import { GATEWAY, type Gateway } from '../server/host/gateway.js';
import type { Identity } from '../server/host/identity.js';
import type { Answer, AnsweredObject } from './answer.js';
import { extendWithInorder } from './extend-schema.js';
import { Names } from './names.js';
import { RootFields } from './root-fields.js';
import type { Rows } from './rows.js';

export type { Rows };

export interface WithInorderOptions<Context> {
  inorder: Inorder;
  /** Who is calling; null is UNAUTHENTICATED. It is asked once for each request that selects a field of Inorder's. */
  identity(context: Context): Identity | null | Promise<Identity | null>;
  /** 'Inorder' by default. A name that still collides is an error. */
  prefix?: string;
  /** Each entry adds a nullable field of that name to the item type. */
  rows?: Record<string, Rows<Context>>;
}

/**
 * The host's schema, however it was built, with all of Inorder's queries, mutations and subscriptions added under
 * a prefix: `InorderBoard`, `inorderBoard(id:)`, `inorderMoveItem`, `inorderBoardEvents`. The host's own fields run
 * as before. Inorder's pass `authorize`, the limits, the rate limit and `onMutation`, as they do through `handler`.
 */
export function withInorder<Context>(schema: GraphQLSchema, options: WithInorderOptions<Context>): GraphQLSchema {
  requireOwnGraphQL(schema);
  requireCallbacks(options);
  const { inorder, prefix = 'Inorder', rows = {} } = options;
  const gateway: Gateway | undefined = Reflect.get(Object(inorder), GATEWAY);
  if (!gateway) throw new TypeError('withInorder: inorder must be what `await createInorder()` gave.');

  const names = new Names(prefix);
  const joined = extendWithInorder(schema, gateway.typeDefinitions(), names, rows);
  const vocabulary = { names, rowFields: new Set(Object.keys(rows)) };
  const roots = new RootFields<Context>(vocabulary, (context) => gateway.admit(() => options.identity(context)));
  resolveRootFields(joined, names, roots);
  resolveTypes(joined, names, new Map(Object.entries(rows)));
  return joined;
}

function resolveRootFields<Context>(schema: GraphQLSchema, names: Names, roots: RootFields<Context>): void {
  const fieldsOf = (root: GraphQLObjectType | null | undefined): GraphQLField<Answer, Context>[] =>
    Object.values(root?.getFields() ?? {}).filter(({ name }) => names.originalRootField(name));
  for (const field of fieldsOf(schema.getQueryType())) {
    field.resolve = (_root, _args, context, info) => roots.query(context, info);
  }
  for (const field of fieldsOf(schema.getMutationType())) {
    field.resolve = (_root, _args, context, info) => roots.mutation(context, info);
  }
  for (const field of fieldsOf(schema.getSubscriptionType())) {
    field.subscribe = (_root, _args, context, info) => roots.subscribe(context, info);
    field.resolve = (answer, _args, _context, info) => answer.rootField(info);
  }
}

/** Below the root, every field of Inorder's is read from the answer that the engine has given. */
function resolveTypes<Context>(schema: GraphQLSchema, names: Names, rows: Map<string, Rows<Context>>): void {
  const fromAnswer: GraphQLFieldResolver<AnsweredObject, Context> = ({ answer, values }, _args, _context, info) =>
    answer.field(values, info);
  for (const type of Object.values(schema.getTypeMap())) {
    const original = names.originalType(type.name);
    if (original && isAbstractType(type)) {
      type.resolveType = ({ answer, values }: AnsweredObject) => names.type(String(values[answer.addedKeys.typename]));
    } else if (original && isObjectType(type)) {
      for (const field of Object.values(type.getFields())) {
        const entry = original === 'Item' ? rows.get(field.name) : undefined;
        field.resolve = entry ? rowResolver(entry) : fromAnswer;
      }
    }
  }
}

function rowResolver<Context>(rows: Rows<Context>): GraphQLFieldResolver<AnsweredObject, Context> {
  return ({ answer, values }, _args, context, info) => {
    const binding = answer.valueAt(values, answer.addedKeys.binding, info);
    const ref = values[answer.addedKeys.ref];
    const standsForRow = typeof binding === 'string' && typeof ref === 'string' && rows.bindings.includes(binding);
    return standsForRow ? answer.rows.load(rows, ref, context, info) : null;
  };
}

function requireOwnGraphQL(schema: unknown): void {
  if (schema instanceof GraphQLSchema) return;
  if (Object.prototype.toString.call(schema) !== '[object GraphQLSchema]') {
    throw new TypeError('withInorder: the first argument must be a GraphQLSchema.');
  }
  throw new Error(
    'withInorder: the schema was made by another copy of the graphql package than Inorder uses, and the two must share one. `npm ls graphql` lists the copies, and `npm dedupe` joins them. A bundler must not load both its CommonJS and its ES module build.',
  );
}

function requireCallbacks<Context>({ identity, rows = {} }: WithInorderOptions<Context>): void {
  if (typeof identity !== 'function') throw new TypeError('withInorder: identity must be a function.');
  for (const [name, { bindings, load }] of Object.entries(rows)) {
    if (!Array.isArray(bindings)) throw new TypeError(`withInorder: rows.${name}.bindings must be an array of names.`);
    if (typeof load !== 'function') throw new TypeError(`withInorder: rows.${name}.load must be a function.`);
  }
}
