import { InorderError } from '../../../changes/errors.js';
import { type FragmentDocument, printFragments } from './print.js';

/** GraphQL source, or a parsed document. A `TypedDocumentNode` also gives the type of the fields. */
export type Select<Fields = unknown> =
  string | ((FragmentDocument | { toString(): string; length: number }) & { __apiType?: (variables: never) => Fields });

/** The `select` option, ready to be put in a query. */
export interface Fragment {
  /** Of the fragment on the item type. */
  name: string;
  /** Its definition, and those of the fragments that it spreads. */
  source: string;
}

const STRINGS_AND_COMMENTS = /"""(?:\\"""|[\s\S])*?"""|"(?:\\.|[^"\\])*"|#.*/g;
const DEFINITION = /\bfragment[\s,]+(\w+)[\s,]+on\b/g;
const SPREAD = /\.\.\.[\s,]*(\w+)/g;

export function sourceOf(select: Select): string {
  return typeof select === 'object' && 'definitions' in select ? printFragments(select) : String(select);
}

/** The fragment to select is the one that no other spreads, wherever it stands in the document. */
export function fragmentFrom(select: Select): Fragment {
  const source = sourceOf(select);
  const code = source.replace(STRINGS_AND_COMMENTS, ' ');
  const namesBy = (pattern: RegExp): string[] => [...code.matchAll(pattern)].map(([, name = '']) => name);
  const spread = new Set(namesBy(SPREAD));
  const outermost = namesBy(DEFINITION).filter((name) => !spread.has(name));
  const [name] = outermost;
  if (name !== undefined && outermost.length === 1) return { name, source };
  const found = name === undefined ? 'none' : outermost.join(' and ');
  throw new InorderError(
    'BAD_USER_INPUT',
    `select needs one outermost fragment, such as "fragment Card on Item { createdAt }", but it has ${found}.`,
  );
}
