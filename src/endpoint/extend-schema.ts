// Adds Inorder's types and root fields to a copy of the host's schema. They have no resolvers yet.
import {
  assertName,
  type DefinitionNode,
  extendSchema,
  type FieldDefinitionNode,
  GraphQLSchema,
  isObjectType,
  isTypeDefinitionNode,
  Kind,
  type NameNode,
  type ObjectTypeDefinitionNode,
  OperationTypeNode,
  parse,
  visit,
} from 'graphql';
import type { Names } from './names.js';

type RowTypes = Record<string, { type: string }>;

const ROOTS = new Map([
  ['Query', OperationTypeNode.QUERY],
  ['Mutation', OperationTypeNode.MUTATION],
  ['Subscription', OperationTypeNode.SUBSCRIPTION],
]);

export function extendWithInorder(
  host: GraphQLSchema,
  typeDefinitions: string,
  names: Names,
  rows: RowTypes,
): GraphQLSchema {
  const types = parse(typeDefinitions, { noLocation: true }).definitions.filter(isTypeDefinitionNode);
  for (const { name } of types) {
    if (!ROOTS.has(name.value)) requireFreeType(host, names.addType(name.value));
  }
  const prefixed = (name: NameNode): NameNode =>
    names.originalType(names.type(name.value)) ? nameNode(names.type(name.value)) : name;

  const definitions = types.flatMap((original): readonly DefinitionNode[] => {
    const type = visit(original, { NamedType: { leave: (node) => ({ ...node, name: prefixed(node.name) }) } });
    const renamed = { ...type, name: prefixed(type.name) };
    if (renamed.kind !== Kind.OBJECT_TYPE_DEFINITION) return [renamed];
    const operation = ROOTS.get(original.name.value);
    if (operation) return rootDefinitions(host, renamed, operation, names);
    if (original.name.value !== 'Item') return [renamed];
    return [{ ...renamed, fields: [...(renamed.fields ?? []), ...rowFields(host, renamed, rows)] }];
  });
  const extended = extendSchema(host, { kind: Kind.DOCUMENT, definitions }, { assumeValidSDL: true });
  // extendSchema keeps all that the types carry, but not these two of the schema itself.
  return new GraphQLSchema({ ...extended.toConfig(), description: host.description, extensions: host.extensions });
}

/** Extends the host's root type, or makes one if it has none. */
function rootDefinitions(
  host: GraphQLSchema,
  root: ObjectTypeDefinitionNode,
  operation: OperationTypeNode,
  names: Names,
): DefinitionNode[] {
  const fields = (root.fields ?? []).map((field) => ({
    ...field,
    name: nameNode(names.addRootField(field.name.value)),
  }));
  const existing = host.getRootType(operation);
  if (existing) {
    const taken = fields.find(({ name }) => name.value in existing.getFields());
    if (taken) throw collision(`a field ${existing.name}.${taken.name.value}`);
    return [{ kind: Kind.OBJECT_TYPE_EXTENSION, name: nameNode(existing.name), fields }];
  }
  // An application that bills its users may well have an ordinary type called Subscription.
  const name = host.getType(root.name.value) ? nameNode(names.type(root.name.value)) : root.name;
  requireFreeType(host, name.value);
  return [
    { kind: Kind.OBJECT_TYPE_DEFINITION, name, fields },
    {
      kind: Kind.SCHEMA_EXTENSION,
      operationTypes: [{ kind: Kind.OPERATION_TYPE_DEFINITION, operation, type: { kind: Kind.NAMED_TYPE, name } }],
    },
  ];
}

function rowFields(host: GraphQLSchema, item: ObjectTypeDefinitionNode, rows: RowTypes): FieldDefinitionNode[] {
  return Object.entries(rows).map(([field, { type }]) => {
    if (item.fields?.some(({ name }) => name.value === field)) {
      throw new Error(`withInorder: ${item.name.value} already has a field ${field}. Give rows.${field} another name.`);
    }
    if (!isObjectType(host.getType(type))) {
      throw new TypeError(`withInorder: rows.${field}.type is "${type}", which is not an object type of the schema.`);
    }
    return {
      kind: Kind.FIELD_DEFINITION,
      description: { kind: Kind.STRING, value: 'The row that this item stands for; null if it stands for none.' },
      name: nameNode(assertName(field)),
      type: { kind: Kind.NAMED_TYPE, name: nameNode(type) },
    };
  });
}

function requireFreeType(host: GraphQLSchema, name: string): void {
  if (host.getType(name)) throw collision(`a type ${name}`);
}

function collision(what: string): Error {
  return new Error(`withInorder: the schema already has ${what}. Choose another prefix.`);
}

export function nameNode(value: string): NameNode {
  return { kind: Kind.NAME, value };
}
