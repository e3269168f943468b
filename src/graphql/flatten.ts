// graphql-jit has its own code for fragments, directives and variables, and it does not always agree with graphql-js.
// So it is given a query that has none of them left to get wrong.
import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  GraphQLIncludeDirective,
  type GraphQLObjectType,
  type GraphQLSchema,
  GraphQLSkipDirective,
  getDirectiveValues,
  getNamedType,
  isAbstractType,
  isObjectType,
  Kind,
  type NamedTypeNode,
  type OperationDefinitionNode,
  type SelectionNode,
  type SelectionSetNode,
  typeFromAST,
} from 'graphql';
import type { Variables } from './shape.js';

export interface Query {
  schema: GraphQLSchema;
  operation: OperationDefinitionNode;
  fragments: Record<string, FragmentDefinitionNode>;
}

export interface FlatQuery {
  document: DocumentNode;
  /** For each field of `document`, the fields of the caller's document that were merged into it. */
  originals: Map<FieldNode, FieldNode[]>;
}

/**
 * Rewrites a valid operation so that each key of the answer is selected once, with no named fragment and no directive.
 * The result holds for all variables that give the directives the same values as these, which must be coerced.
 * Throws if the query has more than `maxFields` fields, or anything that the compiler cannot be trusted with.
 */
export function flatten(query: Query, variables: Variables, maxFields: number): FlatQuery {
  const { schema, operation } = query;
  const originals = new Map<FieldNode, FieldNode[]>();
  let fieldCount = 0;

  const flatFields = (type: GraphQLObjectType, parents: readonly Parent[]): SelectionSetNode => {
    const selections = collectFields(query, variables, type, parents).map((repeats) => {
      const [first] = repeats;
      if (++fieldCount > maxFields) throw new RangeError('The query is too large to compile');
      if (!isSafeToCompile(first)) throw new RangeError('The query has a field that cannot be compiled');
      const field = {
        ...first,
        directives: [],
        ...(first.selectionSet && { selectionSet: flatChildren(type, repeats) }),
      };
      originals.set(field, repeats);
      return field;
    });
    return { kind: Kind.SELECTION_SET, selections };
  };

  const flatChildren = (parentType: GraphQLObjectType, repeats: Repeats): SelectionSetNode => {
    const type = getNamedType(parentType.getFields()[repeats[0].name.value]?.type);
    if (isObjectType(type)) return flatFields(type, repeats);
    if (!isAbstractType(type)) throw new RangeError('Introspection is not compiled');
    const selections = schema.getPossibleTypes(type).map(
      (possible): SelectionNode => ({
        kind: Kind.INLINE_FRAGMENT,
        typeCondition: namedType(possible.name),
        selectionSet: flatFields(possible, repeats),
      }),
    );
    return { kind: Kind.SELECTION_SET, selections };
  };

  const root = schema.getRootType(operation.operation);
  if (!root) throw new RangeError('The schema has no such operations');
  const selectionSet = flatFields(root, [operation]);
  const hasSeveralMutations = operation.operation === 'mutation' && selectionSet.selections.length > 1;
  if (hasSeveralMutations) throw new RangeError('Several mutations in one request are not compiled');
  const flat: OperationDefinitionNode = {
    kind: Kind.OPERATION_DEFINITION,
    operation: operation.operation,
    // The JSON scalar takes any value as it is, so the compiler does not coerce the variables a second time.
    variableDefinitions: (operation.variableDefinitions ?? []).map(({ kind, variable }) => {
      if (variable.name.value in Object.prototype) throw new RangeError('A variable cannot be compiled');
      return { kind, variable, type: namedType('JSON') };
    }),
    selectionSet,
  };
  return { document: { kind: Kind.DOCUMENT, definitions: [flat] }, originals };
}

type Parent = Pick<FieldNode, 'selectionSet'>;
type Repeats = [FieldNode, ...FieldNode[]];

/** The specification's CollectFields: what an object of this type answers with, key by key and in order. */
export function collectFields(
  { schema, fragments }: Query,
  variables: Variables,
  type: GraphQLObjectType,
  parents: readonly Parent[],
): Repeats[] {
  const byKey = new Map<string, Repeats>();
  const spread = new Set<string>();
  const appliesHere = (condition: NamedTypeNode | undefined): boolean => {
    const named = condition ? typeFromAST(schema, condition) : type;
    return named === type || (isAbstractType(named) && schema.isSubType(named, type));
  };
  const collect = ({ selectionSet }: Parent): void => {
    for (const selection of selectionSet?.selections ?? []) {
      if (!isIncluded(selection, variables)) continue;
      if (selection.kind === Kind.FIELD) {
        const key = (selection.alias ?? selection.name).value;
        const earlier = byKey.get(key);
        byKey.set(key, earlier ? [...earlier, selection] : [selection]);
      } else if (selection.kind === Kind.INLINE_FRAGMENT) {
        if (appliesHere(selection.typeCondition)) collect(selection);
      } else if (!spread.has(selection.name.value)) {
        spread.add(selection.name.value);
        const fragment = fragments[selection.name.value];
        if (fragment && appliesHere(fragment.typeCondition)) collect(fragment);
      }
    }
  };
  for (const parent of parents) collect(parent);
  return [...byKey.values()];
}

function isIncluded(selection: SelectionNode, variables: Variables): boolean {
  if (getDirectiveValues(GraphQLSkipDirective, selection, variables)?.if === true) return false;
  return getDirectiveValues(GraphQLIncludeDirective, selection, variables)?.if !== false;
}

/**
 * The compiler writes keys into JavaScript, where `__proto__` and its like mean something else. It names a field by
 * joining its path with underscores, so an alias that has one could take another field's name. And it loses the
 * variables inside a list or an object that is written out as a JSON argument.
 */
function isSafeToCompile({ alias, arguments: given = [] }: FieldNode): boolean {
  if (alias && (alias.value in Object.prototype || alias.value.includes('_'))) return false;
  return given.every(({ value }) => value.kind !== Kind.OBJECT && value.kind !== Kind.LIST);
}

function namedType(name: string): NamedTypeNode {
  return { kind: Kind.NAMED_TYPE, name: { kind: Kind.NAME, value: name } };
}
