// Turns fields that were selected in the host's schema into an operation on Inorder's own. Every key of the answer
// stays as the client wrote it, so the engine's answer, and the paths of its errors, fit the host's.
import {
  type ASTNode,
  type DirectiveNode,
  type FieldNode,
  type FragmentDefinitionNode,
  type GraphQLNamedType,
  type GraphQLResolveInfo,
  getNamedType,
  isAbstractType,
  isInterfaceType,
  isObjectType,
  Kind,
  type NamedTypeNode,
  type OperationTypeNode,
  print,
  type SelectionNode,
  type SelectionSetNode,
  visit,
} from 'graphql';
import type { TextOperation } from '../server/host/gateway.js';
import { nameNode } from './extend-schema.js';
import type { Names } from './names.js';

/** The keys under which the engine gives what the host's schema needs, but the client may not have selected. */
export type AddedKeys = Record<'typename' | 'ref' | 'binding', string>;

export interface Translation extends TextOperation {
  addedKeys: AddedKeys;
}

export interface Vocabulary {
  names: Names;
  /** The fields that the host has added to the item type. */
  rowFields: ReadonlySet<string>;
}

/** `fields` are Inorder's, on `info.parentType`, and have passed their own `@skip` and `@include`. */
export function translate(
  fields: readonly FieldNode[],
  operation: OperationTypeNode,
  info: GraphQLResolveInfo,
  { names, rowFields }: Vocabulary,
): Translation {
  const addedKeys = unusedKeys([...fields, ...Object.values(info.fragments)]);
  const fragments = new Map<string, FragmentDefinitionNode>();
  const original = (type: NamedTypeNode): NamedTypeNode => ({
    ...type,
    name: nameNode(names.originalType(type.name.value) ?? type.name.value),
  });

  const translateField = (field: FieldNode, parent: GraphQLNamedType | undefined | null): FieldNode => {
    if (!field.selectionSet || !(isObjectType(parent) || isInterfaceType(parent))) return field;
    const type = getNamedType(parent.getFields()[field.name.value]?.type);
    const { selections } = translateSet(field.selectionSet, type);
    const typename = isAbstractType(type) ? [aliased(addedKeys.typename, '__typename')] : [];
    return { ...field, selectionSet: setOf([...selections, ...typename]) };
  };

  const translateSet = (set: SelectionSetNode, type: GraphQLNamedType | undefined | null): SelectionSetNode =>
    setOf(
      set.selections.flatMap((selection): SelectionNode[] => {
        const directives = selection.directives?.filter(isSkipOrInclude) ?? [];
        if (selection.kind === Kind.FIELD) {
          const isRow = type?.name === names.type('Item') && rowFields.has(selection.name.value);
          const needed = isRow
            ? [aliased(addedKeys.ref, 'ref'), aliased(addedKeys.binding, 'binding')]
            : [translateField(selection, type)];
          return needed.map((field) => ({ ...field, directives }));
        }
        if (selection.kind === Kind.FRAGMENT_SPREAD) {
          addFragment(selection.name.value);
          return [{ ...selection, directives }];
        }
        const condition = selection.typeCondition;
        const selectionSet = translateSet(
          selection.selectionSet,
          condition ? info.schema.getType(condition.name.value) : type,
        );
        return [{ ...selection, directives, selectionSet, ...(condition && { typeCondition: original(condition) }) }];
      }),
    );

  const addFragment = (name: string): void => {
    const fragment = info.fragments[name];
    if (!fragment || fragments.has(name)) return;
    // Noted first, so that a cycle ends here and is left for the engine to refuse.
    fragments.set(name, fragment);
    const { typeCondition, selectionSet } = fragment;
    fragments.set(name, {
      kind: Kind.FRAGMENT_DEFINITION,
      name: fragment.name,
      typeCondition: original(typeCondition),
      selectionSet: translateSet(selectionSet, info.schema.getType(typeCondition.name.value)),
    });
  };

  const selectionSet = setOf(
    fields.map((field) => ({
      ...translateField(field, info.parentType),
      alias: field.alias ?? field.name,
      name: nameNode(names.originalRootField(field.name.value) ?? field.name.value),
      directives: [],
    })),
  );
  const used = variablesIn([selectionSet, ...fragments.values()]);
  const variableDefinitions = (info.operation.variableDefinitions ?? [])
    .filter(({ variable }) => used.has(variable.name.value))
    .map((definition) => ({
      ...definition,
      type: visit(definition.type, { NamedType: { leave: original } }),
      directives: [],
    }));
  const document = print({
    kind: Kind.DOCUMENT,
    definitions: [
      { kind: Kind.OPERATION_DEFINITION, operation, variableDefinitions, selectionSet },
      ...fragments.values(),
    ],
  });
  const variables = Object.fromEntries(Object.entries(info.variableValues).filter(([name]) => used.has(name)));
  return { document, variables, addedKeys };
}

/**
 * Keys that no alias of the client's has, or it could pass off a title as a ref. They have no underscore, with which
 * the engine would not compile the query.
 */
function unusedKeys(nodes: readonly ASTNode[]): AddedKeys {
  const aliases = new Set<string | undefined>();
  for (const node of nodes) visit(node, { Field: ({ alias }) => void aliases.add(alias?.value) });
  const unused = (stem: string): string => {
    let number = 0;
    while (aliases.has(stem + number)) number += 1;
    return stem + number;
  };
  return { typename: unused('type'), ref: unused('ref'), binding: unused('binding') };
}

function variablesIn(nodes: readonly ASTNode[]): Set<string> {
  const names = new Set<string>();
  for (const node of nodes) visit(node, { Variable: ({ name }) => void names.add(name.value) });
  return names;
}

/** Any other directive is the host's, and is applied by the host's executor. */
function isSkipOrInclude({ name }: DirectiveNode): boolean {
  return name.value === 'skip' || name.value === 'include';
}

function aliased(alias: string, name: string): FieldNode {
  return { kind: Kind.FIELD, alias: nameNode(alias), name: nameNode(name) };
}

function setOf(selections: readonly SelectionNode[]): SelectionSetNode {
  return { kind: Kind.SELECTION_SET, selections };
}
