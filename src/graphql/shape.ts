import {
  type DocumentNode,
  type FieldNode,
  type FragmentDefinitionNode,
  Kind,
  type OperationDefinitionNode,
  type SelectionSetNode,
  valueFromASTUntyped,
} from 'graphql';
import { LIMITS, limitExceeded } from '../requests/limits.js';

/** One key of an answer, after fragments have been expanded and repeats merged. */
export interface Selected {
  field: FieldNode;
  children: Selected[];
}

export interface Shape {
  /** By operation name; an unnamed operation is under ''. */
  operations: Map<string, Selected[]>;
  /** About how many bytes one object takes under a field, apart from its text and its inner objects. */
  widths: Map<FieldNode, number>;
  /** The fields under which some object's `data` is selected, two levels down. */
  withData: Set<FieldNode>;
}

/** Validation compares every two repeats of a key, arguments and all. */
const MAX_REPEATS = { plain: 100, withArguments: 10 };
const MAX_ALIAS = 128;
const BYTES_PER_VALUE = 20;

export type Variables = Readonly<Record<string, unknown>>;

/** As given, with the operation's defaults, and not yet checked. */
export function variablesOf(operation: OperationDefinitionNode, given: Variables | null | undefined): Variables {
  const defaults = (operation.variableDefinitions ?? []).flatMap(({ variable, defaultValue }) =>
    defaultValue ? [[variable.name.value, valueFromASTUntyped(defaultValue)]] : [],
  );
  return defaults.length > 0 ? { ...Object.fromEntries(defaults), ...given } : (given ?? {});
}

export function argumentOf(field: FieldNode, name: string, variables: Variables): unknown {
  const node = field.arguments?.find((each) => each.name.value === name);
  return node && valueFromASTUntyped(node.value, variables);
}

export function selects({ children }: Selected, ...names: string[]): boolean {
  return children.some(({ field }) => names.includes(field.name.value));
}

/** Expands a document that has not been validated, and refuses one that would be slow even to validate. */
export function shapeOf(document: DocumentNode): Shape {
  const shape: Shape = { operations: new Map(), widths: new Map(), withData: new Set() };
  const definitions = document.definitions.filter((node) => node.kind === Kind.FRAGMENT_DEFINITION);
  const fragments = new Map(definitions.map((fragment) => [fragment.name.value, fragment]));
  const unused = new Set(definitions);
  let selections = 0;

  const collect = (
    set: SelectionSetNode | undefined,
    keys: Map<string, FieldNode[]>,
    seen: Set<FragmentDefinitionNode>,
  ): void => {
    for (const selection of set?.selections ?? []) {
      if (++selections > LIMITS.querySelections)
        throw limitExceeded('The query is too large', LIMITS.querySelections, 'selections');
      if (selection.kind === Kind.FIELD) {
        const key = (selection.alias ?? selection.name).value;
        if (key.length > MAX_ALIAS) throw limitExceeded('An alias is too long', MAX_ALIAS, 'characters');
        const repeats = [...(keys.get(key) ?? []), selection];
        const limit = selection.arguments?.length ? MAX_REPEATS.withArguments : MAX_REPEATS.plain;
        if (repeats.length > limit) throw limitExceeded('The query repeats a field too often', limit, 'times');
        keys.set(key, repeats);
      } else if (selection.kind === Kind.INLINE_FRAGMENT) {
        collect(selection.selectionSet, keys, seen);
      } else {
        const fragment = fragments.get(selection.name.value);
        if (!fragment || seen.has(fragment)) continue;
        unused.delete(fragment);
        collect(fragment.selectionSet, keys, seen.add(fragment));
      }
    }
  };

  const expand = (parents: readonly { selectionSet?: SelectionSetNode | undefined }[], depth: number): Selected[] => {
    const keys = new Map<string, FieldNode[]>();
    const seen = new Set<FragmentDefinitionNode>();
    for (const { selectionSet } of parents) collect(selectionSet, keys, seen);
    if (keys.size > 0 && depth > LIMITS.queryDepth)
      throw limitExceeded('The query is too deep', LIMITS.queryDepth, 'levels of depth');
    return [...keys.values()].flatMap((repeats) => {
      const children = expand(repeats, depth + 1);
      const width = children.reduce(
        (sum, { field }) => sum + (field.alias ?? field.name).value.length + BYTES_PER_VALUE,
        0,
      );
      for (const field of repeats) shape.widths.set(field, Math.max(width, shape.widths.get(field) ?? 0));
      if (children.some((child) => child.field.name.value !== 'changes' && selects(child, 'data'))) {
        for (const field of repeats) shape.withData.add(field);
      }
      return repeats.slice(0, 1).map((field) => ({ field, children }));
    });
  };

  for (const node of document.definitions) {
    if (node.kind === Kind.OPERATION_DEFINITION) shape.operations.set(node.name?.value ?? '', expand([node], 1));
  }
  for (const fragment of unused) expand([fragment], 1);
  return shape;
}
