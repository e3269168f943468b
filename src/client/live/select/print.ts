// Turns parsed fragments back into source. The client has no dependencies, so it cannot use graphql's `print`,
// and a document from a code generator does not carry its source.
import { InorderError } from '../../../changes/errors.js';

interface Name {
  readonly value: string;
}

/** The parts of graphql's syntax nodes that a fragment can hold. */
interface SyntaxNode {
  readonly kind: string;
  readonly name?: Name | undefined;
  readonly alias?: Name | undefined;
  readonly typeCondition?: { readonly name: Name } | undefined;
  readonly arguments?: readonly SyntaxNode[] | undefined;
  readonly directives?: readonly SyntaxNode[] | undefined;
  readonly selectionSet?: { readonly selections: readonly SyntaxNode[] } | undefined;
  readonly value?: SyntaxNode | string | boolean;
  readonly values?: readonly SyntaxNode[] | undefined;
  readonly fields?: readonly SyntaxNode[] | undefined;
}

export interface FragmentDocument {
  readonly definitions: readonly SyntaxNode[];
}

/** A fragment that was interpolated twice is printed once. */
export function printFragments({ definitions }: FragmentDocument): string {
  return [...new Set(definitions.map(print))].join('\n');
}

function printAll(nodes: readonly SyntaxNode[] = []): string {
  return nodes.map(print).join(' ');
}

function print(node: SyntaxNode): string {
  const { kind, value, alias, typeCondition, selectionSet } = node;
  const name = node.name?.value ?? '';
  const condition = typeCondition ? ` on ${typeCondition.name.value}` : '';
  const given = node.arguments?.length ? `(${printAll(node.arguments)})` : '';
  const directives = node.directives?.length ? ` ${printAll(node.directives)}` : '';
  const selections = selectionSet ? ` { ${printAll(selectionSet.selections)} }` : '';
  switch (kind) {
    case 'FragmentDefinition':
      return `fragment ${name}${condition}${directives}${selections}`;
    case 'Field':
      return `${alias ? `${alias.value}: ` : ''}${name}${given}${directives}${selections}`;
    case 'FragmentSpread':
    case 'InlineFragment':
      return `...${name}${condition}${directives}${selections}`;
    case 'Directive':
      return `@${name}${given}`;
    case 'Argument':
    case 'ObjectField':
      return `${name}: ${typeof value === 'object' ? print(value) : value}`;
    case 'ListValue':
      return `[${printAll(node.values)}]`;
    case 'ObjectValue':
      return `{${printAll(node.fields)}}`;
    case 'StringValue':
      return JSON.stringify(value);
    case 'NullValue':
      return 'null';
    case 'IntValue':
    case 'FloatValue':
    case 'BooleanValue':
    case 'EnumValue':
      return String(value);
    default:
      throw new InorderError('BAD_USER_INPUT', `select takes only fragments without variables, but it has: ${kind}.`);
  }
}
